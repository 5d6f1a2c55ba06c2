// A program of tasks as a oneTBB flow graph. See program.h.
//
// oneTBB infers no edges, so this does, and the time includes making the graph. THREADS in the environment sizes the pool.
#include "program.h"

#include <deque>
#include <oneapi/tbb.h>
#include <vector>

namespace flow = oneapi::tbb::flow;
using Node = flow::continue_node<flow::continue_msg>;

struct Datum {
    Node *writer = nullptr;
    std::vector<Node *> readers;
};

int main(int argc, char **argv) {
    load_program(argc, argv);
    const double loop = plain_loop();
    const oneapi::tbb::global_control threads(oneapi::tbb::global_control::max_allowed_parallelism,
                                              strtoul(getenv("THREADS"), nullptr, 10));
    // The threads have started before the clock does.
    oneapi::tbb::parallel_for(0, 10000, [](int) { task_body(); });
    std::vector<Datum> data(static_cast<size_t>(data_count));
    flow::graph graph;
    std::deque<Node> nodes;
    std::vector<Node *> sources;
    const double start = seconds();
    for (int index = 0; index < task_count; index++) {
        Node &node = nodes.emplace_back(graph, [](flow::continue_msg) { task_body(); });
        bool is_source = true;
        for (int access = 0; access < tasks[index].accesses; access++) {
            Datum &datum = data[static_cast<size_t>(tasks[index].data[access])];
            if (datum.writer != nullptr) {
                flow::make_edge(*datum.writer, node);
                is_source = false;
            }
            if (access > 0) {
                datum.readers.push_back(&node);
                continue;
            }
            for (Node *reader : datum.readers) {
                flow::make_edge(*reader, node);
                is_source = false;
            }
            datum.readers.clear();
            datum.writer = &node;
        }
        if (is_source) {
            sources.push_back(&node);
        }
    }
    for (Node *source : sources) {
        source->try_put(flow::continue_msg());
    }
    graph.wait_for_all();
    printf("%.9f %.9f\n", seconds() - start, loop);
    return 0;
}
