/* Requests that stream into a map, or take something out of it. */
#include "handlers.h"

#include "geometry/input.h"
#include "maps/records.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static wm_status check_run(const Waymark__V1__Run *run, wm_error *error)
{
    if (!run)
        return WM_FAIL(error, WM_INVALID, "the request names no run, so its session's name is empty");
    WM_TRY(wire_check_name("session", run->session, error));
    WM_TRY(wire_check_name("run", run->run, error));
    if (strcmp(run->session, WM_SURVEY_NAME) == 0)
        return WM_FAIL(error, WM_INVALID,
                       "\"" WM_SURVEY_NAME
                       "\" is the name of a map's imported part. Give the session another");
    return wm_modality_check(wire_get_sensing(run->sensing).modality, error);
}

static record_key run_key(const Waymark__V1__Run *run)
{
    return record_key_of("%s\trun %s", run->session, run->run);
}

/* A run that no step has seen yet is alone in its own frame. */
static wm_status reply_with_run(service *s, const char *name, const Waymark__V1__Run *run, exchange *x)
{
    wm_session_info info = {
        .run = wire_get_run(run),
        .alignment = {.T_map_query.rotation = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, .scale = 1}};
    snprintf(info.alignment.frame, sizeof info.alignment.frame, "%s", run->session);

    wm_map *map;
    size_t count;
    WM_TRY(catalog_snapshot(&s->catalog, name, &map, x->wire.error));
    const wm_session_info *sessions = wm_map_sessions(map, &count);
    for (size_t i = 0; i < count; i++)
        if (strcmp(sessions[i].run.session, run->session) == 0 && strcmp(sessions[i].run.run, run->run) == 0)
            info = sessions[i];
    wm_map_release(map);

    x->reply.body_case = WAYMARK__V1__REPLY__BODY_SESSION;
    return wire_put_session(&x->wire, &info, &x->reply.session);
}

wm_status handle_open_session(service *s, exchange *x)
{
    const Waymark__V1__OpenSession *request = x->request->open_session;
    WM_TRY(check_run(request->run, x->wire.error));

    merger *m;
    if (builder_find(&s->builder, request->map, &m, NULL) == WM_NO_SUCH)
        WM_TRY(add_empty_map(s, request->map, request->cell_m, x));
    WM_TRY(builder_find(&s->builder, request->map, &m, x->wire.error));
    WM_TRY(check_owner(s, request->map, request->run->session, true, x));

    wm_map *map;
    WM_TRY(catalog_snapshot(&s->catalog, request->map, &map, x->wire.error));
    const wm_status grows = wm_map_check_streaming(map, x->wire.error);
    wm_map_release(map);
    WM_TRY(grows);

    /* Written out afresh, so that the same run always gives the same bytes. */
    const wm_run_name run = wire_get_run(request->run);
    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_RUN;
    WM_TRY(wire_put_run(&x->wire, &run, &record.run));
    const wm_status status = record_append(
        s->store, (record_place){merger_log(m), run_key(request->run).text, MAP_KEY}, &record, &x->wire);
    if (status == WM_EXISTS)
        return WM_FAIL(x->wire.error, status,
                       "this run of session \"%s\" was opened with other sensing. Start a new run",
                       run.session);
    WM_TRY(status);

    WM_TRY(merger_advance(m, x->wire.error));
    builder_wake(&s->builder);
    return reply_with_run(s, request->map, request->run, x);
}

static wm_status refuse_unopened(const char *map, const Waymark__V1__Run *run, wm_error *error)
{
    return WM_FAIL(error, WM_NO_SUCH, "this run of session \"%s\" is not open in map \"%s\". Open it first",
                   run->session, map);
}

wm_status find_open_run(service *s, const char *map, const Waymark__V1__Run *run, exchange *x,
                        open_run *found)
{
    catalog_entry entry;
    WM_TRY(check_run(run, x->wire.error));
    WM_TRY(check_owner(s, map, run->session, false, x));
    WM_TRY(service_check_memory(s, &x->limits, 0, x->wire.error));
    WM_TRY(catalog_serving(&s->catalog, map, &entry, x->wire.error));
    wm_map_release(entry.map);

    Waymark__V1__Record *opened;
    *found = (open_run){.key = run_key(run)};
    memcpy(found->log, entry.log, sizeof found->log);
    const wm_status status =
        record_get(s->store, entry.log, found->key.text, WAYMARK__V1__RECORD__BODY_RUN, &x->wire, &opened);
    WM_TRY(status == WM_NO_SUCH ? refuse_unopened(map, run, x->wire.error) : status);
    found->run = opened->run;
    return WM_OK;
}

static wm_status append_submap(service *s, exchange *x)
{
    const Waymark__V1__AddSubmap *request = x->request->add_submap;
    open_run run;
    WM_TRY(find_open_run(s, request->map, request->run, x, &run));

    Waymark__V1__AddSubmap stored = WAYMARK__V1__ADD_SUBMAP__INIT;
    stored.run = run.run;
    stored.submap = request->submap;
    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_SUBMAP;
    record.submap = &stored;

    const record_key key = record_key_of("%s\tsubmap %u", run.key.text, request->submap->number);
    const wm_status status =
        record_append(s->store, (record_place){run.log, key.text, run.key.text}, &record, &x->wire);
    if (status == WM_EXISTS)
        return WM_FAIL(x->wire.error, status,
                       "session \"%s\" already has another submap %u in this run. A robot that restarts must "
                       "open a new run",
                       request->run->session, request->submap->number);
    return status == WM_NO_SUCH ? refuse_unopened(request->map, request->run, x->wire.error) : status;
}

wm_status handle_add_submap(service *s, exchange *x)
{
    const Waymark__V1__AddSubmap *request = x->request->add_submap;
    wm_odometry_submap submap;
    WM_TRY(check_run(request->run, x->wire.error));
    WM_TRY(wire_get_submap(&x->wire, request->submap, &submap));
    WM_TRY(append_submap(s, x));

    builder_wake(&s->builder);
    return reply_with_run(s, request->map, request->run, x);
}

wm_status handle_settle(service *s, exchange *x)
{
    merger *m;
    WM_TRY(builder_find(&s->builder, x->request->settle->map, &m, x->wire.error));
    WM_TRY(merger_settle(m, x->control.deadline_ms, x->wire.error));
    return reply_with_sessions(s, x->request->settle->map, x);
}

wm_status handle_remove_session(service *s, exchange *x)
{
    const Waymark__V1__RemoveSession *request = x->request->remove_session;
    merger *m;
    WM_TRY(builder_find(&s->builder, request->map, &m, x->wire.error));
    WM_TRY(wire_check_name("session", request->session, x->wire.error));
    WM_TRY(check_owner(s, request->map, request->session, false, x));

    const wm_status status = store_erase(s->store, merger_log(m), request->session, x->wire.error);
    if (status == WM_NO_SUCH)
        return WM_FAIL(x->wire.error, status, "map \"%s\" has no streamed session \"%s\"", request->map,
                       request->session);
    WM_TRY(status);

    WM_TRY(merger_advance(m, x->wire.error));
    builder_wake(&s->builder);
    return reply_done(x);
}

static wm_status check_constraint(service *s, const Waymark__V1__RemoveConstraint *request, wm_error *error)
{
    wm_map *map;
    size_t count;
    bool present = false;
    WM_TRY(catalog_snapshot(&s->catalog, request->map, &map, error));
    const wm_constraint_info *constraints = wm_map_constraints(map, &count);
    for (size_t i = 0; i < count; i++)
        present |= constraints[i].id == request->id;
    wm_map_release(map);
    return present ? WM_OK
                   : WM_FAIL(error, WM_NO_SUCH, "map \"%s\" has no constraint %016" PRIx64, request->map,
                             request->id);
}

wm_status handle_remove_constraint(service *s, exchange *x)
{
    const Waymark__V1__RemoveConstraint *request = x->request->remove_constraint;
    merger *m;
    WM_TRY(builder_find(&s->builder, request->map, &m, x->wire.error));
    WM_TRY(check_constraint(s, request, x->wire.error));

    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_CUT;
    record.cut = request->id;
    WM_TRY(record_append(s->store, (record_place){merger_log(m), cut_key(request->id).text, MAP_KEY}, &record,
                         &x->wire));
    WM_TRY(merger_advance(m, x->wire.error));
    builder_wake(&s->builder);
    return reply_done(x);
}
