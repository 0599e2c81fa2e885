#include "connection.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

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

/* With a list of endpoints, each gets this long to connect. */
static const double TURN_MS = 700;
/* Daemons that are starting, stopping or cut off from their store are asked again for this long. */
static const double UNAVAILABLE_MS = 20000;

wm_status wm_client_create(const char *endpoint, const wm_client_options *options, wm_client **client,
                           wm_error *error)
{
    wm_client *made = *client = calloc(1, sizeof *made);
    if (!made)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    const wm_client_options chosen = options ? *options : (wm_client_options){0};
    made->timeout_ms = chosen.timeout_ms > 0 ? fmin(chosen.timeout_ms, UINT32_MAX) : DEFAULT_TIMEOUT_MS;
    const wm_status status = link_open(&made->link, endpoint ? endpoint : WM_DEFAULT_ENDPOINT,
                                       chosen.key_file, chosen.server_key_file, error);
    made->connect_timeout_ms = chosen.connect_timeout_ms > 0
                                   ? chosen.connect_timeout_ms
                                   : DEFAULT_CONNECT_TIMEOUT_MS + TURN_MS * ((double)made->link.count - 1);
    if (status != WM_OK) {
        wm_client_destroy(made);
        *client = NULL;
    }
    return status;
}

void wm_client_destroy(wm_client *client)
{
    if (!client)
        return;
    if (client->events)
        zmq_close(client->events);
    link_close(&client->link);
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
    client->request.revision = client->revision;
    client->request.body_case = kind;
}

/* Takes the replies that have come. Those to earlier calls, which timed out, are dropped. */
static wm_status take_replies(wm_client *client)
{
    wm_status status = WM_OK;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    while (status == WM_OK && !client->reply &&
           zmq_msg_recv(&frame, client->link.socket, ZMQ_DONTWAIT) >= 0) {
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
    double gives_up_at_ms; /* on daemons that say that they are unavailable */
} attempt;

static wm_status check_patience(const wm_client *client, const attempt *a)
{
    wm_error *error = client->wire.error;
    const double now = wm_now_ms();
    const link_state *l = &client->link;
    if (l->refused)
        return WM_FAIL(error, WM_DENIED,
                       "%s refused this client's key. Add it under [clients] in the daemon's settings",
                       link_endpoint(l));
    if (!l->connected && (now > a->connected_at_ms + client->connect_timeout_ms || now > a->expires_ms))
        return WM_FAIL(error, WM_UNAVAILABLE, "no daemon answers at %s%s. %s", link_endpoint(l),
                       l->count > 1 ? " or the other endpoints" : "",
                       !l->mismatched ? "Is waymarkd running there?"
                       : *l->key.secret
                           ? "The greeting fails: does the daemon there use keys, and is this its public key?"
                           : "The greeting fails: does the daemon there need a key?");
    if (a->losses >= MAX_LOSSES)
        return WM_FAIL(error, WM_UNAVAILABLE, "the connection to %s broke %d times during one request",
                       link_endpoint(&client->link), a->losses);
    if (now > a->expires_ms + GRACE_MS)
        return WM_FAIL(error, WM_DEADLINE, "%s did not reply within %.0f ms", link_endpoint(&client->link),
                       client->timeout_ms);
    return WM_OK;
}

static wm_status await_reply(wm_client *client, attempt *a)
{
    for (;;) {
        WM_TRY(take_replies(client));
        if (client->reply)
            return WM_OK;

        const bool lost = link_watch(&client->link);
        if (lost && a->sent) {
            a->sent = false;
            a->losses++;
            client->repeated = true;
        }
        a->connected_at_ms = client->link.connected ? wm_now_ms() : a->connected_at_ms;
        WM_TRY(check_patience(client, a));
        if (client->link.count > 1 && !client->link.connected &&
            wm_now_ms() > client->link.opened_at_ms + TURN_MS)
            WM_TRY(link_move_on(&client->link, client->wire.error));

        const bool due = client->link.connected && !a->sent && wm_now_ms() >= a->send_at_ms;
        if (due)
            a->sent = zmq_send(client->link.socket, a->bytes, a->size, ZMQ_DONTWAIT) >= 0;
        const short wanted = due && !a->sent ? ZMQ_POLLIN | ZMQ_POLLOUT : ZMQ_POLLIN;
        zmq_poll(
            (zmq_pollitem_t[]){{client->link.socket, 0, wanted, 0}, {client->link.monitor, 0, ZMQ_POLLIN, 0}},
            2, POLL_MS);
    }
}

/* A daemon that is busy is asked again while time remains. In place of one that is unavailable, the next is
 * asked: the next of the list, or whichever a load balancer gives a new connection to. */
static bool plan_retry(wm_client *client, attempt *a)
{
    const Waymark__V1__Error__Code code = client->reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR
                                              ? client->reply->error->code
                                              : WAYMARK__V1__ERROR__CODE__OK;
    if (code == WAYMARK__V1__ERROR__CODE__UNAVAILABLE) {
        a->gives_up_at_ms = fmin(a->gives_up_at_ms, wm_now_ms() + UNAVAILABLE_MS);
        a->connected_at_ms = wm_now_ms();
        client->repeated = true;
        if (wm_now_ms() > a->gives_up_at_ms || link_move_on(&client->link, NULL) != WM_OK)
            return false;
    } else if (code != WAYMARK__V1__ERROR__CODE__BUSY) {
        return false;
    }
    if (wm_now_ms() + a->backoff_ms > a->expires_ms)
        return false;

    client->reply = NULL;
    a->sent = false;
    a->send_at_ms = wm_now_ms() + a->backoff_ms;
    a->backoff_ms = fmin(2 * a->backoff_ms, LONGEST_BACKOFF_MS);
    return true;
}

wm_status client_exchange(wm_client *client, Waymark__V1__Reply__BodyCase expected, bool patient)
{
    wm_error *error = client->wire.error;
    attempt a = {.expires_ms = patient ? INFINITY : wm_now_ms() + client->timeout_ms,
                 .connected_at_ms = wm_now_ms(),
                 .backoff_ms = FIRST_BACKOFF_MS,
                 .gives_up_at_ms = INFINITY};
    client->request.deadline_ms = patient ? 0 : (uint32_t)ceil(client->timeout_ms);
    WM_TRY(wire_pack(&client->wire, &client->request, &a.bytes, &a.size));
    if (a.size > WIRE_MAX_REQUEST_BYTES)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the request is %zu bytes, and a daemon takes at most %zu. Thin the cloud, or send "
                       "smaller images",
                       a.size, WIRE_MAX_REQUEST_BYTES);

    wm_status awaited;
    do
        awaited = await_reply(client, &a);
    while (awaited == WM_OK && plan_retry(client, &a));

    /* ZeroMQ never tries again after a failed greeting, and a daemon that hangs is best left. */
    if (awaited != WM_OK) {
        link_move_on(&client->link, NULL);
        return awaited;
    }
    client->revision = WM_MAX(client->revision, client->reply->revision);

    if (client->reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR) {
        const wm_status status =
            client->reply->error->code ? (wm_status)client->reply->error->code : WM_INTERNAL;
        return WM_FAIL(error, status, "%s", client->reply->error->message);
    }
    if (client->reply->body_case != expected)
        return WM_FAIL(error, WM_INTERNAL, "%s sent the wrong kind of reply. Is it a waymarkd?",
                       link_endpoint(&client->link));
    return WM_OK;
}

wm_status client_begin_about(wm_client *client, Waymark__V1__Request__BodyCase kind, const char *map,
                             Waymark__V1__MapName **body, wm_error *error)
{
    client_begin(client, kind, error);
    WIRE_NEW(&client->wire, *body, waymark__v1__map_name__init);
    (*body)->map = (char *)map;
    return WM_OK;
}

wm_status client_exchange_for_answer(wm_client *client, wm_answer *answer)
{
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_ANSWER, false));
    const wm_status status = wire_get_answer(&client->wire, client->reply->answer, answer);
    answer->elapsed_ms = client->reply->elapsed_ms;
    if (status != WM_OK)
        wm_answer_free(answer);
    return status;
}

wm_status client_exchange_removal(wm_client *client)
{
    /* When the request had to be repeated, it may be the first sending that did the removing. */
    const wm_status status = client_exchange(client, WAYMARK__V1__REPLY__BODY_DONE, true);
    return status == WM_NO_SUCH && client->repeated ? WM_OK : status;
}
