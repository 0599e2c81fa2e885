/* What handlers work with, and the handlers themselves. Each runs on the kind of thread that dispatch.c gives
 * it. */
#ifndef WAYMARKD_SERVICE_H
#define WAYMARKD_SERVICE_H

#include "catalog.h"
#include "events.h"
#include "pool.h"
#include "store.h"
#include "wire.h"

#include <stdatomic.h>

typedef struct service {
    task catch_up; /* first, so that the task leads back to the service */
    atomic_bool catching_up, stopping;

    store *store;
    catalog catalog;
    pool *workers; /* answer queries */
    pool *writer;  /* one thread, so that an acknowledgement never waits for indexing */
    pool *builder; /* one thread, the only one that changes maps */
    pool *helpers; /* as many as the workers; they and the builder yield the processor to those */

    pthread_mutex_t erasing; /* keeps a submap from being appended while its session or map is erased */
    events events;           /* the builder's */
    struct merger *mergers;  /* the builder's */
} service;

/* A request and its reply. Both live in the wire's arena. */
typedef struct exchange {
    wire wire;
    Waymark__V1__Request *request;
    Waymark__V1__Reply reply;
    wm_control control; /* has what is left of the deadline */
} exchange;

/* Fills in the reply's body, or fails. */
typedef wm_status handler(service *s, exchange *x);

/* queries.c */
handler handle_locate;
handler handle_list_maps;
handler handle_sample_map;

wm_status reply_done(exchange *x);

/* Replies with one map's description. */
wm_status reply_with_map(service *s, const char *name, exchange *x);

/* imports.c */
handler handle_add_piece;
handler handle_add_map;
handler handle_remove_map;

/* For the builder. */
wm_status add_empty_map(service *s, const char *name, double cell_m, wire *w);

/* Loads every stored map, and drops unfinished uploads. A damaged map is logged and left out. */
wm_status load_maps(service *s, wm_error *error);

/* sessions.c */
handler handle_open_session;
handler handle_add_submap;
handler handle_settle;
handler handle_remove_session;
handler handle_remove_constraint;

/* exports.c */
handler handle_list_sessions;
handler handle_list_constraints;
handler handle_export;
handler handle_export_graph;

wm_status reply_with_sessions(service *s, const char *map, exchange *x);

#endif
