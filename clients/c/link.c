#include "link.h"

#include "base/arena.h"
#include "base/clock.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <waymark/client.h>
#include <zmq.h>

bool link_connect(const link_state *l, void *socket, const char *endpoint)
{
    const int linger_ms = 0;
    const int ipv6 = strchr(endpoint, '[') != NULL;
    if (*l->key.secret &&
        (zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, l->server_key.public, sizeof l->server_key.public) ||
         zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, l->key.public, sizeof l->key.public) ||
         zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, l->key.secret, sizeof l->key.secret)))
        return false;
    return !zmq_setsockopt(socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms) &&
           !zmq_setsockopt(socket, ZMQ_IPV6, &ipv6, sizeof ipv6) && !zmq_connect(socket, endpoint);
}

static bool open_sockets(link_state *l)
{
    /* Heartbeats notice a daemon that vanished without closing, as over a radio link. They are slow enough to
     * wait behind a large request. */
    static const int OPTIONS[][2] = {
        {ZMQ_IMMEDIATE, 1},        {ZMQ_RECONNECT_IVL, 50},        {ZMQ_RECONNECT_IVL_MAX, 500},
        {ZMQ_HEARTBEAT_IVL, 5000}, {ZMQ_HEARTBEAT_TIMEOUT, 60000},
    };
    const int events = ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED |
                       ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL |
                       ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL;
    char monitor[32];
    snprintf(monitor, sizeof monitor, "inproc://monitor-%u", l->opened++);
    l->opened_at_ms = wm_now_ms();
    l->socket = zmq_socket(l->zmq, ZMQ_DEALER);
    l->monitor = zmq_socket(l->zmq, ZMQ_PAIR);
    if (!l->socket || !l->monitor)
        return false;

    for (size_t i = 0; i < WM_COUNT(OPTIONS); i++)
        if (zmq_setsockopt(l->socket, OPTIONS[i][0], &OPTIONS[i][1], sizeof(int)) != 0)
            return false;
    return zmq_socket_monitor(l->socket, monitor, events) == 0 && zmq_connect(l->monitor, monitor) == 0 &&
           link_connect(l, l->socket, link_endpoint(l));
}

static void close_sockets(link_state *l)
{
    if (l->socket) {
        zmq_socket_monitor(l->socket, NULL, 0);
        zmq_close(l->socket);
    }
    if (l->monitor)
        zmq_close(l->monitor);
    l->socket = l->monitor = NULL;
    l->connected = l->refused = false;
}

wm_status link_move_on(link_state *l, wm_error *error)
{
    close_sockets(l);
    l->current = (l->current + 1) % l->count;
    if (open_sockets(l))
        return WM_OK;
    return WM_FAIL(error, WM_INVALID,
                   "cannot connect to \"%s\": %s. An endpoint looks like " WM_DEFAULT_ENDPOINT,
                   link_endpoint(l), zmq_strerror(zmq_errno()));
}

static wm_status read_keys(link_state *l, const char *key_file, const char *server_key_file, wm_error *error)
{
    if (!key_file != !server_key_file)
        return WM_FAIL(error, WM_INVALID,
                       "a client needs both its own secret key and the daemon's public key, or neither");
    if (!key_file)
        return WM_OK;
    WM_TRY(key_read(key_file, true, &l->key, error));
    return key_read(server_key_file, false, &l->server_key, error);
}

wm_status link_open(link_state *l, const char *endpoints, const char *key_file, const char *server_key_file,
                    wm_error *error)
{
    WM_TRY(read_keys(l, key_file, server_key_file, error));
    for (const char *at = endpoints;; at++) {
        at += strspn(at, " ");
        const size_t length = strcspn(at, ",");
        if (l->count == MAX_ENDPOINTS)
            return WM_FAIL(error, WM_INVALID, "a client takes at most %d endpoints", MAX_ENDPOINTS);
        snprintf(l->endpoints[l->count++], sizeof *l->endpoints, "%.*s", (int)length, at);
        if (!*(at += length))
            break;
    }

    l->zmq = zmq_ctx_new();
    if (!l->zmq)
        return WM_FAIL(error, WM_NO_MEMORY, "ZeroMQ cannot start: %s", zmq_strerror(zmq_errno()));

    /* Going once round the list finds a mistyped endpoint now, and not on the day that it is needed. */
    for (size_t i = 0; i < l->count; i++)
        WM_TRY(link_move_on(l, error));
    return WM_OK;
}

void link_close(link_state *l)
{
    close_sockets(l);
    while (l->zmq && zmq_ctx_term(l->zmq) != 0 && zmq_errno() == EINTR)
        continue;
}

bool link_watch(link_state *l)
{
    bool lost = false;
    uint16_t event;
    while (zmq_recv(l->monitor, &event, sizeof event, ZMQ_DONTWAIT) >= 0) {
        zmq_recv(l->monitor, NULL, 0, 0);
        l->connected = event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
        l->refused |= event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH;
        l->mismatched = !l->connected && (l->mismatched || event != ZMQ_EVENT_DISCONNECTED);
        lost |= !l->connected;
    }
    return lost;
}
