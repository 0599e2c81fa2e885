#include "connection.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <zmq.h>

static const double DEFAULT_TIMEOUT_MS = 30000;
static const double DEFAULT_CONNECT_TIMEOUT_MS = 3000;
/* The daemon's own word that a deadline passed says more than ours, so it gets this long to arrive. */
static const double GRACE_MS = 500;
static const double FIRST_BACKOFF_MS = 10;
static const double LONGEST_BACKOFF_MS = 500;
static const long POLL_MS = 20;
/* A request that broke this many connections is not sent again. */
static const int MAX_LOSSES = 3;

double client_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

static bool open_sockets(wm_client *client)
{
    /* Heartbeats notice a daemon that vanished without closing, as over a radio link. They are slow enough to
     * wait behind a large request. */
    const int options[][2] = {
        {ZMQ_LINGER, 0},
        {ZMQ_IMMEDIATE, 1},
        {ZMQ_RECONNECT_IVL, 50},
        {ZMQ_RECONNECT_IVL_MAX, 500},
        {ZMQ_HEARTBEAT_IVL, 5000},
        {ZMQ_HEARTBEAT_TIMEOUT, 60000},
        {ZMQ_IPV6, strchr(client->endpoint, '[') != NULL},
    };
    client->zmq = zmq_ctx_new();
    client->socket = client->zmq ? zmq_socket(client->zmq, ZMQ_DEALER) : NULL;
    client->monitor = client->zmq ? zmq_socket(client->zmq, ZMQ_PAIR) : NULL;
    if (!client->socket || !client->monitor)
        return false;

    for (size_t i = 0; i < WM_COUNT(options); i++)
        if (zmq_setsockopt(client->socket, options[i][0], &options[i][1], sizeof(int)) != 0)
            return false;
    return zmq_socket_monitor(client->socket, "inproc://monitor",
                              ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED) == 0 &&
           zmq_connect(client->monitor, "inproc://monitor") == 0 &&
           zmq_connect(client->socket, client->endpoint) == 0;
}

wm_status wm_client_create(const char *endpoint, const wm_client_options *options, wm_client **client,
                           wm_error *error)
{
    wm_client *made = *client = calloc(1, sizeof *made);
    if (!made)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    snprintf(made->endpoint, sizeof made->endpoint, "%s", endpoint ? endpoint : WM_DEFAULT_ENDPOINT);
    made->options.timeout_ms =
        options && options->timeout_ms > 0 ? fmin(options->timeout_ms, UINT32_MAX) : DEFAULT_TIMEOUT_MS;
    made->options.connect_timeout_ms =
        options && options->connect_timeout_ms > 0 ? options->connect_timeout_ms : DEFAULT_CONNECT_TIMEOUT_MS;
    if (open_sockets(made))
        return WM_OK;

    wm_error_set(error, WM_INVALID,
                 "cannot connect to \"%s\": %s. An endpoint looks like " WM_DEFAULT_ENDPOINT, made->endpoint,
                 zmq_strerror(zmq_errno()));
    wm_client_destroy(made);
    *client = NULL;
    return WM_INVALID;
}

void wm_client_destroy(wm_client *client)
{
    if (!client)
        return;
    if (client->socket) {
        zmq_socket_monitor(client->socket, NULL, 0);
        zmq_close(client->socket);
    }
    if (client->monitor)
        zmq_close(client->monitor);
    if (client->events)
        zmq_close(client->events);
    while (client->zmq && zmq_ctx_term(client->zmq) != 0 && zmq_errno() == EINTR)
        continue;
    wm_arena_free(&client->wire.arena);
    free(client);
}

void client_begin(wm_client *client, Waymark__V1__Request__BodyCase kind, wm_error *error)
{
    wm_arena_free(&client->wire.arena);
    client->wire.error = error;
    client->reply = NULL;
    client->repeated = false;
    waymark__v1__request__init(&client->request);
    client->request.id = ++client->last_id;
    client->request.body_case = kind;
}

/* Catches up on connections made and lost. True if any was lost. */
static bool watch_connection(wm_client *client)
{
    bool lost = false;
    uint16_t event;
    while (zmq_recv(client->monitor, &event, sizeof event, ZMQ_DONTWAIT) >= 0) {
        zmq_recv(client->monitor, NULL, 0, 0);
        client->connected = event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
        lost |= !client->connected;
    }
    return lost;
}

/* Takes the replies that have come. Those to earlier calls, which timed out, are dropped. */
static wm_status take_replies(wm_client *client)
{
    wm_status status = WM_OK;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    while (status == WM_OK && !client->reply && zmq_msg_recv(&frame, client->socket, ZMQ_DONTWAIT) >= 0) {
        Waymark__V1__Reply *reply;
        status = wire_unpack(&client->wire, &waymark__v1__reply__descriptor, zmq_msg_data(&frame),
                             zmq_msg_size(&frame), &reply);
        if (status == WM_OK && reply->id == client->request.id)
            client->reply = reply;
    }
    zmq_msg_close(&frame);
    return status;
}

/* Where one exchange stands. */
typedef struct attempt {
    uint8_t *bytes;
    size_t size;
    bool sent;
    int losses;
    double expires_ms, send_at_ms, connected_at_ms, backoff_ms;
} attempt;

static wm_status check_patience(const wm_client *client, const attempt *a)
{
    wm_error *error = client->wire.error;
    const double now = client_now_ms();
    if (!client->connected &&
        (now > a->connected_at_ms + client->options.connect_timeout_ms || now > a->expires_ms))
        return WM_FAIL(error, WM_UNAVAILABLE, "no daemon answers at %s. Is waymarkd running there?",
                       client->endpoint);
    if (a->losses >= MAX_LOSSES)
        return WM_FAIL(error, WM_UNAVAILABLE, "the connection to %s broke %d times during one request",
                       client->endpoint, a->losses);
    if (now > a->expires_ms + GRACE_MS)
        return WM_FAIL(error, WM_DEADLINE, "%s did not reply within %.0f ms", client->endpoint,
                       client->options.timeout_ms);
    return WM_OK;
}

static wm_status await_reply(wm_client *client, attempt *a)
{
    for (;;) {
        WM_TRY(take_replies(client));
        if (client->reply)
            return WM_OK;

        if (watch_connection(client) && a->sent) {
            a->sent = false;
            a->losses++;
            client->repeated = true;
        }
        a->connected_at_ms = client->connected ? client_now_ms() : a->connected_at_ms;
        WM_TRY(check_patience(client, a));

        const bool due = client->connected && !a->sent && client_now_ms() >= a->send_at_ms;
        if (due)
            a->sent = zmq_send(client->socket, a->bytes, a->size, ZMQ_DONTWAIT) >= 0;
        const short wanted = due && !a->sent ? ZMQ_POLLIN | ZMQ_POLLOUT : ZMQ_POLLIN;
        zmq_poll((zmq_pollitem_t[]){{client->socket, 0, wanted, 0}, {client->monitor, 0, ZMQ_POLLIN, 0}}, 2,
                 POLL_MS);
    }
}

/* A daemon that is busy, or is stopping and may be restarted, is asked again while time remains. */
static bool plan_retry(wm_client *client, attempt *a)
{
    const Waymark__V1__Error *error =
        client->reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR ? client->reply->error : NULL;
    const bool passing = error && (error->code == WAYMARK__V1__ERROR__CODE__BUSY ||
                                   error->code == WAYMARK__V1__ERROR__CODE__UNAVAILABLE);
    if (!passing || client_now_ms() + a->backoff_ms > a->expires_ms)
        return false;

    client->reply = NULL;
    a->sent = false;
    a->send_at_ms = client_now_ms() + a->backoff_ms;
    a->backoff_ms = fmin(2 * a->backoff_ms, LONGEST_BACKOFF_MS);
    return true;
}

wm_status client_exchange(wm_client *client, Waymark__V1__Reply__BodyCase expected, bool patient)
{
    wm_error *error = client->wire.error;
    attempt a = {.expires_ms = patient ? INFINITY : client_now_ms() + client->options.timeout_ms,
                 .connected_at_ms = client_now_ms(),
                 .backoff_ms = FIRST_BACKOFF_MS};
    client->request.deadline_ms = patient ? 0 : (uint32_t)ceil(client->options.timeout_ms);
    WM_TRY(wire_pack(&client->wire, &client->request, &a.bytes, &a.size));
    if (a.size > WIRE_MAX_REQUEST_BYTES)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the request is %zu bytes, and a daemon takes at most %zu. Thin the cloud", a.size,
                       WIRE_MAX_REQUEST_BYTES);

    do
        WM_TRY(await_reply(client, &a));
    while (plan_retry(client, &a));

    if (client->reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR) {
        const wm_status status =
            client->reply->error->code ? (wm_status)client->reply->error->code : WM_INTERNAL;
        return WM_FAIL(error, status, "%s", client->reply->error->message);
    }
    if (client->reply->body_case != expected)
        return WM_FAIL(error, WM_INTERNAL, "%s sent the wrong kind of reply. Is it a waymarkd?",
                       client->endpoint);
    return WM_OK;
}

wm_status client_exchange_removal(wm_client *client)
{
    /* When the request had to be repeated, it may be the first sending that did the removing. */
    const wm_status status = client_exchange(client, WAYMARK__V1__REPLY__BODY_DONE, true);
    return status == WM_NO_SUCH && client->repeated ? WM_OK : status;
}
