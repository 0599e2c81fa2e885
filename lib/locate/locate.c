#include "geometry/input.h"

#include "locate/stretches.h"
#include "locate/view.h"

#include <stdio.h>
#include <string.h>

/* A method's bare name stands for whichever of its variants the map has. */
static wm_status check_method(const wm_map *map, const char *name, wm_error *error)
{
    if (!name || !*name)
        return WM_OK;
    wm_choice choice;
    WM_TRY(wm_choose_method(name, map->info.modality, &choice, error));
    if (choice.method != map->method || (choice.variants && choice.variants != wm_variants_of(&map->info)))
        return WM_FAIL(error, WM_INVALID, "the map is indexed for %s, not %s. Add it again with that method",
                       map->info.method, choice.name);
    return WM_OK;
}

static wm_status scope_of(const wm_map *map, wm_prior prior, wm_error *error, wm_scope *scope)
{
    if (!wm_position_is_sound(prior.position) ||
        !(prior.radius_m >= 0 && prior.radius_m <= WM_MAX_COORDINATE))
        return WM_FAIL(error, WM_INVALID,
                       "a prior needs a finite position, and a finite radius that is not negative");
    *scope = (wm_scope){.centre = wm_times(prior.position, 1 / map->info.cell_m),
                        .radius = prior.radius_m / map->info.cell_m};
    return WM_OK;
}

static wm_status locate(const wm_map *map, const wm_query *query, wm_job *job, wm_trace *trace,
                        wm_answer *answer)
{
    wm_scope scope;
    wm_view view;
    WM_TRY(check_method(map, query->method, job->error));
    WM_TRY(wm_view_of(query, job, &view));
    WM_TRY(wm_method_check_sensing(map->method, query->sensing, job->error));
    if (!map->index) {
        snprintf(answer->reason, sizeof answer->reason,
                 "the map has no structure in it yet. Stream a session into it");
        return WM_OK;
    }
    WM_TRY(scope_of(map, query->prior, job->error, &scope));

    wm_stretches stretches;
    WM_TRY(wm_cut_stretches(map, &view, job, &stretches));
    if (stretches.count > 0)
        return wm_locate_stretches(map, &view, scope, &stretches, job, trace, answer);
    return wm_locate_rigid(map, &view, scope, (wm_hints){0}, job, trace, answer);
}

wm_status wm_locate(const wm_map *map, const wm_query *query, const wm_control *control, wm_answer *answer,
                    wm_error *error)
{
    *answer = (wm_answer){0};
    wm_job job = wm_job_begin(control, error);
    wm_trace *trace = control ? control->trace : NULL;
    if (trace)
        *trace = (wm_trace){.votes = trace->votes, .vote_capacity = trace->votes ? trace->vote_capacity : 0};
    const wm_status status = locate(map, query, &job, trace, answer);
    wm_job_end(&job);

    memcpy(answer->stage_ms, job.stage_ms, sizeof answer->stage_ms);
    answer->elapsed_ms = wm_now_ms() - job.started_ms;
    if (status != WM_OK)
        wm_answer_free(answer);
    return status;
}
