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

/* `name`, of at most 15 bytes, labels the threads. Those of a `background` pool give way at once to any
 * other. */
wm_status pool_create(const char *name, unsigned threads, bool background, pool **created, wm_error *error);

/* Safe from any thread. One client's tasks start in the order that they were submitted. */
void pool_submit(pool *p, task *t);

/* Spreads work over the pool. It must not be used from the pool's own threads. */
wm_executor pool_executor(pool *p);

/* Finishes every task, and stops the threads. Takes NULL. */
void pool_destroy(pool *p);

#endif
