/* The one thread that changes maps. Between requests, it keeps them up with the store. */
#ifndef WAYMARKD_BUILDER_H
#define WAYMARKD_BUILDER_H

#include "merger.h"
#include "pool.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct builder {
    task round; /* first, so that the task leads back to the builder */
    struct service *service;
    pool *thread;
    pthread_mutex_t lock; /* guards `awake` and `closed` */
    bool awake, closed;

    /* Positions in a shared store. */
    _Atomic int64_t reshaped; /* the latest change that did more than add to a map */
    _Atomic int64_t followed; /* all such changes up to here have been acted on */
    _Atomic int64_t merged;   /* and all submaps up to here have been taken in */

    atomic_uint upload_expiry_s;
    struct holding *holdings;
    double swept_ms;
} builder;

/* A survey's map that need not be built again. */
typedef struct built_map {
    const char *log;
    wm_map *map;
} built_map;

/* These four are safe from any thread. */

/* Has the builder do a round of its background work. */
void builder_wake(builder *b);

/* A store_listener. */
void builder_hear(void *context, int64_t position, const char *key);

/* Whether the maps lag behind a shared store's mirror; with `merging`, in their submaps too. */
bool builder_is_behind(builder *b, bool merging);

/* Finishes its tasks, and frees what it holds. */
void builder_stop(builder *b);

/* The rest are for the builder's thread. */

/* Waits for a shared store, however long that takes, and loads every map. */
wm_status builder_load(builder *b, wm_error *error);

/* Makes the maps match the store, after a change to it. `built` may be NULL. */
wm_status builder_reconcile(builder *b, const built_map *built, wm_error *error);

/* The same, if another replica has made such a change. */
wm_status builder_follow(builder *b, wm_error *error);

/* Fails for a map that is missing or damaged. */
wm_status builder_find(builder *b, const char *map, merger **m, wm_error *error);

#endif
