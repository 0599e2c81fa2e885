#include "findings.h"

#include <inttypes.h>
#include <string.h>

enum {
    ROTATION_NUMBERS = 9,
    COVARIANCE_NUMBERS = 49
};

#define FINDING_KEY "\tfinding "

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

static wm_status put_and_append(store *s, const char *log, const wm_finding *finding, wire *w)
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
    store_record stored = {.log = log};
    WM_TRY(wire_pack(w, &record, (uint8_t **)&stored.bytes, &stored.size));

    bool added;
    const record_key key = record_key_of("%s" FINDING_KEY "%016" PRIx64, finding->session, record_id(stored));
    stored.key = key.text;
    return store_append(s, stored, &added, w->error);
}

wm_status finding_store(store *s, const char *log, const wm_finding *finding, wm_error *error)
{
    wire w = {.error = error};
    const wm_status status = put_and_append(s, log, finding, &w);
    wm_arena_free(&w.arena);
    return status;
}

wm_status finding_from(const Waymark__V1__Finding *message, wm_finding *finding, wm_error *error)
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

bool is_finding(store_record record)
{
    return strstr(record.key, FINDING_KEY) != NULL;
}
