/* All that the daemon's threads share. */
#ifndef WAYMARKD_SERVICE_H
#define WAYMARKD_SERVICE_H

#include "history.h"
#include "maps/builder.h"
#include "maps/catalog.h"
#include "maps/gallery.h"
#include "metrics.h"
#include "net/events.h"
#include "pool.h"
#include "settings/settings.h"

typedef struct service {
    /* Fixed at the start. */
    bool keyed;
    unsigned worker_count;
    char *served_maps;     /* a list; NULL for all */
    char *cache_folder;    /* NULL: indexes are not cached */
    uint64_t memory_bytes; /* that the daemon has to live in */
    double started_ms;

    atomic_bool ready, stopping, stuck;
    store *store;
    catalog catalog;
    gallery gallery;
    metrics metrics;
    history history;

    pool *workers; /* answer queries */
    pool *writer;  /* one thread, so that an acknowledgement never waits for indexing */
    pool *helpers; /* as many as the workers; they and the builder yield the processor to those */
    pool *indexer; /* one thread, on which calls wait for an image index, so that merging need not */
    builder builder;
    events events; /* the builder's */
} service;

/* Opens the store and starts the threads. Close the service whether or not this fails. */
wm_status service_open(service *s, const settings *chosen, wm_error *error);

/* Finishes all work first. */
void service_close(service *s);

/* The longest that any thread has gone without a sign of life, and its name. */
double service_silence_ms(const service *s, const char **thread);

/* Fails for a map that another replica serves. */
wm_status service_check_map(const service *s, const char *name, wm_error *error);

/* Fails when the maps, with `more_bytes`, pass their limit, or the daemon is running out of memory. */
wm_status service_check_memory(service *s, const limits *most, uint64_t more_bytes, wm_error *error);

/* The context of watch_memory, which supervises indexing: it fails once that takes too much. */
typedef struct memory_watch {
    service *service;
    limits limits;
    uint64_t started_bytes; /* resident */
} memory_watch;

wm_status watch_memory(void *context, wm_error *error);

/* For long calls into the library: it keeps the watchdog informed. */
wm_supervisor service_supervisor(void);

#endif
