#include "socket.h"

#include <string.h>
#include <sys/un.h>

/* Messages taken before the loop turns to other work. */
static const int MESSAGES_PER_TURN = 64;
/* A peer that never finishes its greeting holds a descriptor for this long. */
static const int HANDSHAKE_MS = 10000;

bool socket_listen(void *socket, const listener *where, const key_pair *key)
{
    const int yes = 1;
    const int ipv6 = strchr(where->address, '[') != NULL;
    if (*key->secret && (zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &yes, sizeof yes) ||
                         zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, key->secret, sizeof key->secret) ||

                         zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, "waymark", strlen("waymark"))))
        return false;

    /* TCP's own keep-alive clears away robots that vanished, where heartbeats would drop busy ones too. */
    return !zmq_setsockopt(socket, ZMQ_IPV6, &ipv6, sizeof ipv6) &&
           !zmq_setsockopt(socket, ZMQ_TCP_KEEPALIVE, &yes, sizeof yes) &&
           !zmq_setsockopt(socket, ZMQ_HANDSHAKE_IVL, &HANDSHAKE_MS, sizeof(int)) &&
           !zmq_setsockopt(socket, ZMQ_USE_FD, &where->descriptor, sizeof(int)) &&
           !zmq_bind(socket, where->address);
}

void socket_address(int descriptor, const char *scheme, listener *where)
{
    struct sockaddr_storage bound = {0};
    char host[INET6_ADDRSTRLEN] = "";
    char port[8] = "";
    getsockname(descriptor, (struct sockaddr *)&bound, &(socklen_t){sizeof bound});
    if (bound.ss_family == AF_UNIX) {
        snprintf(where->address, sizeof where->address, "ipc://%.108s",
                 ((const struct sockaddr_un *)&bound)->sun_path);
        return;
    }
    getnameinfo((struct sockaddr *)&bound, sizeof bound, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(where->address, sizeof where->address, bound.ss_family == AF_INET6 ? "%s[%s]:%s" : "%s%s:%s",
             scheme, host, port);
}

static bool has_messages(const socket_watch *w)
{
    int events = 0;
    size_t size = sizeof events;
    return zmq_getsockopt(w->socket, ZMQ_EVENTS, &events, &size) != 0 || (events & ZMQ_POLLIN);
}

/* The socket's descriptor is edge-triggered, and any send can swallow an edge. So this runs on every turn of
 * the loop from each wake-up and each send, until ZeroMQ itself says that nothing is left. */
static void drain(uv_idle_t *again)
{
    socket_watch *w = again->data;
    int taken = 0;
    while (taken < MESSAGES_PER_TURN && w->take(w->context))
        taken++;
    if (!has_messages(w))
        uv_idle_stop(again);
}

void socket_watch_again(socket_watch *w)
{
    uv_idle_start(&w->again, drain);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    socket_watch_again(poll->data);
}

void socket_watch_start(socket_watch *w, uv_loop_t *loop)
{
    int descriptor = -1;
    size_t size = sizeof descriptor;
    zmq_getsockopt(w->socket, ZMQ_FD, &descriptor, &size);

    w->poll.data = w->again.data = w;
    uv_poll_init(loop, &w->poll, descriptor);
    uv_poll_start(&w->poll, UV_READABLE, on_readable);
    uv_idle_init(loop, &w->again);
    socket_watch_again(w);
}
