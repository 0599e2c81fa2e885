#include "dispatch.h"

#include "base/clock.h"
#include "requests/call.h"

#include <stdlib.h>

/* What all clients, and any one, may have waiting: in requests, and again in replies that they have not read.
 */
static const size_t MAX_HELD_BYTES = (size_t)1 << 30;
static const size_t MAX_CLIENT_BYTES = (size_t)128 << 20;

/* A call on its way through the pools. */
typedef struct errand {
    task task;
    call call;
    dispatcher *owner;
    parcel *parcel;
    struct errand *next_finished;
} errand;

static void answer(errand *e)
{
    dispatcher *d = e->owner;
    transport_reply(&d->transport, e->parcel, e->call.reply, e->call.reply_size);
    d->answered++;
    metrics_set_queue(&d->service->metrics, d->transport.requests, d->transport.request_bytes);
    call_free(&e->call);
    free(e);
}

/* Runs off the loop's thread. */
static void run_errand(task *t)
{
    errand *e = (errand *)t;
    dispatcher *d = e->owner;
    pool *next = call_advance(&e->call);
    if (next) {
        pool_submit(next, t);
        return;
    }

    /* The wake-up is sent under the lock, so that the loop cannot close its handle in between. */
    pthread_mutex_lock(&d->lock);
    e->next_finished = d->finished;
    d->finished = e;
    uv_async_send(&d->wake);
    pthread_mutex_unlock(&d->lock);
}

/* The counts include this request. A full queue still takes one from each other client, up to twice its size,
 * so no flood shuts them out. */
static wm_status check_room(const dispatcher *d, const peer *from, wm_error *error)
{
    const limits *most = &d->settings->limits;
    const transport *all = &d->transport;
    if (from->unsent_bytes > MAX_CLIENT_BYTES ||
        (from->unsent_bytes > 0 && transport_unsent_bytes(all) > MAX_HELD_BYTES))
        return WM_FAIL(error, WM_BUSY,
                       "busy: this client has not read %zu bytes of replies. Read those first",
                       (size_t)from->unsent_bytes);
    if (from->requests > most->queue_per_client || from->request_bytes > MAX_CLIENT_BYTES)
        return WM_FAIL(error, WM_BUSY,
                       "busy: this client already has %zu requests queued. Wait for their replies",
                       from->requests - 1);
    if (all->requests > (size_t)most->queue * (from->requests == 1 ? 2 : 1) ||
        all->request_bytes > MAX_HELD_BYTES)
        return WM_FAIL(error, WM_BUSY, "busy: %zu requests are already queued. Try again shortly",
                       all->requests - 1);
    return WM_OK;
}

static wm_status report_status(const dispatcher *d, exchange *x)
{
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_STATUS;
    WIRE_NEW(&x->wire, x->reply.status, waymark__v1__server_status__init);
    x->reply.status->version = (char *)wm_version();
    x->reply.status->events = d->service->events.where.address;
    x->reply.status->workers = d->service->worker_count;
    x->reply.status->maps = (uint32_t)catalog_count(&d->service->catalog);
    x->reply.status->queued = (uint32_t)d->transport.requests - 1;
    x->reply.status->answered = d->answered;
    x->reply.status->uptime_s = (wm_now_ms() - d->service->started_ms) / 1000;
    return WM_OK;
}

/* Looked up for each request, so that a key which is taken off the list loses a connection that it already
 * has. */
static caller identify(const dispatcher *d, const zmq_msg_t *body)
{
    caller who = {.role = d->service->keyed ? ROLE_NONE : ROLE_ADMIN};
    const char *key = d->service->keyed ? zmq_msg_gets(body, "User-Id") : NULL;
    const client_key *client = key ? settings_find_client(d->settings, key) : NULL;
    if (client) {
        who.role = client->role;
        snprintf(who.name, sizeof who.name, "%s", client->name);
    }
    return who;
}

static void on_request(void *context, parcel *p)
{
    dispatcher *d = context;
    errand *e = malloc(sizeof *e);
    if (!e) {
        transport_reply(&d->transport, p, NULL, 0);
        return;
    }
    *e = (errand){.task = {.run = run_errand, .client = p->from->id}, .owner = d, .parcel = p};

    zmq_msg_t *body = parcel_body(p);
    const arrival arrived = {zmq_msg_data(body), zmq_msg_size(body), ++d->received, identify(d, body),
                             d->settings->limits};
    wm_status status = call_open(&e->call, d->service, arrived);
    if (status == WM_OK && !call_pool(&e->call)) {
        status = report_status(d, &e->call.exchange);
    } else if (status == WM_OK && (status = check_room(d, p->from, &e->call.error)) == WM_OK) {
        metrics_set_queue(&d->service->metrics, d->transport.requests, d->transport.request_bytes);
        pool_submit(call_pool(&e->call), &e->task);
        return;
    }
    call_seal(&e->call, status);
    answer(e);
}

static void on_finished(uv_async_t *wake)
{
    dispatcher *d = wake->data;
    errand *oldest_first = NULL;
    pthread_mutex_lock(&d->lock);
    while (d->finished) {
        errand *e = d->finished;
        d->finished = e->next_finished;
        e->next_finished = oldest_first;
        oldest_first = e;
    }
    pthread_mutex_unlock(&d->lock);

    while (oldest_first) {
        errand *e = oldest_first;
        oldest_first = e->next_finished;
        answer(e);
    }
    if (d->transport.requests == 0)
        d->on_idle(d->context);
}

void dispatch_start(dispatcher *d, uv_loop_t *loop)
{
    pthread_mutex_init(&d->lock, NULL);
    uv_async_init(loop, &d->wake, on_finished);
    d->wake.data = d;
    d->transport.receiver = on_request;
    d->transport.context = d;
    transport_start(&d->transport, loop);
}
