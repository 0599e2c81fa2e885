#include "dispatch.h"

#include "log.h"

#include <signal.h>
#include <stdlib.h>

/* Decoded requests may hold this much memory in all. */
static const size_t MAX_QUEUED_BYTES = (size_t)1 << 30;
/* A query that names no deadline gets this one, so that none can hold a worker for good. */
static const double LONGEST_QUERY_MS = 120000;

typedef enum lane {
    WORKERS,
    WRITER,
    BUILDER
} lane;

static const struct route {
    handler *handle;
    lane lane;
} ROUTES[] = {
    [WAYMARK__V1__REQUEST__BODY_LOCATE] = {handle_locate, WORKERS},
    [WAYMARK__V1__REQUEST__BODY_LIST_MAPS] = {handle_list_maps, WORKERS},
    [WAYMARK__V1__REQUEST__BODY_SAMPLE_MAP] = {handle_sample_map, WORKERS},
    [WAYMARK__V1__REQUEST__BODY_ADD_PIECE] = {handle_add_piece, WRITER},
    [WAYMARK__V1__REQUEST__BODY_ADD_MAP] = {handle_add_map, BUILDER},
    [WAYMARK__V1__REQUEST__BODY_REMOVE_MAP] = {handle_remove_map, BUILDER},
    [WAYMARK__V1__REQUEST__BODY_OPEN_SESSION] = {handle_open_session, BUILDER},
    [WAYMARK__V1__REQUEST__BODY_ADD_SUBMAP] = {handle_add_submap, WRITER},
    [WAYMARK__V1__REQUEST__BODY_SETTLE] = {handle_settle, BUILDER},
    [WAYMARK__V1__REQUEST__BODY_LIST_SESSIONS] = {handle_list_sessions, WORKERS},
    [WAYMARK__V1__REQUEST__BODY_LIST_CONSTRAINTS] = {handle_list_constraints, WORKERS},
    [WAYMARK__V1__REQUEST__BODY_REMOVE_SESSION] = {handle_remove_session, BUILDER},
    [WAYMARK__V1__REQUEST__BODY_REMOVE_CONSTRAINT] = {handle_remove_constraint, BUILDER},
    [WAYMARK__V1__REQUEST__BODY_EXPORT_PART] = {handle_export, WORKERS},
    [WAYMARK__V1__REQUEST__BODY_EXPORT_GRAPH] = {handle_export_graph, WORKERS},
};

typedef struct dispatcher dispatcher;

/* One request, from its arrival to its reply. */
typedef struct call {
    task task;
    dispatcher *owner;
    envelope from;
    exchange exchange;
    wm_error error;
    double arrived_ms;
    size_t held_bytes;
    uint8_t *reply;
    size_t reply_size;
    struct call *next_in_flight, *next_finished;
} call;

struct dispatcher {
    service *service;
    transport *transport;
    const settings *settings;
    uv_async_t wake;
    uv_signal_t signals[2];
    bool stopping;
    double started_ms;
    uint64_t answered;

    call *in_flight;
    size_t queued, queued_bytes;

    pthread_mutex_t lock; /* guards `finished`, which is all that other threads touch */
    call *finished;
};

static double now_ms(void)
{
    return 1e-6 * (double)uv_hrtime();
}

/* Packs the reply, or the error in its place. */
static void seal(call *c, wm_status status)
{
    exchange *x = &c->exchange;
    x->reply.elapsed_ms = now_ms() - c->arrived_ms;
    if (status == WM_OK && wire_pack(&x->wire, &x->reply, &c->reply, &c->reply_size) == WM_OK)
        return;

    Waymark__V1__Error error = WAYMARK__V1__ERROR__INIT;
    wire_clean_text(c->error.message);
    error.code = (Waymark__V1__Error__Code)c->error.status;
    error.message = c->error.message;
    Waymark__V1__Reply reply = x->reply;
    reply.body_case = WAYMARK__V1__REPLY__BODY_ERROR;
    reply.error = &error;

    /* Freeing the request first leaves room for the error, even when the error is that memory ran out. */
    wm_arena_free(&x->wire.arena);
    wire_pack(&x->wire, &reply, &c->reply, &c->reply_size);
}

static void answer(call *c)
{
    transport_reply(c->owner->transport, &c->from, c->reply, c->reply_size);
    c->owner->answered++;
    wm_arena_free(&c->exchange.wire.arena);
    free(c);
}

static wm_status serve(call *c)
{
    exchange *x = &c->exchange;
    const struct route *route = &ROUTES[x->request->body_case];
    const double waited_ms = now_ms() - c->arrived_ms;
    if (x->request->deadline_ms && waited_ms >= x->request->deadline_ms)
        return WM_FAIL(&c->error, WM_DEADLINE,
                       "the deadline passed after %.1f ms in the queue. Allow more time, or add workers",
                       waited_ms);

    const double usual_ms = route->lane == WORKERS ? LONGEST_QUERY_MS : 0;
    x->control.deadline_ms = x->request->deadline_ms ? x->request->deadline_ms - waited_ms : usual_ms;
    return route->handle(c->owner->service, x);
}

/* Runs off the loop's thread. */
static void run_call(task *t)
{
    call *c = (call *)t;
    dispatcher *d = c->owner;
    seal(c, serve(c));

    /* The wake-up is sent under the lock, so that the loop cannot close its handle in between. */
    pthread_mutex_lock(&d->lock);
    c->next_finished = d->finished;
    d->finished = c;
    uv_async_send(&d->wake);
    pthread_mutex_unlock(&d->lock);
}

/* A full queue still takes one request from each other client, up to twice its size, so no flood shuts them
 * out. */
static bool has_room(const dispatcher *d, const call *c)
{
    if (d->queued_bytes + c->held_bytes > MAX_QUEUED_BYTES || d->queued >= 2 * (size_t)d->settings->queue)
        return false;
    for (const call *other = d->in_flight; other && d->queued >= d->settings->queue;
         other = other->next_in_flight)
        if (other->task.client == c->task.client)
            return false;
    return true;
}

static wm_status enqueue(dispatcher *d, call *c)
{
    const size_t kind = c->exchange.request->body_case;
    if (kind >= WM_COUNT(ROUTES) || !ROUTES[kind].handle)
        return WM_FAIL(&c->error, WM_INVALID, "the request asks for nothing that waymarkd %s knows",
                       wm_version());

    c->held_bytes = c->exchange.wire.arena.bytes;
    if (!has_room(d, c))
        return WM_FAIL(&c->error, WM_BUSY, "busy: %zu requests are already queued. Try again shortly",
                       d->queued);

    c->next_in_flight = d->in_flight;
    d->in_flight = c;
    d->queued++;
    d->queued_bytes += c->held_bytes;
    pool *const lanes[] = {d->service->workers, d->service->writer, d->service->builder};
    pool_submit(lanes[ROUTES[kind].lane], &c->task);
    return WM_OK;
}

static wm_status report_status(const dispatcher *d, exchange *x)
{
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_STATUS;
    WIRE_NEW(&x->wire, x->reply.status, waymark__v1__server_status__init);
    x->reply.status->version = (char *)wm_version();
    x->reply.status->events = d->service->events.endpoint;
    x->reply.status->workers = d->settings->workers;
    x->reply.status->maps = (uint32_t)catalog_count(&d->service->catalog);
    x->reply.status->queued = (uint32_t)d->queued;
    x->reply.status->answered = d->answered;
    x->reply.status->uptime_s = (now_ms() - d->started_ms) / 1000;
    return WM_OK;
}

/* Encoders write the id first, so it can be echoed even when the rest cannot be read. */
static uint64_t peek_id(const uint8_t *body, size_t size)
{
    const uint8_t id_tag = 1 << 3;
    uint64_t id = 0;
    for (size_t i = 1; i < WM_MIN(size, (size_t)11) && body[0] == id_tag; i++) {
        id |= (uint64_t)(body[i] & 0x7f) << 7 * (i - 1);
        if (body[i] < 0x80)
            return id;
    }
    return 0;
}

static wm_status decode(const dispatcher *d, const uint8_t *body, size_t size, exchange *x)
{
    x->reply.id = peek_id(body, size);
    if (size == 0)
        return WM_FAIL(x->wire.error, WM_INVALID, "the request is empty");
    if (size > WIRE_MAX_REQUEST_BYTES)
        return WM_FAIL(x->wire.error, WM_TOO_LARGE,
                       "the request is %zu bytes, and the limit is %zu. Thin the cloud", size,
                       WIRE_MAX_REQUEST_BYTES);

    WM_TRY(wire_unpack(&x->wire, &waymark__v1__request__descriptor, body, size, &x->request));
    x->reply.id = x->request->id;
    return d->stopping ? WM_FAIL(x->wire.error, WM_UNAVAILABLE, "the daemon is stopping") : WM_OK;
}

static void on_request(void *context, envelope *from, const uint8_t *body, size_t size)
{
    dispatcher *d = context;
    call *c = malloc(sizeof *c);
    if (!c)
        return;
    *c = (call){.task = {.run = run_call, .client = envelope_peer(from)},
                .owner = d,
                .arrived_ms = now_ms(),
                .exchange = {.wire.error = &c->error, .reply = WAYMARK__V1__REPLY__INIT}};
    envelope_move(&c->from, from);

    wm_status status = decode(d, body, size, &c->exchange);
    if (status == WM_OK && c->exchange.request->body_case == WAYMARK__V1__REQUEST__BODY_STATUS)
        status = report_status(d, &c->exchange);
    else if (status == WM_OK && (status = enqueue(d, c)) == WM_OK)
        return;
    seal(c, status);
    answer(c);
}

static void leave_if_done(dispatcher *d)
{
    if (!d->stopping || d->queued > 0 || uv_is_closing((uv_handle_t *)&d->wake))
        return;
    transport_stop(d->transport);
    uv_close((uv_handle_t *)&d->wake, NULL);
    for (size_t i = 0; i < WM_COUNT(d->signals); i++)
        uv_close((uv_handle_t *)&d->signals[i], NULL);
}

static void on_finished(uv_async_t *wake)
{
    dispatcher *d = wake->data;
    call *oldest_first = NULL;
    pthread_mutex_lock(&d->lock);
    while (d->finished) {
        call *c = d->finished;
        d->finished = c->next_finished;
        c->next_finished = oldest_first;
        oldest_first = c;
    }
    pthread_mutex_unlock(&d->lock);

    while (oldest_first) {
        call *c = oldest_first;
        oldest_first = c->next_finished;
        call **place = &d->in_flight;
        while (*place != c)
            place = &(*place)->next_in_flight;
        *place = c->next_in_flight;
        d->queued--;
        d->queued_bytes -= c->held_bytes;
        answer(c);
    }
    leave_if_done(d);
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)number;
    dispatcher *d = handle->data;
    log_line("stopping, once %zu requests in flight are answered", d->queued);
    d->stopping = true;
    atomic_store(&d->service->stopping, true);
    leave_if_done(d);
}

wm_status dispatch_run(service *s, transport *t, const settings *chosen, wm_error *error)
{
    dispatcher d = {.service = s,
                    .transport = t,
                    .settings = chosen,
                    .started_ms = now_ms(),
                    .lock = PTHREAD_MUTEX_INITIALIZER};
    uv_loop_t loop;
    if (uv_loop_init(&loop) != 0 || uv_async_init(&loop, &d.wake, on_finished) != 0)
        return WM_FAIL(error, WM_IO, "the event loop cannot start. Are too many files open?");
    d.wake.data = &d;

    static const int STOP_SIGNALS[] = {SIGTERM, SIGINT};
    for (size_t i = 0; i < WM_COUNT(STOP_SIGNALS); i++) {
        uv_signal_init(&loop, &d.signals[i]);
        d.signals[i].data = &d;
        uv_signal_start(&d.signals[i], on_signal, STOP_SIGNALS[i]);
    }
    transport_start(t, &loop, on_request, &d);

    log_line("serving %zu maps on %s with %u workers", catalog_count(&s->catalog), chosen->listen,
             chosen->workers);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return WM_OK;
}
