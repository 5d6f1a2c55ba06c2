/* Every function of forerun.h, used rightly and wrongly. It is valid C and C++, and exits with 0 if all is well. */
#include <forerun.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static int failures;

static void expect(int is_true, int line) {
    if (!is_true) {
        fprintf(stderr, "line %d failed; the last error is: %s\n", line, forerun_error());
        failures++;
    }
}

#define EXPECT(condition) expect(condition, __LINE__)
#define FAILS(call, code, words) EXPECT((call) == (code) && strstr(forerun_error(), words))

static void count(void *calls) {
    ++*(int *)calls;
}

int main(void) {
    forerun_session *session;
    forerun_task task = {"step", 0, 1.5, NULL, 0, NULL, 0};
    double seconds = 0;
    int calls = 0;

    FAILS(forerun_open(NULL, "trace", NULL, 1), FORERUN_ERROR_ARGUMENT, "NULL");
    FAILS(forerun_open(&session, "queu", NULL, 1), FORERUN_ERROR_ARGUMENT, "queue");
    FAILS(forerun_open(&session, "queue", NULL, -1), FORERUN_ERROR_ARGUMENT, "workers");
    FAILS(forerun_open(&session, "queue", "absent.csv", 1), FORERUN_ERROR_FILE, "absent.csv");
    EXPECT(!session && !forerun_mode(session) && !forerun_warning(session, 0));
    FAILS(forerun_begin(session, &task), FORERUN_ERROR_ARGUMENT, "session");
    forerun_close(session);

    EXPECT(forerun_open(&session, NULL, "absent.csv", 1) == FORERUN_OK);
    EXPECT(strcmp(forerun_mode(session), "trace") == 0);
    EXPECT(forerun_run(session, &task, count, &calls) == FORERUN_OK && calls == 1);
    EXPECT(forerun_begin(session, &task) == FORERUN_RUN);
    EXPECT(strstr(forerun_warning(session, 0), "not ended") && !forerun_warning(session, 1));
    EXPECT(forerun_end(session) == FORERUN_OK);
    FAILS(forerun_end(session), FORERUN_ERROR_ARGUMENT, "no task");
    FAILS(forerun_write_trace(session, "absent/run.csv"), FORERUN_ERROR_FILE, "folder");
    forerun_close(session);

    EXPECT(forerun_open(&session, "queue", NULL, 1) == FORERUN_OK);
    EXPECT(forerun_run(session, &task, count, &calls) == FORERUN_OK && calls == 1);
    EXPECT(forerun_begin(session, &task) == FORERUN_OK);
    EXPECT(forerun_makespan(session, &seconds) == FORERUN_OK && seconds == 3.0);
    forerun_access access = {&calls, sizeof calls, FORERUN_COMMUTE};
    EXPECT(forerun_run_with(session, &task, &access, 1, count, &calls) == FORERUN_OK);
    EXPECT(forerun_makespan(session, &seconds) == FORERUN_OK && seconds == 4.5);
    task.seconds = 0;
    FAILS(forerun_begin(session, &task), FORERUN_ERROR_MODEL, "FORERUN_MODELS");
    access.mode = 0;
    FAILS(forerun_begin_with(session, &task, &access, 1), FORERUN_ERROR_ARGUMENT, "access mode 0");
    task.read_count = 1;
    FAILS(forerun_begin(session, &task), FORERUN_ERROR_ARGUMENT, "NULL");
    task.seconds = NAN;
    FAILS(forerun_begin(session, &task), FORERUN_ERROR_ARGUMENT, "NaN");
    task.kernel = NULL;
    FAILS(forerun_begin(session, &task), FORERUN_ERROR_ARGUMENT, "kernel");
    FAILS(forerun_write_trace(session, "run.csv"), FORERUN_ERROR_MODEL, "step");
    forerun_close(session);
    return failures != 0;
}
