/* Threads that run tasks. Clients take turns. */
#ifndef WAYMARKD_POOL_H
#define WAYMARKD_POOL_H

#include <waymark/map.h>

/* Embedded in whatever is to be done. The pool does not touch it once `run` has been called. */
typedef struct task {
    void (*run)(struct task *task);
    uint64_t client;
    uint64_t turn; /* the pool's */
    struct task *next;
} task;

typedef struct pool pool;

typedef struct pool_options {
    const char *name; /* of the threads; at most 15 bytes */
    unsigned threads;
    bool background; /* they give way at once to any other thread */
    /* No client holds every thread while others are about, and one more thread serves a newcomer who finds
     * that it does. */
    bool spare;
} pool_options;

wm_status pool_create(pool_options options, pool **created, wm_error *error);

/* Safe from any thread. One client's tasks start in the order that they were submitted. */
void pool_submit(pool *p, task *t);

/* Spreads work over the pool. It must not be used from the pool's own threads. */
wm_executor pool_executor(pool *p);

/* Shows that the calling thread is getting on with a long task. It does nothing outside a pool. */
void pool_beat(void);

/* The longest that any of the threads has gone without a sign of life. Idle ones give two a second. */
double pool_silence_ms(const pool *p);

/* Lowers the calling thread's priority to that of a background pool. */
void pool_give_way(void);

/* Finishes every task, and stops the threads. Takes NULL. */
void pool_destroy(pool *p);

#endif
