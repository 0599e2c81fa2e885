/* The worker pool, and the library under it. These also run under ThreadSanitizer. */
#include "sites.h"

#include "pool.h"

#include <semaphore.h>
#include <unistd.h>

typedef struct errand {
    task task;
    char letter;
    char **next;
    sem_t *started, *gate;
} errand;

static void write_letter(task *t)
{
    const errand *e = (errand *)t;
    if (e->gate) {
        sem_post(e->started);
        sem_wait(e->gate);
    }
    *(*e->next)++ = e->letter;
}

TEST(clients_take_turns_and_each_keeps_its_order)
{
    static const char SUBMITTED[] = "-abcdXY1";
    char done[sizeof SUBMITTED] = {0};
    char *next = done;
    errand errands[sizeof SUBMITTED - 1];
    sem_t started;
    sem_t gate;
    pool *p;
    sem_init(&started, 0, 0);
    sem_init(&gate, 0, 0);
    assert_ok(pool_create((pool_options){.name = "test", .threads = 1}, &p, job->error));

    for (size_t i = 0; i < WM_COUNT(errands); i++) {
        errands[i] = (errand){{.run = write_letter, .client = (uint64_t)SUBMITTED[i] / 16},
                              SUBMITTED[i],
                              &next,
                              &started,
                              i ? NULL : &gate};
        pool_submit(p, &errands[i].task);
        if (i == 0)
            sem_wait(&started);
    }
    sem_post(&gate);
    pool_destroy(p);
    assert_string_equal(done, "-aX1bYcd");
}

TEST(the_spare_thread_serves_another_client_and_never_the_flood)
{
    char done[8] = {0};
    char *next = done;
    sem_t started;
    sem_t gates[2];
    char other[2] = {0};
    char *other_next = other;
    pool *p;
    sem_init(&started, 0, 0);
    sem_init(&gates[0], 0, 0);
    sem_init(&gates[1], 0, 0);
    assert_ok(pool_create((pool_options){.name = "test", .threads = 1, .spare = true}, &p, job->error));

    errand errands[] = {{{.run = write_letter, .client = 1}, 'a', &next, &started, &gates[0]},
                        {{.run = write_letter, .client = 1}, 'b', &next, &started, &gates[0]},
                        {{.run = write_letter, .client = 2}, 'X', &other_next, &started, &gates[1]}};
    for (size_t i = 0; i < WM_COUNT(errands); i++)
        pool_submit(p, &errands[i].task);
    sem_wait(&started);
    sem_wait(&started);

    /* The other client's task is among the two that have started only if opening its gate gets it through. */
    int open = 1;
    sem_post(&gates[1]);
    for (int waits = 0; open && waits < 30000; waits++) {
        usleep(1000);
        sem_getvalue(&gates[1], &open);
    }
    sem_post(&gates[0]);
    sem_post(&gates[0]);
    pool_destroy(p);
    assert_int_equal(open, 0);
    assert_string_equal(done, "ab");
    assert_string_equal(other, "X");
}

typedef struct asking {
    const wm_map *map;
    const wm_query *query;
    wm_answer answers[6];
} asking;

static void ask_once(void *argument, size_t index)
{
    asking *a = argument;
    wm_locate(a->map, a->query, NULL, &a->answers[index], NULL);
}

TEST(answers_are_the_same_bits_whatever_the_threads)
{
    const wm_world *world = town(job, 1);
    const wm_run run = drive(job, world, WM_LASER, 8, ROUTE({0, 0, 1.8}, {120, 0, 1.8}));
    const riddle r = hide(scan_at(job, world, (wm_vec3){45, 1, 1.5}), WM_LASER);
    wm_map *alone = map_of(job, run, (wm_map_options){0});
    const wm_alignment expected = assert_solved(job, alone, r, 0.1);

    pool *p;
    wm_survey *survey;
    wm_map *together;
    assert_ok(pool_create((pool_options){.name = "test", .threads = 3}, &p, job->error));
    const wm_executor executor = pool_executor(p);
    assert_ok(wm_survey_create(run.path, &survey, job->error));
    assert_ok(wm_survey_add(survey, &run.cloud, job->error));
    assert_ok(wm_map_build(survey, NULL, &(wm_control){.executor = executor}, &together, job->error));

    asking a = {.map = together, .query = &r.query};
    executor.run(executor.context, WM_COUNT(a.answers), ask_once, &a);
    for (size_t i = 0; i < WM_COUNT(a.answers); i++)
        assert_memory_equal(&a.answers[i].best, &expected, sizeof expected);

    pool_destroy(p);
    wm_survey_destroy(survey);
    wm_map_release(together);
    wm_map_release(alone);
}

RUN_TESTS(CASE(the_spare_thread_serves_another_client_and_never_the_flood),
          CASE(clients_take_turns_and_each_keeps_its_order),
          CASE(answers_are_the_same_bits_whatever_the_threads))
