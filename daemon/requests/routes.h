/* For each kind of request: who may ask it, and what answers it where. */
#ifndef WAYMARKD_ROUTES_H
#define WAYMARKD_ROUTES_H

#include "handlers.h"

typedef enum lane {
    LOOP,
    WORKERS,
    WRITER,
    BUILDER,
} lane;

/* How far a replica catches up before it answers. Reads go on from memory when it cannot. */
typedef enum freshness {
    OWN_WRITES, /* only if the client has written since, or the map is unknown here */
    ALL_WRITES,
    MERGED, /* and the map has taken its submaps in */
} freshness;

typedef struct route {
    const char *name;
    handler *handle;
    lane lane;
    role role;
    freshness freshness;
} route;

/* The route for the field of a Request's body with this number, or NULL. */
const route *route_for(uint64_t field);

#endif
