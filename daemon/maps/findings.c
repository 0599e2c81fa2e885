#include "findings.h"

#include "log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROTATION_NUMBERS = 9,
    COVARIANCE_NUMBERS = 49
};

static wm_status put_constraint(wire *w, const wm_constraint *c, Waymark__V1__Constraint **message)
{
    Waymark__V1__Constraint *m;
    WIRE_NEW(w, m, waymark__v1__constraint__init);
    *message = m;
    m->id = c->id;
    m->from = c->from;
    m->to = c->to;
    m->scale = c->scale;
    m->margin = c->margin;
    m->n_rotation = ROTATION_NUMBERS;
    m->rotation = (double *)&c->T_to_from.rotation;
    m->n_covariance = COVARIANCE_NUMBERS;
    m->covariance = (double *)c->covariance;
    return wire_put_vector(w, c->T_to_from.translation, &m->translation);
}

/* A submap has one first finding, and one retry for each submap that it links to. */
static record_key finding_key(const wm_finding *finding)
{
    if (!finding->retry)
        return record_key_of("%s\tfinding %016" PRIx64 " first", finding->session, finding->submap);
    return record_key_of("%s\tfinding %016" PRIx64 " in %016" PRIx64, finding->session, finding->submap,
                         finding->constraints[0].to);
}

static wm_status append(store *s, const char *log, const wm_finding *finding, wire *w)
{
    Waymark__V1__Finding *m;
    WIRE_NEW(w, m, waymark__v1__finding__init);
    m->submap = finding->submap;
    m->retry = finding->retry;
    m->metres_per_unit = finding->metres_per_unit;
    WM_TRY(wire_put_vector(w, finding->up, &m->up));
    WM_ALLOC(&w->arena, w->error, m->constraints, finding->constraint_count);
    for (; m->n_constraints < finding->constraint_count; m->n_constraints++)
        WM_TRY(put_constraint(w, &finding->constraints[m->n_constraints], &m->constraints[m->n_constraints]));

    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_FINDING;
    record.finding = m;
    return record_append(s, (record_place){log, finding_key(finding).text, MAP_KEY}, &record, w);
}

static wm_status finding_from(const Waymark__V1__Finding *message, wm_finding *finding, wm_error *error)
{
    *finding =
        (wm_finding){.submap = message->submap,
                     .retry = message->retry,
                     .up = wire_get_vector(message->up),
                     .metres_per_unit = message->metres_per_unit,
                     .constraint_count = WM_MIN(message->n_constraints, WM_COUNT(finding->constraints))};
    for (size_t i = 0; i < finding->constraint_count; i++) {
        const Waymark__V1__Constraint *m = message->constraints[i];
        if (m->n_rotation != ROTATION_NUMBERS || m->n_covariance != COVARIANCE_NUMBERS)
            return WM_FAIL(error, WM_IO, "a stored constraint lacks its rotation or its covariance");

        wm_constraint *c = &finding->constraints[i];
        *c = (wm_constraint){.id = m->id,
                             .from = m->from,
                             .to = m->to,
                             .T_to_from.translation = wire_get_vector(m->translation),
                             .scale = m->scale,
                             .margin = m->margin};
        memcpy(&c->T_to_from.rotation, m->rotation, sizeof c->T_to_from.rotation);
        memcpy(c->covariance, m->covariance, sizeof c->covariance);
    }
    return WM_OK;
}

wm_status finding_restore(const Waymark__V1__Finding *message, wm_fleet *fleet, wm_error *error)
{
    wm_finding finding;
    WM_TRY(finding_from(message, &finding, error));
    return wm_fleet_restore(fleet, &finding, error);
}

static wm_status give_way(store *s, const char *log, const wm_finding *ours, wm_fleet *fleet, wire *w)
{
    Waymark__V1__Record *theirs;
    wm_fleet_withdraw(fleet, ours);
    const wm_status status =
        record_get(s, log, finding_key(ours).text, WAYMARK__V1__RECORD__BODY_FINDING, w, &theirs);
    return status == WM_OK        ? finding_restore(theirs->finding, fleet, w->error)
           : status == WM_NO_SUCH ? WM_OK
                                  : status;
}

wm_status outbox_add(outbox *box, const wm_progress *progress, wm_error *error)
{
    if (progress->finding_count == 0)
        return WM_OK;
    wm_finding *grown = reallocarray(box->items, box->count + progress->finding_count, sizeof *grown);
    if (!grown)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    memcpy(grown + box->count, progress->findings, progress->finding_count * sizeof *grown);
    box->items = grown;
    box->count += progress->finding_count;
    return WM_OK;
}

wm_status outbox_send(outbox *box, store *s, const catalog_entry *map, wm_fleet *fleet, bool *changed,
                      wm_error *error)
{
    for (; box->count > 0 && store_describe(s).reachable; box->count--) {
        wire w = {.error = error};
        const wm_finding *last = &box->items[box->count - 1];
        const wm_status stored = append(s, map->log, last, &w);
        const wm_status status = stored == WM_EXISTS ? give_way(s, map->log, last, fleet, &w) : WM_OK;
        wm_arena_free(&w.arena);
        WM_TRY(status);
        *changed |= stored == WM_EXISTS;

        const bool failed = stored != WM_OK && stored != WM_EXISTS && stored != WM_NO_SUCH;
        if (failed && !box->complained)
            LOG(LOG_PROBLEM, "findings are waiting to be stored", "map", map->name, "error", error->message);
        box->complained = failed;
        if (failed)
            break;
    }
    return WM_OK;
}

void outbox_free(outbox *box)
{
    free(box->items);
}
