/* The PUB socket, which tells subscribers how maps change. Publishing never blocks, so the builder thread,
 * which makes every change, owns the socket. */
#ifndef WAYMARKD_EVENTS_H
#define WAYMARKD_EVENTS_H

#include "socket.h"

#include <stdatomic.h>
#include <waymark/fleet.h>

typedef struct events {
    void *zmq, *socket;
    listener where; /* as bound; it never changes afterwards */
    key_pair key;
    atomic_bool
        evicting; /* set from any thread: before the next event, every subscriber passes the gate again */
} events;

wm_status events_bind(events *e, void *zmq, const listener *where, const key_pair *key, wm_error *error);
void events_close(events *e);

/* Publishes what differs between two snapshots of a map. */
void events_announce(events *e, const char *map, const wm_map *before, const wm_map *after, double moved_m);

/* Drops the subscribers that have left, and all of them if `evicting` is set. */
void events_evict(events *e);

#endif
