/* A program of tasks under OpenMP. See program.h. */
#include "program.h"

int main(int argc, char **argv) {
    load_program(argc, argv);
    char *a = malloc((size_t)data_count);
    double loop = plain_loop(), start = 0;
#pragma omp parallel
    {
        /* The threads have started before the clock does. */
#pragma omp barrier
#pragma omp single
        {
            start = seconds();
            for (int task = 0; task < task_count; task++) {
                const int *d = tasks[task].data;
                if (tasks[task].accesses == 0) {
#pragma omp task
                    task_body();
                } else if (tasks[task].accesses == 1) {
#pragma omp task depend(inout : a[d[0]])
                    task_body();
                } else if (tasks[task].accesses == 2) {
#pragma omp task depend(inout : a[d[0]]) depend(in : a[d[1]])
                    task_body();
                } else if (tasks[task].accesses == 3) {
#pragma omp task depend(inout : a[d[0]]) depend(in : a[d[1]], a[d[2]])
                    task_body();
                } else {
#pragma omp task depend(inout : a[d[0]]) depend(in : a[d[1]], a[d[2]], a[d[3]])
                    task_body();
                }
            }
        }
    }
    printf("%.9f %.9f\n", seconds() - start, loop);
    free(a);
    return 0;
}
