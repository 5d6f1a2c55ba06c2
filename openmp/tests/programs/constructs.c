/* One scenario for each construct: constructs NAME [N [MICROSECONDS]]
 * Each task has a function of its own, so that tests can find its kernel by name. */
#include <omp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static int n = 8, micros;
static char x, y, tiles[100][100];

static void work(int duration) {
    struct timespec start, now;
    clock_gettime(CLOCK_MONOTONIC, &start);
    do
        clock_gettime(CLOCK_MONOTONIC, &now);
    while ((now.tv_sec - start.tv_sec) * 1000000000L + now.tv_nsec - start.tv_nsec < duration * 1000L);
}

static void fibonacci(int k) {
    work(micros);
    if (k < 2)
        return;
#pragma omp task
    fibonacci(k - 1);
#pragma omp task
    fibonacci(k - 2);
#pragma omp taskwait
    work(micros);
}

static void untied(int k) {
    if (k < 2)
        return;
#pragma omp task untied
    {
#pragma omp task untied
        untied(k - 1);
        untied(k - 2);
#pragma omp taskwait
        work(micros);
    }
}

static void cholesky(void) {
    for (int k = 0; k < n; k++) {
#pragma omp task depend(inout : tiles[k][k])
        work(micros);
        for (int i = k + 1; i < n; i++) {
#pragma omp task depend(in : tiles[k][k]) depend(inout : tiles[i][k])
            work(micros);
        }
        for (int i = k + 1; i < n; i++)
            for (int j = k + 1; j <= i; j++) {
#pragma omp task depend(in : tiles[i][k], tiles[j][k]) depend(inout : tiles[i][j])
                work(micros);
            }
    }
}

static void grandchild(void) {
#pragma omp task
    work(micros);
}

static void child(void) {
#pragma omp task
    grandchild();
}

static void later(void) {
#pragma omp task
    work(micros + 1);
}

static void writer(const char *datum) {
#pragma omp task depend(out : *datum)
    work(micros + (datum == NULL));
}

static void other(void) {
#pragma omp task depend(out : y)
    work(micros + 2);
}

static void reader(void) {
#pragma omp task depend(in : x)
    work(micros + 3);
}

static void undeferred(void) {
#pragma omp task if (0) depend(inout : x)
    work(micros + 4);
}

static void cousin(void) {
#pragma omp task
    reader();
}

static void included(void) {
#pragma omp task final(1)
    {
        grandchild();
        later();
    }
}

static void loop(void) {
#pragma omp taskloop num_tasks(n) nogroup
    for (size_t i = 0; i < (size_t)n; i++)
        work(micros);
#pragma omp taskwait
}

static void locked(void) {
#pragma omp task depend(mutexinoutset : x)
#pragma omp critical
    work(micros + 5);
}

static __attribute__((noinline)) void shared_out(void) {
#pragma omp for
    for (int i = 0; i < n; i++)
        work(micros);
}

static const char *scenario = "";

static int is(const char *name) {
    return strcmp(scenario, name) == 0;
}

static void in_single(void) {
    if (is("fibonacci")) {
        fibonacci(n);
    } else if (is("untied")) {
        untied(n);
    } else if (is("cholesky")) {
        cholesky();
    } else if (is("taskwait")) {
        child();
#pragma omp taskwait
        later();
    } else if (is("taskgroup")) {
        other();
#pragma omp taskgroup
        child();
        later();
    } else if (is("taskwait-depend")) {
        writer(&x);
        other();
#pragma omp taskwait depend(in : x)
        later();
    } else if (is("undeferred")) {
        writer(&x);
        other();
        undeferred();
        later();
        reader();
    } else if (is("cousins")) {
        writer(&x);
        cousin();
    } else if (is("final")) {
        included();
    } else if (is("taskloop")) {
        loop();
        later();
    } else if (is("locks")) {
        locked();
    } else if (is("exit")) {
        child();
#pragma omp taskwait
        _exit(7);
    } else {
        child();
    }
}

int main(int argc, char **argv) {
    scenario = argc > 1 ? argv[1] : "";
    n = argc > 2 ? atoi(argv[2]) : n;
    micros = argc > 3 ? atoi(argv[3]) : 0;
    work(is("serial") ? 20000 : 0);
    double start = omp_get_wtime();
    if (is("no-tasks"))
        return omp_get_max_threads() == 0;
#pragma omp parallel
    {
#pragma omp single
        in_single();
        if (is("barrier")) {
#pragma omp single
            later();
        } else if (is("replicated")) {
            work(micros);
        } else if (is("worksharing")) {
            shared_out();
        }
    }
    printf("%s took %.6f s on %d processors\n", scenario, omp_get_wtime() - start, omp_get_num_procs());
    if (is("serial")) {
        work(30000);
        other();
        later();
    } else if (is("fork")) {
        if (fork() == 0) {
            later();
            _exit(0);
        }
        wait(NULL);
    } else if (is("crash")) {
        raise(SIGKILL);
    }
    return is("places") ? omp_get_num_procs() : 0;
}
