/* forerun: trace or simulate a task-parallel program under its own scheduler.
 *
 *     forerun_session *session;
 *     if (forerun_open(&session, NULL, NULL, workers) < 0) puts(forerun_error());
 *     ...
 *     forerun_run(session, &(forerun_task){.kernel = "gemm"}, gemm, tiles);    (in each task)
 *     ...
 *     if (forerun_write_trace(session, "run.csv") < 0) puts(forerun_error());
 *     forerun_close(session);
 *
 * Any thread may call any function at any time, except forerun_close. Texts are UTF-8.
 */
#ifndef FORERUN_H
#define FORERUN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What functions return. Errors are negative, and forerun_error describes them. */
enum {
    FORERUN_OK = 0,
    FORERUN_RUN = 1,             /* from forerun_begin: run the task's real code */
    FORERUN_ERROR_ARGUMENT = -1, /* a bad argument or variable, or calls out of order */
    FORERUN_ERROR_FILE = -2,     /* a file cannot be read or written */
    FORERUN_ERROR_MODEL = -3,    /* a kernel has no model */
    FORERUN_ERROR_INTERNAL = -4  /* a fault of forerun's, or no more threads */
};

typedef struct forerun_session forerun_session;

/* One task. Only the kernel is required; leave what you do not need zero. */
typedef struct forerun_task {
    const char *kernel;
    /* A measure of its work, such as flops or rows, for models with a size law. */
    uint64_t size;
    /* If positive, its simulated duration. The kernel then needs no model. */
    double seconds;
    /* Addresses that name the data it reads, and those it writes (and may read). They are never followed.
     * The scheduler still orders the tasks; these only give the trace its edges and accesses. */
    const void *const *reads;
    size_t read_count;
    const void *const *writes;
    size_t write_count;
} forerun_task;

/* What a task does with a datum. */
enum {
    FORERUN_READ = 1,
    FORERUN_WRITE = 2, /* overwrites it, and does not need the old value */
    FORERUN_READ_WRITE = 3,
    FORERUN_COMMUTE = 4, /* updates it; such tasks run in any order, but never together */
    FORERUN_REDUCE = 5,  /* contributes through a copy of its own; such tasks run side by side */
    FORERUN_SCRATCH = 6, /* needs working space of this size */
    FORERUN_LOCK = 7     /* holds it as a lock while it runs */
};

/* A datum with its size and exact mode, for forerun_run_with and forerun_begin_with. */
typedef struct forerun_access {
    const void *data; /* names the datum, and is never followed */
    uint64_t bytes;   /* 0 if unknown */
    int mode;
} forerun_access;

/* Starts a session, outside any parallel region.
 *
 * mode:    "trace" runs the real code and times it; "queue" runs no code and keeps a virtual clock, for any
 *          number of workers; "spin" busy-waits in place of the code. NULL: $FORERUN_MODE, or else "trace".
 * models:  a models file, read only when simulating. NULL: $FORERUN_MODELS, or else none.
 * workers: how many threads the scheduler runs tasks on.
 *
 * $FORERUN_SEED (default 1) seeds the durations. After an error, *session is NULL. */
int forerun_open(forerun_session **session, const char *mode, const char *models, int workers);

/* "trace", "queue" or "spin"; NULL for no session. */
const char *forerun_mode(const forerun_session *session);

/* Is the whole body of a task: calls body(argument) when tracing, and else takes the task's simulated time.
 * The body must return normally. */
int forerun_run(forerun_session *session, const forerun_task *task, void (*body)(void *), void *argument);

/* The same without a callback. When simulating, forerun_begin does everything and returns FORERUN_OK:
 *
 *     if (forerun_begin(session, &task) == FORERUN_RUN) { dgemm(...); forerun_end(session); }
 *
 * Both calls must be on one thread. A task that begins within another interrupts it. */
int forerun_begin(forerun_session *session, const forerun_task *task);
int forerun_end(forerun_session *session);

/* As forerun_run and forerun_begin, for a task that has `count` accesses beside its reads and writes. */
int forerun_run_with(forerun_session *session, const forerun_task *task, const forerun_access *accesses,
                     size_t count, void (*body)(void *), void *argument);
int forerun_begin_with(forerun_session *session, const forerun_task *task, const forerun_access *accesses,
                       size_t count);

/* From the first start to the last end of the finished tasks, on the session's clock.
 *
 * This function and the next fail if any task has, so tasks need not check their own results. */
int forerun_makespan(const forerun_session *session, double *seconds);

/* Writes the finished tasks, whole or not at all. */
int forerun_write_trace(const forerun_session *session, const char *path);

/* The warning of this number, from 0, or NULL past the last. Ask when the tasks are done. The text lasts
 * until this thread's next call of this function. */
const char *forerun_warning(const forerun_session *session, size_t number);

/* The message of this thread's last error. It lasts until the next one. */
const char *forerun_error(void);

/* Frees a session that no thread uses any more. NULL is allowed. */
void forerun_close(forerun_session *session);

#ifdef __cplusplus
}
#endif

#endif
