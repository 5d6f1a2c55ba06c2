/* One scenario for each kind of loop, lock and pause: loops NAME
 * It fails if any iteration did not run exactly once, so recording must not change what the program computes. */
#include <omp.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <time.h>

enum { N = 600 };

static int visits[N];
static const char *scenario = "";
/* GCC's runtime lacks this function. */
int omp_control_tool(int, int, void *) __attribute__((weak));

static int is(const char *name) {
    return strcmp(scenario, name) == 0;
}

/* Counts CPU time, so that it is the same work however many threads share a core. */
static void work(int micros) {
    struct timespec start, now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    do
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    while ((now.tv_sec - start.tv_sec) * 1000000000L + now.tv_nsec - start.tv_nsec < micros * 1000L);
}

static void visit(long i) {
    visits[i]++;
    work(20);
}

static inline __attribute__((always_inline)) void inlined(int from, int until) {
#pragma omp parallel for
    for (int i = from; i < until; i++)
        visit(i);
}

static void conditional(int from, int until) {
#pragma omp parallel for if (until - from > 100)
    for (int i = from; i < until; i++)
        visit(i);
}

static int scheduled(void) {
    int last = N - 1;
    if (is("dynamic")) {
#pragma omp parallel for schedule(dynamic, 3) lastprivate(last)
        for (int i = 0; i < N; i++)
            visit(last = i);
    } else if (is("guided")) {
#pragma omp parallel
        {
            work(0);
#pragma omp for schedule(guided, 2) lastprivate(last)
            for (long i = 3 * N - 3; i >= 0; i -= 3)
                visit(last = N - 1 - i / 3);
        }
    } else if (is("runtime")) {
        omp_set_schedule(omp_sched_dynamic, 5);
#pragma omp parallel for schedule(runtime)
        for (unsigned long long i = 0; i < strlen(scenario) - 7 + N; i++)
            visit(i);
    } else {
        int next = 0;
#pragma omp parallel for ordered schedule(dynamic, 4)
        for (int i = 0; i < N; i++) {
#pragma omp ordered
            visit(next++ == i ? i : 0);
        }
    }
    return last != N - 1;
}

static void locked(void) {
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    omp_lock_t lock;
    omp_init_lock(&lock);
#pragma omp parallel for
    for (int i = 0; i < N; i++) {
        if (is("critical")) {
#pragma omp critical
            visit(i);
        } else if (is("lock")) {
            omp_set_lock(&lock);
            visit(i);
            omp_unset_lock(&lock);
        } else {
            pthread_mutex_lock(&mutex);
            visit(i);
            pthread_mutex_unlock(&mutex);
        }
    }
}

static void others(void) {
#pragma omp parallel num_threads(is("three") ? 3 : omp_get_max_threads())
    if (is("taskloop")) {
#pragma omp single
#pragma omp taskloop
        for (int i = 0; i < N; i++)
            visit(i);
    } else if (is("sections")) {
#pragma omp sections
        {
            inlined(0, N / 2);
#pragma omp section
            inlined(N / 2, N);
        }
    } else {
#pragma omp for
        for (int i = 0; i < N; i++)
            visit(i);
    }
}

int main(int argc, char **argv) {
    scenario = argc > 1 ? argv[1] : "";
    int failures = 0;
    if (is("static")) {
        inlined(0, N);
    } else if (is("repeated") || is("paused") || is("crash")) {
        conditional(0, 120);
        if (is("paused"))
            omp_control_tool(1, 0, NULL);
        inlined(120, 300);
        if (is("crash"))
            raise(SIGSEGV);
        inlined(300, 400);
        if (is("paused"))
            omp_control_tool(2, 0, NULL);
        inlined(400, 590);
        conditional(590, N);
    } else if (is("critical") || is("lock") || is("mutex")) {
        locked();
    } else if (is("taskloop") || is("sections") || is("three")) {
        others();
    } else {
        failures = scheduled();
    }
    for (int i = 0; i < N; i++)
        failures += visits[i] != 1;
    return failures != 0;
}
