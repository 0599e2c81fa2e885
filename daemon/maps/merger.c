#include "merger.h"

#include "base/clock.h"
#include "findings.h"
#include "service.h"

#include <stdlib.h>
#include <string.h>

static const double REST_MS = 60000;
/* What a fleet keeps of each streamed point, beside the map. */
static const uint64_t BYTES_PER_POINT = 16;

/* All that is built again when the log is read from its top. */
typedef struct reading {
    wm_fleet *fleet; /* NULL after a failure */
    int64_t cursor;  /* the position of the last record read */
    int64_t count;   /* of the log's records up to there */
    uint64_t points;
    wm_progress progress;
    bool news; /* the fleet has been told something since its last step */
    outbox findings;
} reading;

struct merger {
    service *service;
    catalog_entry entry; /* its map is the survey, or NULL */
    double cell_m;
    int64_t start; /* the position of the map's own record */
    uint64_t erasures;
    double rests_until_ms;
    reading now;
};

static wm_status apply_sighting(merger *m, const Waymark__V1__Sighting *message, uint64_t id, wire *w)
{
    const wm_run_name run = wire_get_run(message->run);
    wm_sighting sighting = {.id = id};
    wm_alignment alignment;
    WM_TRY(wire_get_pose(w, message->odometry, &sighting.odometry));
    WM_TRY(wire_get_alignment(w, message->alignment, &alignment));
    sighting.T_map_camera = alignment.T_map_query;
    memcpy(sighting.covariance, alignment.covariance, sizeof sighting.covariance);
    return wm_fleet_sight(m->now.fleet, &run, &sighting, w->error);
}

static wm_status apply(merger *m, store_record stored, bool with_findings, wire *w)
{
    Waymark__V1__Record *record;
    WM_TRY(wire_unpack(w, &waymark__v1__record__descriptor, stored.bytes, stored.size, &record));
    if (record->body_case == WAYMARK__V1__RECORD__BODY_FINDING && !with_findings)
        return WM_OK;

    m->now.news = true;
    if (record->body_case == WAYMARK__V1__RECORD__BODY_FINDING)
        return finding_restore(record->finding, m->now.fleet, w->error);
    if (record->body_case == WAYMARK__V1__RECORD__BODY_CUT)
        return wm_fleet_cut(m->now.fleet, record->cut, w->error);
    if (record->body_case == WAYMARK__V1__RECORD__BODY_SIGHTING)
        return apply_sighting(m, record->sighting, record_id(stored), w);
    if (record->body_case != WAYMARK__V1__RECORD__BODY_SUBMAP)
        return WM_OK;

    const wm_run_name run = wire_get_run(record->submap->run);
    wm_odometry_submap submap;
    WM_TRY(wire_get_submap(w, record->submap->submap, &submap));
    m->now.points += submap.cloud.count;
    return wm_fleet_add(m->now.fleet, &run, record_id(stored), &submap, w->error);
}

/* A fleet has already worked in its own findings. Those of an earlier start, or of other replicas, it has
 * not. */
static wm_status read_log(merger *m, bool from_top, wm_error *error)
{
    store *s = m->service->store;
    const bool with_findings = from_top || store_describe(s).shared;
    for (;;) {
        wire w = {.error = error};
        store_record stored;
        wm_status status = store_next(s, m->entry.log, m->now.cursor, &w.arena, &stored, error);
        const bool ended = status == WM_NO_SUCH;
        if (status == WM_OK && (status = apply(m, stored, with_findings, &w)) == WM_OK) {
            m->now.cursor = stored.position;
            m->now.count++;
        }
        wm_arena_free(&w.arena);
        pool_beat();
        if (status != WM_OK)
            return ended ? WM_OK : status;
    }
}

static wm_status publish(merger *m, wm_error *error)
{
    service *s = m->service;
    catalog_entry before;
    catalog_entry after = m->entry;
    after.map = wm_fleet_map(m->now.fleet);
    after.bytes = wm_map_describe(after.map).memory_bytes + BYTES_PER_POINT * m->now.points;
    catalog_find(&s->catalog, after.name, &before, NULL);
    const wm_status status = catalog_publish(&s->catalog, &after, error);
    if (status == WM_OK && before.map)
        events_announce(&s->events, after.name, before.map, after.map, m->now.progress.moved_m);
    wm_map_release(before.map);
    return status;
}

static wm_status send_findings(merger *m, wm_error *error)
{
    return outbox_send(&m->now.findings, m->service->store, &m->entry, m->now.fleet, &m->now.news, error);
}

static wm_status step(merger *m, wm_error *error)
{
    const wm_control control = {.executor = pool_executor(m->service->helpers),
                                .supervisor = service_supervisor()};
    m->now.news = false;
    WM_TRY(wm_fleet_step(m->now.fleet, &control, &m->now.progress, error));
    WM_TRY(outbox_add(&m->now.findings, &m->now.progress, error));
    WM_TRY(send_findings(m, error));
    return publish(m, error);
}

static void forget(merger *m)
{
    wm_fleet_destroy(m->now.fleet);
    outbox_free(&m->now.findings);
    m->now = (reading){.cursor = m->start};
}

static wm_status rest_on_failure(merger *m, wm_status status)
{
    m->rests_until_ms = status == WM_OK ? 0 : wm_now_ms() + REST_MS;
    if (status != WM_OK)
        forget(m);
    return status;
}

static wm_status forget_if_erased(merger *m, wm_error *error)
{
    int64_t count;
    const uint64_t erasures = store_describe(m->service->store).erasures;
    if (erasures == m->erasures)
        return WM_OK;
    m->erasures = erasures;
    WM_TRY(store_count(m->service->store, m->entry.log, m->now.cursor, &count, error));
    if (count != m->now.count)
        forget(m);
    return WM_OK;
}

static wm_status advance(merger *m, wm_error *error)
{
    WM_TRY(forget_if_erased(m, error));
    const bool from_top = !m->now.fleet;
    if (from_top) {
        WM_TRY(wm_fleet_create(m->entry.map, &(wm_map_options){.cell_m = m->cell_m}, &m->now.fleet, error));
        WM_TRY(store_count(m->service->store, m->entry.log, m->start, &m->now.count, error));
    }
    WM_TRY(send_findings(m, error));
    WM_TRY(read_log(m, from_top, error));
    return from_top || merger_has_work(m) ? step(m, error) : WM_OK;
}

wm_status merger_advance(merger *m, wm_error *error)
{
    return rest_on_failure(m, advance(m, error));
}

wm_status merger_settle(merger *m, double deadline_ms, wm_error *error)
{
    const double started_ms = wm_now_ms();
    WM_TRY(merger_advance(m, error));

    /* The log is not read again, so robots that keep streaming cannot keep this from ending. */
    while (merger_has_work(m)) {
        if (m->service->stopping)
            return WM_FAIL(error, WM_UNAVAILABLE, "the daemon is stopping");
        if (deadline_ms > 0 && wm_now_ms() - started_ms > deadline_ms)
            return WM_FAIL(error, WM_DEADLINE, "the deadline passed with %zu submaps still to link",
                           m->now.progress.waiting + m->now.progress.retries);
        WM_TRY(rest_on_failure(m, step(m, error)));
    }
    return WM_OK;
}

bool merger_has_work(const merger *m)
{
    return m->now.news || m->now.progress.waiting + m->now.progress.retries > 0;
}

bool merger_is_resting(const merger *m)
{
    return wm_now_ms() < m->rests_until_ms;
}

wm_status merger_start(service *s, const catalog_entry *entry, double cell_m, int64_t position,
                       merger **started, wm_error *error)
{
    merger *m = malloc(sizeof *m);
    if (!m)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    *m = (merger){.service = s, .entry = *entry, .cell_m = cell_m, .start = position, .now.cursor = position};
    wm_map_retain(entry->map);

    const wm_status status = merger_advance(m, error);
    if (status != WM_OK)
        merger_stop(m);
    *started = status == WM_OK ? m : NULL;
    return status;
}

void merger_stop(merger *m)
{
    if (!m)
        return;
    forget(m);
    wm_map_release(m->entry.map);
    free(m);
}

const char *merger_log(const merger *m)
{
    return m->entry.log;
}
