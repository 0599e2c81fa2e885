/* Changes as JetStream messages. Each is a waymark.v1.Change. A record that is too large for one goes as
 * several parts, and the last names the others, so it is in the log whole or not at all.
 *
 * Subjects are waymark.STREAM.log.LOG.GROUP, by hashes of those, so that what was erased can be purged. */
#include "jetstream.h"
#include "internal.h"
#include "waymark/v1/record.pb-c.h"
#include "wire.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* What a change means. A reader refuses any later version. */
static const uint32_t CHANGE_VERSION = 1;
/* Larger parts hold up other writers for longer. */
static const size_t MAX_PART_BYTES = 512 << 10;
/* For a change's names and its list of parts. */
static const size_t SPARE_BYTES = 16 << 10;

static subject subject_of(const stream *s, change c)
{
    char group[20] = "*";
    const char *key = c.record.key;
    if (key)
        snprintf(group, sizeof group, "%016" PRIx64,
                 wire_hash(key, c.erases || strchr(key, '\t') ? strcspn(key, "\t") : 0));
    subject made;
    snprintf(made.text, sizeof made.text, "waymark.%s.log.%016" PRIx64 ".%s", s->name,
             wire_hash(c.record.log, strlen(c.record.log)), group);
    return made;
}

static wm_status send_message(stream *s, const char *to, Waymark__V1__Change *message, wire *w,
                              int64_t *position)
{
    const wm_arena mark = w->arena;
    uint8_t *bytes;
    size_t size;
    message->version = CHANGE_VERSION;
    WM_TRY(wire_pack(w, message, &bytes, &size));

    jsPubAck *ack = NULL;
    jsErrCode code = 0;
    const natsStatus status = js_Publish(&ack, s->js, to, bytes, (int)size, NULL, &code);
    *position = ack ? (int64_t)ack->Sequence : 0;
    jsPubAck_Destroy(ack);
    wm_arena_rewind(&w->arena, mark);
    if (code == JSStreamStoreFailedErr || code == JSAccountResourcesExceededErr ||
        code == JSInsufficientResourcesErr)
        return WM_FAIL(w->error, WM_IO, "NATS stream %s is full. Nothing was lost: give it more space",
                       s->name);
    return status == NATS_OK ? WM_OK : stream_failure(s, status, w->error);
}

static wm_status send_record(stream *s, change c, wire *w, int64_t *position)
{
    const size_t payload = (size_t)natsConnection_GetMaxPayload(s->connection);
    if (payload < 4 * SPARE_BYTES)
        return WM_FAIL(w->error, WM_IO,
                       "NATS takes messages of %zu bytes. Raise its max_payload to 64KB or more", payload);
    const size_t part_size = WM_MIN(payload - SPARE_BYTES, MAX_PART_BYTES);
    const subject to = subject_of(s, c);
    const store_record r = c.record;

    Waymark__V1__Change last = WAYMARK__V1__CHANGE__INIT;
    WM_ALLOC(&w->arena, w->error, last.parts, r.size / part_size);
    size_t sent = 0;
    for (; r.size - sent > part_size; sent += part_size) {
        Waymark__V1__Change part = WAYMARK__V1__CHANGE__INIT;
        part.bytes = (ProtobufCBinaryData){part_size, (uint8_t *)r.bytes + sent};
        WM_TRY(send_message(s, to.text, &part, w, &last.parts[last.n_parts++]));
    }

    last.log = (char *)r.log;
    last.key = (char *)r.key;
    last.needs = (char *)r.needs;
    last.bytes = (ProtobufCBinaryData){r.size - sent, (uint8_t *)r.bytes + sent};
    last.crc32 = record_checksum(r);
    return send_message(s, to.text, &last, w, position);
}

/* Erasures have a subject that is never purged, so that a replica which was away still learns of them. */
static wm_status send_erasure(stream *s, change c, wire *w, int64_t *position)
{
    subject to;
    snprintf(to.text, sizeof to.text, "waymark.%s.log.erased", s->name);
    Waymark__V1__Change message = WAYMARK__V1__CHANGE__INIT;
    message.log = (char *)c.record.log;
    message.key = (char *)c.record.key;
    message.erases = true;
    WM_TRY(send_message(s, to.text, &message, w, position));

    /* Should the purge fail, the records only keep their space. */
    const subject erased = subject_of(s, c);
    jsOptions options;
    jsOptions_Init(&options);
    options.Stream.Purge.Subject = erased.text;
    options.Stream.Purge.Sequence = (uint64_t)*position;
    js_PurgeStream(s->js, s->name, &options, NULL);
    return WM_OK;
}

wm_status stream_publish(stream *s, change c, int64_t *position, wm_error *error)
{
    wire w = {.error = error};
    const wm_status status = c.erases ? send_erasure(s, c, &w, position) : send_record(s, c, &w, position);
    wm_arena_free(&w.arena);
    if (status == WM_OK)
        natsConnection_Publish(s->connection, s->news.text, NULL, 0);
    return status;
}

/* The first message at `position` or after it, from any server that has a copy of the stream. */
static wm_status fetch(stream *s, int64_t *position, wire *w, Waymark__V1__Change **message)
{
    natsMsg *got = NULL;
    jsDirectGetMsgOptions wanted = {.Sequence = (uint64_t)*position, .NextBySubject = s->changes.text};
    const natsStatus fetched = js_DirectGetMsg(&got, s->js, s->name, NULL, &wanted);
    if (fetched == NATS_NOT_FOUND)
        return WM_FAIL(w->error, WM_NO_SUCH, "the stream has no such change");
    if (fetched != NATS_OK)
        return stream_failure(s, fetched, w->error);

    *position = (int64_t)natsMsg_GetSequence(got);
    const wm_status status = wire_unpack(w, &waymark__v1__change__descriptor, natsMsg_GetData(got),
                                         (size_t)natsMsg_GetDataLength(got), message);
    natsMsg_Destroy(got);
    if (status != WM_OK || (*message)->version != CHANGE_VERSION)
        return WM_FAIL(w->error, WM_IO,
                       "message %" PRId64
                       " of NATS stream %s is from a newer Waymark, or from another program",
                       *position, s->name);
    return WM_OK;
}

static wm_status assemble(stream *s, const Waymark__V1__Change *last, wire *w, change *c)
{
    uint8_t *bytes;
    WM_ALLOC(&w->arena, w->error, bytes, last->n_parts * MAX_PART_BYTES + last->bytes.len);
    c->record.bytes = bytes;
    for (size_t i = 0; i <= last->n_parts; i++) {
        const wm_arena mark = w->arena;
        Waymark__V1__Change *part = (Waymark__V1__Change *)last;
        if (i < last->n_parts) {
            int64_t position = last->parts[i];
            WM_TRY(fetch(s, &position, w, &part));
            c->is_void = position != last->parts[i] || part->bytes.len > MAX_PART_BYTES;
        }
        if (c->is_void)
            return WM_OK;
        if (part->bytes.len > 0)
            memcpy(bytes + c->record.size, part->bytes.data, part->bytes.len);
        c->record.size += part->bytes.len;
        wm_arena_rewind(&w->arena, mark);
    }
    if (record_checksum(c->record) != last->crc32)
        return WM_FAIL(w->error, WM_IO, "record \"%s\", message %" PRId64 " of NATS stream %s, is damaged",
                       last->key, c->record.position, s->name);
    return WM_OK;
}

static wm_status read_change(stream *s, int64_t position, wire *w, change *next)
{
    Waymark__V1__Change *m;
    WM_TRY(fetch(s, &position, w, &m));
    *next =
        (change){.record = {position, m->log, *m->key ? m->key : NULL, .needs = *m->needs ? m->needs : NULL},
                 .erases = m->erases,
                 .began = m->n_parts ? m->parts[0] : position,
                 .is_void = !*m->log || !(m->erases || *m->key)};
    return next->is_void || next->erases ? WM_OK : assemble(s, m, w, next);
}

wm_status stream_next(stream *s, int64_t position, wm_arena *arena, change *next, wm_error *error)
{
    wire w = {*arena, error};
    const wm_status status = read_change(s, position + 1, &w, next);
    *arena = w.arena;
    return status;
}

wm_status stream_end(stream *s, int64_t *position, wm_error *error)
{
    jsStreamInfo *info = NULL;
    natsStatus status = js_GetStreamInfo(&info, s->js, s->name, NULL, NULL);
    if (status == NATS_OK && info->Cluster && (!info->Cluster->Leader || !*info->Cluster->Leader))
        status = NATS_NO_RESPONDERS;
    *position = status == NATS_OK ? (int64_t)info->State.LastSeq : 0;
    jsStreamInfo_Destroy(info);
    return status == NATS_OK ? WM_OK : stream_failure(s, status, error);
}

void stream_wait(stream *s, int timeout_ms)
{
    /* One reading serves for all the wake-ups that have come. */
    natsMsg *wakeup = NULL;
    const natsStatus status = natsSubscription_NextMsg(&wakeup, s->wakeups, timeout_ms);
    if (status != NATS_OK && status != NATS_TIMEOUT)
        nats_Sleep(timeout_ms);
    for (; wakeup; natsSubscription_NextMsg(&wakeup, s->wakeups, 0)) {
        natsMsg_Destroy(wakeup);
        wakeup = NULL;
    }
}
