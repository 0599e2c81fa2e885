/* The ROUTER socket, driven by a libuv loop. For the loop's thread only. */
#ifndef WAYMARKD_TRANSPORT_H
#define WAYMARKD_TRANSPORT_H

#include "socket.h"

/* Enough for a REQ socket with correlation behind several proxies. */
enum {
    MAX_ENVELOPE_FRAMES = 8
};

/* A connection that the daemon holds something for. */
typedef struct peer {
    uint64_t id;
    size_t requests, request_bytes; /* received and not yet answered */
    _Atomic size_t unsent_bytes;    /* of replies that it has not read */
    struct peer *next;
} peer;

/* A request, after the frames that its reply must repeat. The first of those names the peer. */
typedef struct parcel {
    zmq_msg_t frames[MAX_ENVELOPE_FRAMES + 1];
    size_t count;
    peer *from;
} parcel;

typedef struct transport {
    socket_watch watch;
    peer *peers;
    size_t requests, request_bytes;             /* of all peers */
    void (*receiver)(void *context, parcel *p); /* it must pass each to transport_reply, once */
    void *context;
} transport;

wm_status transport_bind(transport *t, void *zmq, const listener *where, const key_pair *key,
                         wm_error *error);

/* Set the receiver first. */
void transport_start(transport *t, uv_loop_t *loop);

/* Sends a copy of the reply, and frees the parcel. The reply is dropped if the peer has gone or has stopped
 * reading, or if `body` is NULL. */
void transport_reply(transport *t, parcel *p, const uint8_t *body, size_t size);

size_t transport_unsent_bytes(const transport *t);

/* The last replies get a moment to leave while the context ends. Free the transport after that. */
void transport_close(transport *t);
void transport_free(transport *t);

static inline zmq_msg_t *parcel_body(parcel *p)
{
    return &p->frames[p->count - 1];
}

#endif
