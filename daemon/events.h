/* The PUB socket, which tells subscribers how maps change. Publishing never blocks, so the builder thread,
 * which makes every change, owns the socket. */
#ifndef WAYMARKD_EVENTS_H
#define WAYMARKD_EVENTS_H

#include <waymark/fleet.h>

typedef struct events {
    void *socket;
    char endpoint[WM_MESSAGE_SIZE / 2]; /* as bound; it never changes afterwards */
} events;

/* Without an `endpoint`, it takes a free port on the interface of `listen`. */
wm_status events_bind(events *e, void *zmq, const char *endpoint, const char *listen, wm_error *error);
void events_close(events *e);

/* Publishes what differs between two snapshots of a map. */
void events_announce(events *e, const char *map, const wm_map *before, const wm_map *after, double moved_m);

#endif
