/* What handlers work with, and the handlers themselves. Each runs on the kind of thread that dispatch.c gives
 * it. */
#ifndef WAYMARKD_SERVICE_H
#define WAYMARKD_SERVICE_H

#include "catalog.h"
#include "pool.h"
#include "store.h"
#include "wire.h"

typedef struct service {
    store *store;
    catalog catalog;
    pool *workers; /* answer queries, and lend the builder their idle time */
    pool *writer;  /* one thread, so that an acknowledgement never waits for indexing */
    pool *builder; /* one thread, the only one that changes maps */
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

/* Replies with one map's description. */
wm_status reply_with_map(service *s, const char *name, exchange *x);

/* imports.c */
handler handle_add_piece;
handler handle_add_map;
handler handle_remove_map;

/* Loads every stored map, and drops unfinished uploads. A damaged map is logged and left out. */
wm_status load_maps(service *s, wm_error *error);

#endif
