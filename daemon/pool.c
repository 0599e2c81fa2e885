#include "pool.h"

#include "base/clock.h"

#include <waymark/values.h>

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* Under a flood of queries, background work still gets about a twentieth of the processor. */
static const int BACKGROUND_NICENESS = 13;
/* For this long after one client has had to share the threads with another, none may take them all. */
static const double COURTESY_MS = 3000;
static const long BEAT_NS = 500000000;

/* One call of the executor. It lives on the caller's stack. */
typedef struct batch {
    void (*slice)(void *argument, size_t index);
    void *argument;
    size_t count, started, finished;
    struct batch *next;
} batch;

typedef struct member {
    pool *pool;
    pthread_t thread;
    _Atomic double beat_ms;
    bool busy; /* with a task of `client` */
    uint64_t client;
} member;

struct pool {
    pool_options options;
    pthread_mutex_t lock;
    pthread_cond_t has_work, batch_done;
    task *tasks;   /* in order of turn */
    uint64_t turn; /* of the task last started in its turn */
    batch *batches;
    double contended_until_ms;
    bool stopping;
    unsigned member_count;
    member members[];
};

static _Thread_local member *self;

void pool_beat(void)
{
    if (self)
        self->beat_ms = wm_now_ms();
}

static void wait_and_beat(pool *p, pthread_cond_t *condition)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += BEAT_NS;
    until = (struct timespec){until.tv_sec + until.tv_nsec / (2 * BEAT_NS), until.tv_nsec % (2 * BEAT_NS)};
    pthread_cond_timedwait(condition, &p->lock, &until);
    pool_beat();
}

static unsigned count_running(const pool *p, const uint64_t *client)
{
    unsigned count = 0;
    for (const member *m = p->members; m < p->members + p->member_count; m++)
        count += m->busy && (!client || m->client == *client);
    return count;
}

/* Whether one client has a task on every thread but the spare, and has sent more than one. */
static bool is_flooded(const pool *p, uint64_t *flooder)
{
    const member *busy = p->members[0].busy ? &p->members[0] : &p->members[1];
    *flooder = busy->client;
    bool has_more = p->options.threads > 1;
    for (const task *t = p->tasks; t && !has_more; t = t->next)
        has_more = t->client == *flooder;
    return has_more && count_running(p, flooder) == p->options.threads;
}

static bool must_leave_a_thread(const pool *p, uint64_t client)
{
    return p->options.threads > 1 && count_running(p, &client) + 1 >= p->options.threads &&
           wm_now_ms() < p->contended_until_ms;
}

/* The link to a task that may start now, or to NULL. */
static task **next_task(pool *p)
{
    task **place = &p->tasks;
    if (!p->options.spare)
        return place;

    uint64_t flooder = 0;
    const bool full = count_running(p, NULL) >= p->options.threads;
    const bool flooded = full && is_flooded(p, &flooder);
    while (*place &&
           (full ? !flooded || (*place)->client == flooder : must_leave_a_thread(p, (*place)->client)))
        place = &(*place)->next;
    return place;
}

static void run_task(pool *p, task **place)
{
    task *t = *place;
    p->turn = place == &p->tasks ? t->turn : p->turn;
    *place = t->next;
    self->busy = true;
    self->client = t->client;
    if (p->options.spare && p->tasks)
        pthread_cond_signal(&p->has_work);

    pthread_mutex_unlock(&p->lock);
    t->run(t);
    pthread_mutex_lock(&p->lock);
    self->busy = false;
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

void pool_give_way(void)
{
    setpriority(PRIO_PROCESS, (id_t)gettid(),
                getpriority(PRIO_PROCESS, (id_t)getpid()) + BACKGROUND_NICENESS);
}

static void *work(void *argument)
{
    self = argument;
    pool *p = self->pool;
    if (p->options.background)
        pool_give_way();

    pthread_mutex_lock(&p->lock);
    while (p->tasks || p->batches || !p->stopping) {
        task **next = next_task(p);
        pool_beat();
        if (*next)
            run_task(p, next);
        else if (p->batches)
            run_slice(p);
        else
            wait_and_beat(p, &p->has_work);
    }
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

static bool start_members(pool *p, unsigned count)
{
    pthread_mutex_lock(&p->lock);
    for (; p->member_count < count; p->member_count++) {
        member *m = &p->members[p->member_count];
        m->pool = p;
        m->beat_ms = wm_now_ms();
        if (pthread_create(&m->thread, NULL, work, m) != 0)
            break;
        pthread_setname_np(m->thread, p->options.name);
    }
    pthread_mutex_unlock(&p->lock);
    return p->member_count == count;
}

wm_status pool_create(pool_options options, pool **created, wm_error *error)
{
    const unsigned count = options.threads + options.spare;
    pool *p = *created = calloc(1, sizeof *p + count * sizeof *p->members);
    if (!p)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    p->options = options;

    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_mutex_init(&p->lock, NULL);
    pthread_cond_init(&p->has_work, &monotonic);
    pthread_cond_init(&p->batch_done, &monotonic);
    pthread_condattr_destroy(&monotonic);
    if (start_members(p, count))
        return WM_OK;

    pool_destroy(p);
    *created = NULL;
    return WM_FAIL(error, WM_NO_MEMORY, "the system would not start %u threads", count);
}

double pool_silence_ms(const pool *p)
{
    double earliest_ms = INFINITY;
    for (const member *m = p->members; m < p->members + p->member_count; m++)
        earliest_ms = fmin(earliest_ms, m->beat_ms);
    return wm_now_ms() - earliest_ms;
}

void pool_submit(pool *p, task *t)
{
    pthread_mutex_lock(&p->lock);

    if (count_running(p, NULL) > count_running(p, &t->client))
        p->contended_until_ms = wm_now_ms() + COURTESY_MS;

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
        wait_and_beat(p, &p->batch_done);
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
    for (unsigned i = 0; i < p->member_count; i++)
        pthread_join(p->members[i].thread, NULL);

    pthread_cond_destroy(&p->batch_done);
    pthread_cond_destroy(&p->has_work);
    pthread_mutex_destroy(&p->lock);
    free(p);
}
