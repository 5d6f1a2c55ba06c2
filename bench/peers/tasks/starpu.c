/* A program of tasks under StarPU. See program.h. */
#include "program.h"

#include <starpu.h>

static void run(void **buffers, void *argument) {
    (void)buffers;
    (void)argument;
    task_body();
}

static struct starpu_codelet codelets[MOST_ACCESSES + 1] = {
    {.cpu_funcs = {run}, .nbuffers = 0},
    {.cpu_funcs = {run}, .nbuffers = 1, .modes = {STARPU_RW}},
    {.cpu_funcs = {run}, .nbuffers = 2, .modes = {STARPU_RW, STARPU_R}},
    {.cpu_funcs = {run}, .nbuffers = 3, .modes = {STARPU_RW, STARPU_R, STARPU_R}},
    {.cpu_funcs = {run}, .nbuffers = 4, .modes = {STARPU_RW, STARPU_R, STARPU_R, STARPU_R}},
};

int main(int argc, char **argv) {
    load_program(argc, argv);
    double loop = plain_loop();
    if (starpu_init(NULL) != 0) {
        return 2;
    }
    starpu_data_handle_t *handles = calloc((size_t)data_count, sizeof(starpu_data_handle_t));
    for (int datum = 0; datum < data_count; datum++) {
        starpu_void_data_register(&handles[datum]);
    }
    double start = seconds();
    for (int index = 0; index < task_count; index++) {
        /* Filling the task directly is quicker than starpu_task_insert. */
        struct starpu_task *task = starpu_task_create();
        task->cl = &codelets[tasks[index].accesses];
        for (int access = 0; access < tasks[index].accesses; access++) {
            task->handles[access] = handles[tasks[index].data[access]];
        }
        if (starpu_task_submit(task) != 0) {
            exit(1);
        }
    }
    starpu_task_wait_for_all();
    printf("%.9f %.9f\n", seconds() - start, loop);
    for (int datum = 0; datum < data_count; datum++) {
        starpu_data_unregister(handles[datum]);
    }
    free(handles);
    starpu_shutdown();
    return 0;
}
