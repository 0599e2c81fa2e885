#include "transport.h"

#include "wire.h"

#include <string.h>

/* Requests taken before the loop turns to finished work. */
static const int REQUESTS_PER_TURN = 64;
/* ZeroMQ drops the sender of a larger frame without a word. Up to this, it can be told what is wrong. */
static const int64_t MAX_FRAME_BYTES = 2 * WIRE_MAX_REQUEST_BYTES;
/* Messages that ZeroMQ holds for one peer, in and out. */
static const int MAX_UNREAD_REQUESTS = 4;
static const int MAX_UNSENT_REPLIES = 4096;
static const int LINGER_MS = 1000;

void envelope_move(envelope *to, envelope *from)
{
    for (to->count = 0; to->count < from->count; to->count++) {
        zmq_msg_init(&to->frames[to->count]);
        zmq_msg_move(&to->frames[to->count], &from->frames[to->count]);
    }
    envelope_clear(from);
}

void envelope_clear(envelope *e)
{
    while (e->count > 0)
        zmq_msg_close(&e->frames[--e->count]);
}

uint64_t envelope_peer(envelope *e)
{
    return wire_hash(zmq_msg_data(&e->frames[0]), zmq_msg_size(&e->frames[0]));
}

wm_status transport_bind(transport *t, const char *endpoint, wm_error *error)
{
    t->zmq = zmq_ctx_new();
    t->socket = t->zmq ? zmq_socket(t->zmq, ZMQ_ROUTER) : NULL;
    const int yes = 1;
    const int ipv6 = strchr(endpoint, '[') != NULL;
    if (!t->socket || zmq_setsockopt(t->socket, ZMQ_ROUTER_MANDATORY, &yes, sizeof yes) ||
        zmq_setsockopt(t->socket, ZMQ_IPV6, &ipv6, sizeof ipv6) ||
        zmq_setsockopt(t->socket, ZMQ_MAXMSGSIZE, &MAX_FRAME_BYTES, sizeof MAX_FRAME_BYTES) ||
        zmq_setsockopt(t->socket, ZMQ_RCVHWM, &MAX_UNREAD_REQUESTS, sizeof(int)) ||
        zmq_setsockopt(t->socket, ZMQ_SNDHWM, &MAX_UNSENT_REPLIES, sizeof(int)) ||
        zmq_setsockopt(t->socket, ZMQ_LINGER, &LINGER_MS, sizeof(int)) || zmq_bind(t->socket, endpoint))
        return WM_FAIL(error, WM_IO, "cannot listen on %s: %s", endpoint, zmq_strerror(zmq_errno()));
    return WM_OK;
}

/* False when nothing was waiting. A message with too long an envelope cannot be answered, and is dropped. */
static bool receive_one(transport *t)
{
    envelope from = {0};
    zmq_msg_t frame;
    size_t frames = 0;
    zmq_msg_init(&frame);
    while (zmq_msg_recv(&frame, t->socket, ZMQ_DONTWAIT) >= 0) {
        frames++;
        if (!zmq_msg_more(&frame))
            break;
        if (from.count < MAX_ENVELOPE_FRAMES) {
            zmq_msg_init(&from.frames[from.count]);
            zmq_msg_move(&from.frames[from.count++], &frame);
        }
    }

    if (from.count > 0 && frames == from.count + 1)
        t->receiver(t->context, &from, zmq_msg_data(&frame), zmq_msg_size(&frame));
    envelope_clear(&from);
    zmq_msg_close(&frame);
    return frames > 0;
}

static bool has_requests(const transport *t)
{
    int events = 0;
    size_t size = sizeof events;
    return zmq_getsockopt(t->socket, ZMQ_EVENTS, &events, &size) != 0 || (events & ZMQ_POLLIN);
}

/* The socket's descriptor is edge-triggered, and any send can swallow an edge. So this runs on every turn of
 * the loop from each wake-up and each send, until ZeroMQ itself says that nothing is left. */
static void drain(uv_idle_t *again)
{
    transport *t = again->data;
    int taken = 0;
    while (taken < REQUESTS_PER_TURN && receive_one(t))
        taken++;
    if (!has_requests(t))
        uv_idle_stop(again);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    transport *t = poll->data;
    uv_idle_start(&t->again, drain);
}

void transport_start(transport *t, uv_loop_t *loop, transport_receiver *receiver, void *context)
{
    int descriptor = -1;
    size_t size = sizeof descriptor;
    zmq_getsockopt(t->socket, ZMQ_FD, &descriptor, &size);

    t->receiver = receiver;
    t->context = context;
    t->poll.data = t->again.data = t;
    uv_poll_init(loop, &t->poll, descriptor);
    uv_poll_start(&t->poll, UV_READABLE, on_readable);
    uv_idle_init(loop, &t->again);
    uv_idle_start(&t->again, drain);
}

void transport_reply(transport *t, envelope *to, const uint8_t *body, size_t size)
{
    /* Only the first frame can be refused: ZeroMQ takes a message whole or not at all. */
    size_t sent = 0;
    while (sent < to->count && zmq_msg_send(&to->frames[sent], t->socket, ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0)
        sent++;
    if (sent > 0)
        zmq_send(t->socket, body, size, ZMQ_DONTWAIT);
    envelope_clear(to);
    uv_idle_start(&t->again, drain);
}

void transport_stop(transport *t)
{
    uv_close((uv_handle_t *)&t->poll, NULL);
    uv_close((uv_handle_t *)&t->again, NULL);
}

void transport_close(transport *t)
{
    if (t->socket)
        zmq_close(t->socket);
    if (t->zmq)
        zmq_ctx_term(t->zmq);
}
