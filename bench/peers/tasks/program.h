/* What the C and C++ peers share: the program to run, and the task body, which matches forerun's `--spin`.
 *
 * Usage of each peer: PEER PROGRAM MICROSECONDS. Each line of PROGRAM is a task: the number of its data, the datum that it
 * updates, and up to three that it reads. The peer prints the seconds that it took, and those of the same bodies in a plain loop.
 */
#ifndef PROGRAM_H
#define PROGRAM_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_TASKS = 1 << 20, MOST_ACCESSES = 4 };

struct task {
    int accesses;
    int data[MOST_ACCESSES];
};

static struct task tasks[MOST_TASKS];
static int task_count, data_count;
static uint64_t task_ticks;

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#ifdef __x86_64__
#define TICKS() __builtin_ia32_rdtsc()
#else
#define TICKS() ((uint64_t)(seconds() * 1e9))
#endif

static void set_task_length(double microseconds) {
    double start = seconds();
    uint64_t first = TICKS();
    while (seconds() - start < 0.005) {
    }
    task_ticks = (uint64_t)(microseconds * 1e-6 * (double)(TICKS() - first) / (seconds() - start));
}

static void load_program(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[1], "r") : NULL;
    if (file == NULL) {
        exit(2);
    }
    while (task_count < MOST_TASKS && fscanf(file, "%d", &tasks[task_count].accesses) == 1) {
        struct task *task = &tasks[task_count++];
        for (int access = 0; access < task->accesses; access++) {
            if (access == MOST_ACCESSES || fscanf(file, "%d", &task->data[access]) != 1) {
                exit(2);
            }
            if (task->data[access] >= data_count) {
                data_count = task->data[access] + 1;
            }
        }
    }
    fclose(file);
    set_task_length(strtod(argv[2], NULL));
}

static void task_body(void) {
    if (task_ticks > 0) {
        uint64_t start = TICKS();
        while (TICKS() - start < task_ticks) {
        }
    }
    /* Keeps the compiler from removing an empty task. */
    __asm__ volatile("");
}

/* Call it before any thread starts. A tenth of the bodies is enough to time them. */
static double plain_loop(void) {
    double start = seconds();
    for (int task = 0; task < task_count / 10; task++) {
        task_body();
    }
    return 10 * (seconds() - start);
}

#endif
