/* The ROUTER socket, driven by a libuv loop. For the loop's thread only. */
#ifndef WAYMARKD_TRANSPORT_H
#define WAYMARKD_TRANSPORT_H

#include <waymark/values.h>

#include <uv.h>
#include <zmq.h>

/* Enough for a REQ socket with correlation behind several proxies. */
enum {
    MAX_ENVELOPE_FRAMES = 8
};

/* The frames before a request, which its reply must repeat. The first names the peer. */
typedef struct envelope {
    zmq_msg_t frames[MAX_ENVELOPE_FRAMES];
    size_t count;
} envelope;

/* Called for each request. The body lasts only for the call. */
typedef void transport_receiver(void *context, envelope *from, const uint8_t *body, size_t size);

typedef struct transport {
    void *zmq, *socket;
    uv_poll_t poll;
    uv_idle_t again;
    transport_receiver *receiver;
    void *context;
} transport;

wm_status transport_bind(transport *t, const char *endpoint, wm_error *error);
void transport_start(transport *t, uv_loop_t *loop, transport_receiver *receiver, void *context);

/* Sends a reply, and empties the envelope. It is dropped if the peer has gone, or has stopped reading. */
void transport_reply(transport *t, envelope *to, const uint8_t *body, size_t size);

/* Leaves the loop. */
void transport_stop(transport *t);

/* Gives the last replies a moment to leave, and closes the socket. */
void transport_close(transport *t);

void envelope_move(envelope *to, envelope *from);
void envelope_clear(envelope *e);

/* A number that is the same for all of one peer's requests. */
uint64_t envelope_peer(envelope *e);

#endif
