/* The connection to one of a list of daemons. */
#ifndef WM_CLIENT_LINK_H
#define WM_CLIENT_LINK_H

#include "keys.h"

enum {
    MAX_ENDPOINTS = 16
};

typedef struct link_state {
    void *zmq, *socket, *monitor;
    char endpoints[MAX_ENDPOINTS][WM_MESSAGE_SIZE / 2];
    size_t count, current;
    key_pair key, server_key; /* empty without CURVE */
    unsigned opened;
    double opened_at_ms;
    bool connected;
    bool refused;    /* the daemon turned the key away */
    bool mismatched; /* something answered, and the greeting failed */
} link_state;

static inline const char *link_endpoint(const link_state *l)
{
    return l->endpoints[l->current];
}

/* `endpoints` has commas between them. Both files may be NULL. Close the link whether or not this fails. */
wm_status link_open(link_state *l, const char *endpoints, const char *key_file, const char *server_key_file,
                    wm_error *error);
void link_close(link_state *l);

/* Drops the connection, and makes a new one to the next endpoint, which may be the same. */
wm_status link_move_on(link_state *l, wm_error *error);

/* Catches up on connections made and lost. True if any was lost. */
bool link_watch(link_state *l);

/* Sets what every socket needs, and connects it. */
bool link_connect(const link_state *l, void *socket, const char *endpoint);

#endif
