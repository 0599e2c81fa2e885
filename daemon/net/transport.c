#include "transport.h"

#include "wire.h"

#include <stdlib.h>
#include <string.h>

/* ZeroMQ drops the sender of a larger frame without a word. Up to this, it can be told what is wrong. */
static const int64_t MAX_FRAME_BYTES = 2 * WIRE_MAX_REQUEST_BYTES;
/* Messages that ZeroMQ holds for one peer, in and out. */
static const int MAX_UNREAD_REQUESTS = 4;
static const int MAX_UNSENT_REPLIES = 4096;
static const int LINGER_MS = 1000;
/* The longest routing frame that ZeroMQ itself makes. */
static const size_t MAX_ENVELOPE_FRAME_BYTES = 255;

wm_status transport_bind(transport *t, void *zmq, const listener *where, const key_pair *key, wm_error *error)
{
    void *socket = t->watch.socket = zmq_socket(zmq, ZMQ_ROUTER);
    const int yes = 1;
    if (!socket || zmq_setsockopt(socket, ZMQ_ROUTER_MANDATORY, &yes, sizeof yes) ||
        zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &MAX_FRAME_BYTES, sizeof MAX_FRAME_BYTES) ||
        zmq_setsockopt(socket, ZMQ_RCVHWM, &MAX_UNREAD_REQUESTS, sizeof(int)) ||
        zmq_setsockopt(socket, ZMQ_SNDHWM, &MAX_UNSENT_REPLIES, sizeof(int)) ||
        zmq_setsockopt(socket, ZMQ_LINGER, &LINGER_MS, sizeof(int)) || !socket_listen(socket, where, key))
        return WM_FAIL(error, WM_IO, "cannot listen on %s: %s", where->address, zmq_strerror(zmq_errno()));
    return WM_OK;
}

/* Peers that nothing is held for are forgotten on the way. NULL when memory has run out. */
static peer *find_peer(transport *t, zmq_msg_t *name)
{
    const uint64_t id = wire_hash(zmq_msg_data(name), zmq_msg_size(name));
    peer **place = &t->peers;
    while (*place && (*place)->id != id) {
        peer *other = *place;
        if (other->requests > 0 || other->unsent_bytes > 0) {
            place = &other->next;
            continue;
        }
        *place = other->next;
        free(other);
    }
    if (!*place && (*place = calloc(1, sizeof **place)))
        (*place)->id = id;
    return *place;
}

static void free_parcel(parcel *p)
{
    while (p && p->count > 0)
        zmq_msg_close(&p->frames[--p->count]);
    free(p);
}

/* Takes a whole message off the socket. `*p` is NULL for one that cannot be answered. */
static bool receive(transport *t, parcel **p)
{
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    bool any = false;
    for (bool more = true; more && zmq_msg_recv(&frame, t->watch.socket, ZMQ_DONTWAIT) >= 0; any = true) {
        more = zmq_msg_more(&frame);
        *p = any ? *p : calloc(1, sizeof **p);
        if (*p && more &&
            ((*p)->count == MAX_ENVELOPE_FRAMES || zmq_msg_size(&frame) > MAX_ENVELOPE_FRAME_BYTES)) {
            free_parcel(*p);
            *p = NULL;
        }
        if (*p) {
            zmq_msg_init(&(*p)->frames[(*p)->count]);
            zmq_msg_move(&(*p)->frames[(*p)->count++], &frame);
        }
    }
    zmq_msg_close(&frame);
    return any;
}

static bool take_one(void *context)
{
    transport *t = context;
    parcel *p = NULL;
    const bool any = receive(t, &p);
    if (!p || p->count < 2 || !(p->from = find_peer(t, &p->frames[0]))) {
        free_parcel(p);
        return any;
    }

    const size_t size = zmq_msg_size(parcel_body(p));
    p->from->requests++;
    p->from->request_bytes += size;
    t->requests++;
    t->request_bytes += size;
    t->receiver(t->context, p);
    return true;
}

void transport_start(transport *t, uv_loop_t *loop)
{
    t->watch.take = take_one;
    t->watch.context = t;
    socket_watch_start(&t->watch, loop);
}

/* A reply's bytes, which count against its peer until ZeroMQ has done with them. */
typedef struct outgoing {
    peer *to;
    _Atomic size_t size; /* with this header, so that it is never 0. It is set last and read first */
    uint8_t bytes[];
} outgoing;

static void on_sent(void *bytes, void *context)
{
    (void)bytes;
    outgoing *out = context;
    const size_t size = out->size;
    out->to->unsent_bytes -= size;
    free(out);
}

static void send_reply(transport *t, parcel *p, const uint8_t *body, size_t size)
{
    zmq_msg_t reply;
    outgoing *out = malloc(sizeof *out + size);
    if (!out || zmq_msg_init_data(&reply, out->bytes, size, on_sent, out) != 0) {
        free(out);
        return;
    }
    memcpy(out->bytes, body, size);
    out->to = p->from;
    out->to->unsent_bytes += sizeof *out + size;
    out->size = sizeof *out + size;

    /* Only the first frame can be refused: ZeroMQ takes a message whole or not at all. */
    size_t sent = 0;
    while (sent + 1 < p->count &&
           zmq_msg_send(&p->frames[sent], t->watch.socket, ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0)
        sent++;
    if (sent == 0 || zmq_msg_send(&reply, t->watch.socket, ZMQ_DONTWAIT) < 0)
        zmq_msg_close(&reply);
    socket_watch_again(&t->watch);
}

void transport_reply(transport *t, parcel *p, const uint8_t *body, size_t size)
{
    if (body)
        send_reply(t, p, body, size);

    const size_t held = zmq_msg_size(parcel_body(p));
    p->from->requests--;
    p->from->request_bytes -= held;
    t->requests--;
    t->request_bytes -= held;
    free_parcel(p);
}

size_t transport_unsent_bytes(const transport *t)
{
    size_t total = 0;
    for (const peer *each = t->peers; each; each = each->next)
        total += each->unsent_bytes;
    return total;
}

void transport_close(transport *t)
{
    if (t->watch.socket)
        zmq_close(t->watch.socket);
}

void transport_free(transport *t)
{
    while (t->peers) {
        peer *first = t->peers;
        t->peers = first->next;
        free(first);
    }
}
