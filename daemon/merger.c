#include "merger.h"

#include "findings.h"
#include "log.h"

#include <stdlib.h>
#include <string.h>
#include <uv.h>

struct merger {
    catalog_entry entry; /* its map is the survey, or NULL */
    double cell_m;
    int64_t start, cursor; /* the positions of the map's own record, and of the last one read */
    wm_fleet *fleet;       /* NULL after a failure, until the next replay */
    wm_progress progress;
    struct merger *next;
};

/* A step's findings and cuts are worked in as they are made. Only a replay has to read the findings back. */
static wm_status apply(merger *m, store_record stored, bool replaying, wire *w)
{
    Waymark__V1__Record *record;
    WM_TRY(wire_unpack(w, &waymark__v1__record__descriptor, stored.bytes, stored.size, &record));
    if (record->body_case == WAYMARK__V1__RECORD__BODY_CUT)
        return wm_fleet_cut(m->fleet, record->cut, w->error);

    if (record->body_case == WAYMARK__V1__RECORD__BODY_SUBMAP) {
        const wm_run_name run = wire_get_run(record->submap->run);
        wm_odometry_submap submap;
        WM_TRY(wire_get_submap(w, record->submap->submap, &submap));
        return wm_fleet_add(m->fleet, &run, record_id(stored), &submap, w->error);
    }

    wm_finding finding;
    if (record->body_case != WAYMARK__V1__RECORD__BODY_FINDING || !replaying)
        return WM_OK;
    WM_TRY(finding_from(record->finding, &finding, w->error));
    return wm_fleet_restore(m->fleet, &finding, w->error);
}

static wm_status read_log(service *s, merger *m, bool replaying, bool *news, wm_error *error)
{
    for (;;) {
        wire w = {.error = error};
        store_record stored;
        wm_status status = store_next(s->store, m->entry.log, m->cursor, &w.arena, &stored, error);
        const bool ended = status == WM_NO_SUCH;
        if (status == WM_OK && (status = apply(m, stored, replaying, &w)) == WM_OK) {
            m->cursor = stored.position;
            *news |= !is_finding(stored);
        }
        wm_arena_free(&w.arena);
        if (status != WM_OK)
            return ended ? WM_OK : status;
    }
}

static wm_status step(service *s, merger *m, wm_error *error)
{
    WM_TRY(
        wm_fleet_step(m->fleet, &(wm_control){.executor = pool_executor(s->helpers)}, &m->progress, error));

    /* A finding that cannot be stored is only searched for again at the next start. */
    for (size_t i = 0; i < m->progress.finding_count; i++)
        if (finding_store(s->store, m->entry.log, &m->progress.findings[i], error) != WM_OK)
            log_line("map \"%s\": a finding was not stored: %s", m->entry.name, error->message);

    catalog_entry before;
    catalog_entry after = m->entry;
    after.map = wm_fleet_map(m->fleet);
    catalog_find(&s->catalog, after.name, &before, NULL);
    const wm_status status = catalog_publish(&s->catalog, &after, error);
    if (status == WM_OK && before.map)
        events_announce(&s->events, after.name, before.map, after.map, m->progress.moved_m);
    wm_map_release(before.map);
    return status;
}

static wm_status drop_fleet_on_failure(merger *m, wm_status status)
{
    if (status != WM_OK) {
        wm_fleet_destroy(m->fleet);
        m->fleet = NULL;
    }
    return status;
}

static bool has_work(const merger *m)
{
    return m->progress.waiting + m->progress.retries > 0;
}

static wm_status replay(service *s, merger *m, wm_error *error)
{
    bool news = false;
    m->cursor = m->start;
    WM_TRY(wm_fleet_create(m->entry.map, &(wm_map_options){.cell_m = m->cell_m}, &m->fleet, error));
    WM_TRY(read_log(s, m, true, &news, error));
    return step(s, m, error);
}

wm_status merger_replay(service *s, merger *m, wm_error *error)
{
    wm_fleet_destroy(m->fleet);
    return drop_fleet_on_failure(m, replay(s, m, error));
}

wm_status merger_advance(service *s, merger *m, wm_error *error)
{
    if (!m->fleet)
        return merger_replay(s, m, error);

    bool news = false;
    wm_status status = read_log(s, m, false, &news, error);
    if (status == WM_OK && (news || has_work(m)))
        status = step(s, m, error);
    return drop_fleet_on_failure(m, status);
}

wm_status merger_settle(service *s, merger *m, double deadline_ms, wm_error *error)
{
    const uint64_t started_ns = uv_hrtime();
    WM_TRY(merger_advance(s, m, error));

    /* The log is not read again, so robots that keep streaming cannot keep this from ending. */
    while (has_work(m)) {
        if (atomic_load(&s->stopping))
            return WM_FAIL(error, WM_UNAVAILABLE, "the daemon is stopping");
        if (deadline_ms > 0 && 1e-6 * (double)(uv_hrtime() - started_ns) > deadline_ms)
            return WM_FAIL(error, WM_DEADLINE, "the deadline passed with %zu submaps still to link",
                           m->progress.waiting + m->progress.retries);
        WM_TRY(drop_fleet_on_failure(m, step(s, m, error)));
    }
    return WM_OK;
}

/* One step for each map, and then the back of the builder's queue, so that requests get their turn. */
static void catch_up(task *t)
{
    service *s = (service *)t;
    atomic_store(&s->catching_up, false);
    for (merger *m = s->mergers; m && !atomic_load(&s->stopping); m = m->next) {
        wm_error error;
        if (merger_advance(s, m, &error) != WM_OK)
            log_line("map \"%s\" has stopped merging: %s", m->entry.name, error.message);
        else if (has_work(m))
            merger_wake(s);
    }
}

void merger_wake(service *s)
{
    if (atomic_exchange(&s->catching_up, true))
        return;
    s->catch_up = (task){.run = catch_up};
    pool_submit(s->builder, &s->catch_up);
}

wm_status merger_start(service *s, const catalog_entry *entry, double cell_m, int64_t position,
                       wm_error *error)
{
    merger *m = malloc(sizeof *m);
    if (!m)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    *m = (merger){.entry = *entry, .cell_m = cell_m, .start = position, .next = s->mergers};
    wm_map_retain(entry->map);
    s->mergers = m;

    const wm_status status = merger_replay(s, m, error);
    if (status != WM_OK)
        merger_stop(s, entry->log);
    return status;
}

void merger_stop(service *s, const char *log)
{
    merger **place = &s->mergers;
    while (*place && strcmp((*place)->entry.log, log) != 0)
        place = &(*place)->next;

    merger *m = *place;
    if (!m)
        return;
    *place = m->next;
    wm_fleet_destroy(m->fleet);
    wm_map_release(m->entry.map);
    free(m);
}

void merger_stop_all(service *s)
{
    while (s->mergers)
        merger_stop(s, s->mergers->entry.log);
}

wm_status merger_find(service *s, const char *map, merger **m, wm_error *error)
{
    wm_map *snapshot;
    WM_TRY(catalog_snapshot(&s->catalog, map, &snapshot, error));
    wm_map_release(snapshot);
    for (*m = s->mergers; *m; *m = (*m)->next)
        if (strcmp((*m)->entry.name, map) == 0)
            return WM_OK;
    return WM_FAIL(error, WM_INTERNAL, "map \"%s\" takes no sessions", map);
}

const char *merger_log(const merger *m)
{
    return m->entry.log;
}
