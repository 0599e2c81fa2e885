/* Requests that read a map's sessions, constraints and merged contents. */
#include "handlers.h"
#include "maps/records.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef wm_status snapshot_reader(service *s, const catalog_entry *entry, exchange *x);

static wm_status with_snapshot(service *s, const char *name, snapshot_reader *read, exchange *x)
{
    catalog_entry entry;
    WM_TRY(catalog_serving(&s->catalog, name, &entry, x->wire.error));
    const wm_status status = read(s, &entry, x);
    wm_map_release(entry.map);
    return status;
}

static wm_status read_sessions(service *s, const catalog_entry *entry, exchange *x)
{
    (void)s;
    size_t count;
    const wm_session_info *sessions = wm_map_sessions(entry->map, &count);
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_SESSIONS;
    WIRE_NEW(&x->wire, x->reply.sessions, waymark__v1__sessions__init);
    WM_ALLOC(&x->wire.arena, x->wire.error, x->reply.sessions->sessions, count);
    x->reply.sessions->n_sessions = count;
    for (size_t i = 0; i < count; i++)
        WM_TRY(wire_put_session(&x->wire, &sessions[i], &x->reply.sessions->sessions[i]));
    return WM_OK;
}

wm_status reply_with_sessions(service *s, const char *map, exchange *x)
{
    return with_snapshot(s, map, read_sessions, x);
}

wm_status handle_list_sessions(service *s, exchange *x)
{
    return reply_with_sessions(s, x->request->list_sessions->map, x);
}

static wm_status read_constraints(service *s, const catalog_entry *entry, exchange *x)
{
    (void)s;
    size_t count;
    const wm_constraint_info *constraints = wm_map_constraints(entry->map, &count);
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_CONSTRAINTS;
    WIRE_NEW(&x->wire, x->reply.constraints, waymark__v1__constraints__init);
    WM_ALLOC(&x->wire.arena, x->wire.error, x->reply.constraints->constraints, count);
    x->reply.constraints->n_constraints = count;
    for (size_t i = 0; i < count; i++)
        WM_TRY(wire_put_constraint(&x->wire, &constraints[i], &x->reply.constraints->constraints[i]));
    return WM_OK;
}

wm_status handle_list_constraints(service *s, exchange *x)
{
    return with_snapshot(s, x->request->list_constraints->map, read_constraints, x);
}

static wm_status read_graph(service *s, const catalog_entry *entry, exchange *x)
{
    (void)s;
    char *text;
    WM_TRY(wm_map_graph(entry->map, &text, x->wire.error));
    const size_t size = strlen(text) + 1;
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_GRAPH;
    x->reply.graph = wm_arena_alloc(&x->wire.arena, size, 1);
    if (x->reply.graph)
        memcpy(x->reply.graph, text, size);
    free(text);
    return x->reply.graph ? WM_OK : WM_FAIL(x->wire.error, WM_NO_MEMORY, "out of memory");
}

wm_status handle_export_graph(service *s, exchange *x)
{
    return with_snapshot(s, x->request->export_graph->map, read_graph, x);
}

/* One stored record's points and poses, in the map. */
typedef struct part {
    wm_cloud cloud;
    wm_path path;
    const char *session, *run, *frame; /* `session` is NULL for a record that has neither points nor poses */
} part;

static wm_status read_part(const wm_map *map, store_record stored, wire *w, part *p)
{
    Waymark__V1__Record *record;
    WM_TRY(wire_unpack(w, &waymark__v1__record__descriptor, stored.bytes, stored.size, &record));
    *p = (part){.session = WM_SURVEY_NAME, .run = "", .frame = WM_SURVEY_NAME};
    if (record->body_case == WAYMARK__V1__RECORD__BODY_PIECE)
        return wire_get_cloud(w, record->piece->cloud, &p->cloud);
    if (record->body_case == WAYMARK__V1__RECORD__BODY_MAP && record->map->pieces > 0)
        return wire_get_path(w, record->map->path, &p->path);

    *p = (part){0};
    if (record->body_case != WAYMARK__V1__RECORD__BODY_SUBMAP)
        return WM_OK;
    wm_odometry_submap submap;
    const wm_session_info *info;
    WM_TRY(wire_get_submap(w, record->submap->submap, &submap));
    if (wm_map_place(map, record_id(stored), &submap.cloud, submap.path, &info, NULL) == WM_OK)
        *p = (part){submap.cloud, submap.path, info->run.session, info->run.run, info->alignment.frame};
    return WM_OK;
}

static wm_status copy_text(wire *w, const char *text, char **copy)
{
    WM_ALLOC(&w->arena, w->error, *copy, strlen(text) + 1);
    memcpy(*copy, text, strlen(text) + 1);
    return WM_OK;
}

static wm_status put_part(const Waymark__V1__Export *request, part p, wire *w, Waymark__V1__Part *m)
{
    const wm_region region = wire_get_region(request->region);
    wm_cloud kept = {.points = p.cloud.points,
                     .intensities = p.cloud.intensities,
                     .colours = p.cloud.colours,
                     .labels = p.cloud.labels};
    for (size_t i = 0; request->points && i < p.cloud.count; i++) {
        const wm_vec3 at = p.cloud.points[i];
        if (region.radius_m != 0 &&
            !(hypot(at.x - region.centre.x, at.y - region.centre.y) <= region.radius_m))
            continue;
        if (kept.intensities)
            kept.intensities[kept.count] = kept.intensities[i];
        if (kept.colours)
            kept.colours[kept.count] = kept.colours[i];
        if (kept.labels)
            kept.labels[kept.count] = kept.labels[i];
        kept.points[kept.count++] = at;
    }

    WM_TRY(copy_text(w, p.session, &m->session));
    WM_TRY(copy_text(w, p.run, &m->run));
    WM_TRY(copy_text(w, p.frame, &m->frame));
    WM_TRY(wire_put_cloud(w, &kept, &m->cloud));
    return wire_put_path(w, p.path, &m->path);
}

static wm_status read_next_part(service *s, const catalog_entry *entry, exchange *x)
{
    const Waymark__V1__Export *request = x->request->export_part;
    wire *w = &x->wire;
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_PART;
    WIRE_NEW(w, x->reply.part, waymark__v1__part__init);

    const wm_arena mark = w->arena;
    store_record stored = {.position = request->after};
    wm_status status;
    while ((status = store_next(s->store, entry->log, stored.position, &w->arena, &stored, w->error)) ==
           WM_OK) {
        part p;
        WM_TRY(read_part(entry->map, stored, w, &p));
        if (p.session && (!*request->session || strcmp(request->session, p.session) == 0) &&
            (!*request->frame || strcmp(request->frame, p.frame) == 0)) {
            x->reply.part->position = stored.position;
            return put_part(request, p, w, x->reply.part);
        }
        wm_arena_rewind(&w->arena, mark);
    }
    return status == WM_NO_SUCH ? WM_OK : status;
}

wm_status handle_export(service *s, exchange *x)
{
    return with_snapshot(s, x->request->export_part->map, read_next_part, x);
}
