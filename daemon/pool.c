#include "pool.h"

#include <waymark/values.h>

#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* One call of the executor. It lives on the caller's stack. */
typedef struct batch {
    void (*slice)(void *argument, size_t index);
    void *argument;
    size_t count, started, finished;
    struct batch *next;
} batch;

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t has_work, batch_done;
    task *tasks;   /* in order of turn */
    uint64_t turn; /* of the task last started */
    batch *batches;
    bool background, stopping;
    unsigned thread_count;
    pthread_t threads[];
};

/* Under a flood of queries, background work still gets about a twentieth of the processor. */
static const int BACKGROUND_NICENESS = 13;

static void run_task(pool *p)
{
    task *t = p->tasks;
    p->tasks = t->next;
    p->turn = t->turn;

    pthread_mutex_unlock(&p->lock);
    t->run(t);
    pthread_mutex_lock(&p->lock);
}

static void run_slice(pool *p)
{
    batch *b = p->batches;
    const size_t index = b->started++;
    if (b->started == b->count)
        p->batches = b->next;

    pthread_mutex_unlock(&p->lock);
    b->slice(b->argument, index);
    pthread_mutex_lock(&p->lock);

    if (++b->finished == b->count)
        pthread_cond_broadcast(&p->batch_done);
}

static void *work(void *argument)
{
    pool *p = argument;
    if (p->background)
        setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + BACKGROUND_NICENESS);
    pthread_mutex_lock(&p->lock);
    while (p->tasks || p->batches || !p->stopping) {
        if (p->tasks)
            run_task(p);
        else if (p->batches)
            run_slice(p);
        else
            pthread_cond_wait(&p->has_work, &p->lock);
    }
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

wm_status pool_create(const char *name, unsigned threads, bool background, pool **created, wm_error *error)
{
    pool *p = *created = calloc(1, sizeof *p + threads * sizeof *p->threads);
    if (!p)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    p->background = background;
    pthread_mutex_init(&p->lock, NULL);
    pthread_cond_init(&p->has_work, NULL);
    pthread_cond_init(&p->batch_done, NULL);

    for (; p->thread_count < threads; p->thread_count++) {
        if (pthread_create(&p->threads[p->thread_count], NULL, work, p) != 0) {
            pool_destroy(p);
            *created = NULL;
            return WM_FAIL(error, WM_NO_MEMORY, "the system would not start %u threads", threads);
        }
        pthread_setname_np(p->threads[p->thread_count], name);
    }
    return WM_OK;
}

void pool_submit(pool *p, task *t)
{
    pthread_mutex_lock(&p->lock);

    /* Fair queueing: a task's turn is the one after its client's last, so a newcomer never waits behind a
     * flood. */
    t->turn = p->turn + 1;
    for (const task *other = p->tasks; other; other = other->next)
        if (other->client == t->client)
            t->turn = other->turn + 1;

    task **place = &p->tasks;
    while (*place && (*place)->turn <= t->turn)
        place = &(*place)->next;
    t->next = *place;
    *place = t;

    pthread_cond_signal(&p->has_work);
    pthread_mutex_unlock(&p->lock);
}

static void spread(void *context, size_t count, void (*slice)(void *argument, size_t index), void *argument)
{
    pool *p = context;
    batch b = {.slice = slice, .argument = argument, .count = count};
    if (count == 0)
        return;

    pthread_mutex_lock(&p->lock);
    batch **place = &p->batches;
    while (*place)
        place = &(*place)->next;
    *place = &b;

    pthread_cond_broadcast(&p->has_work);
    while (b.finished < count)
        pthread_cond_wait(&p->batch_done, &p->lock);
    pthread_mutex_unlock(&p->lock);
}

wm_executor pool_executor(pool *p)
{
    return (wm_executor){spread, p};
}

void pool_destroy(pool *p)
{
    if (!p)
        return;

    pthread_mutex_lock(&p->lock);
    p->stopping = true;
    pthread_cond_broadcast(&p->has_work);
    pthread_mutex_unlock(&p->lock);
    for (unsigned i = 0; i < p->thread_count; i++)
        pthread_join(p->threads[i], NULL);

    pthread_cond_destroy(&p->batch_done);
    pthread_cond_destroy(&p->has_work);
    pthread_mutex_destroy(&p->lock);
    free(p);
}
