#include "call.h"

#include "base/clock.h"
#include "peek.h"

#include <string.h>

/* A query that names no deadline gets this one, so that none can hold a worker for good. */
static const double LONGEST_QUERY_MS = 120000;
/* How long a read waits for a replica's mirror before it is answered from what there is. */
static const double SYNC_PATIENCE_MS = 2000;

static wm_status check_caller(const call *c, wm_error *error)
{
    const caller *who = &c->arrival.caller;
    if (who->role == ROLE_NONE)
        return WM_FAIL(error, WM_DENIED, "this key is no longer among the daemon's clients");
    if (who->role < c->route->role)
        return WM_FAIL(error, WM_DENIED, "key \"%s\" has the role %s, and %s needs %s", who->name,
                       role_name(who->role), c->route->name, role_name(c->route->role));
    return WM_OK;
}

wm_status call_open(call *c, service *s, arrival arrived)
{
    *c = (call){.service = s,
                .arrival = arrived,
                .arrived_ms = wm_now_ms(),
                .exchange = {.wire.error = &c->error,
                             .reply = WAYMARK__V1__REPLY__INIT,
                             .control.supervisor = service_supervisor(),
                             .caller = arrived.caller,
                             .limits = arrived.limits}};
    const wm_status read =
        peek_request(arrived.bytes, arrived.size, &c->exchange.reply.id, &c->route, &c->error);
    const size_t most_bytes = (size_t)arrived.limits.request_mb << 20;
    if (arrived.size > most_bytes)
        return WM_FAIL(&c->error, WM_TOO_LARGE,
                       "the request is %zu bytes, and the limit is %zu. Thin the cloud", arrived.size,
                       most_bytes);
    WM_TRY(read);
    WM_TRY(check_caller(c, &c->error));
    if (s->stopping || !s->ready)
        return WM_FAIL(&c->error, WM_UNAVAILABLE, "the daemon is %s",
                       s->stopping ? "stopping" : "still catching up with its store");
    return WM_OK;
}

pool *call_pool(const call *c)
{
    pool *const lanes[] = {NULL, c->service->workers, c->service->writer, c->service->builder.thread};
    return lanes[c->route->lane];
}

/* The field "map" of the request's body, or "". */
static const char *map_named_in(const Waymark__V1__Request *request)
{
    const ProtobufCMessage *body = request && request->body_case ? &request->status->base : NULL;
    const ProtobufCFieldDescriptor *field =
        body ? protobuf_c_message_descriptor_get_field_by_name(body->descriptor, "map") : NULL;
    return field ? *(const char *const *)((const char *)body + field->offset) : "";
}

static wm_status decode(call *c)
{
    exchange *x = &c->exchange;
    WM_TRY(wire_unpack(&x->wire, &waymark__v1__request__descriptor, c->arrival.bytes, c->arrival.size,
                       &x->request));

    /* The caller was cleared for the kind that was peeked. */
    if (route_for(x->request->body_case) != c->route)
        return WM_FAIL(&c->error, WM_INVALID, "the request is malformed: it has more than one body");
    const char *map = map_named_in(x->request);
    return *map ? service_check_map(c->service, map, &c->error) : WM_OK;
}

static wm_status set_deadline(call *c)
{
    const uint32_t asked_ms = c->exchange.request->deadline_ms;
    const double waited_ms = wm_now_ms() - c->arrived_ms;
    if (asked_ms && waited_ms >= asked_ms)
        return WM_FAIL(&c->error, WM_DEADLINE,
                       "the deadline passed after %.1f ms in the queue. Allow more time, or add workers",
                       waited_ms);
    c->exchange.control.deadline_ms = asked_ms                    ? asked_ms - waited_ms
                                      : c->route->lane == WORKERS ? LONGEST_QUERY_MS
                                                                  : 0;
    return WM_OK;
}

/* Only the first of a series of parts waits. */
static freshness freshness_of(const call *c)
{
    const Waymark__V1__Request *r = c->exchange.request;
    const bool continues =
        (r->body_case == WAYMARK__V1__REQUEST__BODY_EXPORT_PART && r->export_part->after) ||
        (r->body_case == WAYMARK__V1__REQUEST__BODY_BACKUP && r->backup->after);
    return continues ? OWN_WRITES : c->route->freshness;
}

/* Brings a replica's mirror up to date if the call needs that, and says whether its maps have yet to follow.
 */
static bool is_behind(const call *c)
{
    service *s = c->service;
    const store_state state = store_describe(s->store);
    const char *map = map_named_in(c->exchange.request);
    const freshness wanted = freshness_of(c);
    if (!state.shared ||
        (wanted == OWN_WRITES && c->exchange.request->revision <= (uint64_t)s->builder.followed &&
         (!*map || catalog_holds(&s->catalog, map))))
        return false;

    wm_error error;
    if (state.reachable)
        store_sync(s->store, SYNC_PATIENCE_MS, &error);
    return builder_is_behind(&s->builder, wanted == MERGED);
}

static wm_status serve(call *c)
{
    exchange *x = &c->exchange;
    if (c->stage == CALL_NEW) {
        WM_TRY(decode(c));
        c->stage = is_behind(c) ? CALL_BEHIND : CALL_CAUGHT_UP;
        if (c->stage == CALL_BEHIND)
            return WM_OK;
    }
    WM_TRY(set_deadline(c));
    WM_TRY(c->route->handle(c->service, x));
    c->stage = x->needs_image_index ? CALL_UNINDEXED : CALL_CAUGHT_UP;

    const store_state state = store_describe(c->service->store);
    x->reply.revision = state.shared && c->route->lane == BUILDER ? (uint64_t)state.position : 0;
    return WM_OK;
}

/* On the builder's thread. */
static wm_status catch_up(call *c)
{
    c->stage = CALL_CAUGHT_UP;
    WM_TRY(set_deadline(c));
    WM_TRY(builder_follow(&c->service->builder, &c->error));

    merger *m;
    if (freshness_of(c) != MERGED ||
        builder_find(&c->service->builder, map_named_in(c->exchange.request), &m, NULL) != WM_OK)
        return WM_OK;
    return merger_settle(m, c->exchange.control.deadline_ms, &c->error);
}

/* On the indexer's thread. The index is finished whatever the call's deadline, since the next will want it.
 */
static wm_status index_images(call *c)
{
    exchange *x = &c->exchange;
    c->stage = CALL_CAUGHT_UP;
    WM_TRY(gallery_build(c->service, map_named_in(x->request), &x->limits, &c->error));
    if (set_deadline(c) != WM_OK)
        return WM_FAIL(&c->error, WM_DEADLINE,
                       "the deadline passed while the map was indexed for images. It now is, so ask again");
    return WM_OK;
}

pool *call_advance(call *c)
{
    const bool detour = c->stage == CALL_BEHIND || c->stage == CALL_UNINDEXED;
    const wm_status status = !detour ? serve(c) : c->stage == CALL_BEHIND ? catch_up(c) : index_images(c);
    if (status == WM_OK && detour)
        return call_pool(c);
    if (status == WM_OK && c->stage == CALL_BEHIND)
        return c->service->builder.thread;
    if (status == WM_OK && c->stage == CALL_UNINDEXED)
        return c->service->indexer;
    call_seal(c, status);
    return NULL;
}

static void report(const call *c, wm_status status)
{
    const exchange *x = &c->exchange;
    const char *kind = c->route ? c->route->name : "unknown";
    const Waymark__V1__Answer *answer =
        status == WM_OK && x->reply.body_case == WAYMARK__V1__REPLY__BODY_ANSWER ? x->reply.answer : NULL;
    metrics_count_request(&c->service->metrics, kind, status, x->reply.elapsed_ms);
    if (answer)
        metrics_count_answer(&c->service->metrics, (wm_outcome)answer->outcome, answer->stage_ms);

    /* A flood's refusals, and health checks, would drown all else. They are counted. */
    if (status == WM_BUSY || (c->route && c->route->lane == LOOP && status != WM_DENIED))
        return;
    const bool ours =
        status == WM_IO || status == WM_NO_MEMORY || status == WM_INTERNAL || status == WM_DENIED;
    const bool changes = status == WM_OK && c->route && c->route->lane == BUILDER;
    LOG(ours      ? LOG_PROBLEM
        : changes ? LOG_CHANGE
                  : LOG_REQUEST,
        "answered", "request", log_count(c->arrival.number).text, "id", log_count(x->reply.id).text, "client",
        x->caller.name, "kind", kind, "map", map_named_in(x->request), "status", wm_status_name(status),
        "outcome", answer ? wm_outcome_name((wm_outcome)answer->outcome) : NULL, "ms",
        log_real(x->reply.elapsed_ms).text, "error", status == WM_OK ? NULL : c->error.message);
}

void call_seal(call *c, wm_status status)
{
    exchange *x = &c->exchange;
    x->reply.elapsed_ms = wm_now_ms() - c->arrived_ms;
    if (status == WM_OK)
        status = wire_pack(&x->wire, &x->reply, &c->reply, &c->reply_size);
    report(c, status);
    if (status == WM_OK)
        return;

    Waymark__V1__Error error = WAYMARK__V1__ERROR__INIT;
    wire_clean_text(c->error.message);
    error.code = (Waymark__V1__Error__Code)status;
    error.message = c->error.message;
    Waymark__V1__Reply reply = x->reply;
    reply.body_case = WAYMARK__V1__REPLY__BODY_ERROR;
    reply.error = &error;
    c->reply = c->error_reply;
    c->reply_size = waymark__v1__reply__pack(&reply, c->reply);
}

void call_free(call *c)
{
    wm_arena_free(&c->exchange.wire.arena);
}
