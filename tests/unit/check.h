/* What the unit tests share. */
#ifndef WM_TESTS_CHECK_H
#define WM_TESTS_CHECK_H

#include "base/job.h"
#include "base/random.h"
#include "geometry/pose.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Each test has a job of its own, whose error the macros below read. */
#define TEST(name)                                                                                           \
    static void name##_body(wm_job *job __attribute__((unused)));                                            \
    static void name(void **state)                                                                           \
    {                                                                                                        \
        name##_body(*state);                                                                                 \
    }                                                                                                        \
    static void name##_body(wm_job *job __attribute__((unused)))

#define CASE(name) cmocka_unit_test_setup_teardown(name, begin_job, end_job)

#define RUN_TESTS(...)                                                                                       \
    int main(void)                                                                                           \
    {                                                                                                        \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                                     \
        return cmocka_run_group_tests(tests, NULL, NULL);                                                    \
    }

/* cmocka's failures do not return, but it does not tell the compiler. */
#define require(condition, ...)                                                                              \
    do {                                                                                                     \
        if (!(condition)) {                                                                                  \
            fail_msg(__VA_ARGS__);                                                                           \
            abort();                                                                                         \
        }                                                                                                    \
    } while (0)

#define assert_ok(call) require((call) == WM_OK, "%s", job->error->message)

#define assert_fails(call, status, words)                                                                    \
    do {                                                                                                     \
        assert_int_equal((call), (status));                                                                  \
        require(strstr(job->error->message, (words)), "\"%s\" does not say \"%s\"", job->error->message,     \
                (words));                                                                                    \
    } while (0)

#define assert_near(actual, expected, tolerance)                                                             \
    require(fabs((double)(actual) - (double)(expected)) <= (tolerance), "%s is %.9g, not within %g of %.9g", \
            #actual, (double)(actual), (double)(tolerance), (double)(expected))

static inline void *scratch(wm_job *job, size_t count, size_t size)
{
    void *memory = wm_arena_alloc(&job->arena, count, size);
    require(memory, "out of memory");
    return memory;
}

static inline wm_vec3 random_vector(wm_random *random, double reach)
{
    const double x = wm_random_uniform(random, -reach, reach);
    const double y = wm_random_uniform(random, -reach, reach);
    return (wm_vec3){x, y, wm_random_uniform(random, -reach, reach)};
}

static inline int begin_job(void **state)
{
    static wm_error error;
    static wm_job job;
    job = wm_job_begin(NULL, &error);
    *state = &job;
    return wm_init(&error);
}

static inline int end_job(void **state)
{
    wm_job_end(*state);
    return 0;
}

#endif
