#include "locate/stretches.h"

#include "locate/among_objects.h"
#include "locate/answer.h"
#include "locate/levelling.h"
#include "locate/trace.h"
#include "locate/view.h"

#include <stdio.h>
#include <stdlib.h>

/* Long enough to be distinctive, and short enough for odometry to be rigid. A path of two is cut. */
static const double STRETCH_LENGTH = 95;
/* The most leads tried for a stretch, the best supported first. */
enum {
    MAX_HINTS = 12
};

/* What place segmentation made of the whole query. */
typedef struct overview {
    wm_leads leads;
    wm_sim3 T_scene_query;
    wm_trace *trace; /* or NULL */
} overview;

wm_status wm_locate_rigid(const wm_map *map, const wm_view *view, wm_scope scope, wm_hints hints, wm_job *job,
                          wm_trace *trace, wm_answer *answer)
{
    if (map->method == &wm_objects_method)
        return wm_locate_among_objects(map, view, scope, job, trace, answer);

    wm_verdict verdict;
    WM_TRY(wm_search_view(map, view, scope, hints, job, &verdict));
    wm_answer_from(map, view, scope, &verdict, answer);
    wm_trace_verdict(trace, map, view, &verdict);
    return WM_OK;
}

wm_status wm_cut_stretches(const wm_map *map, const wm_view *view, wm_job *job, wm_stretches *stretches)
{
    *stretches = (wm_stretches){0};
    double cells_per_unit;
    WM_TRY(wm_guess_scale(view, map->info.cell_m, job, &cells_per_unit));
    WM_TRY(wm_track_create(view->path, wm_sim3_scaling(cells_per_unit), &job->arena, job->error,
                           &stretches->track));

    const wm_track *track = &stretches->track;
    const double length = wm_track_length(track);
    if (length < 2 * STRETCH_LENGTH)
        return WM_OK;

    const double step = length / floor(length / STRETCH_LENGTH);
    WM_NEW(job, stretches->items, track->count);
    for (uint32_t first = 0; first < track->count;) {
        const double end = step * (floor(track->along[first] / step) + 1);
        const uint32_t next =
            end > length - step / 2 ? (uint32_t)track->count : WM_MAX(first + 1, wm_track_seek(track, end));
        stretches->items[stretches->count++] = (wm_stretch){first, next - 1};
        first = next;
    }
    return WM_OK;
}

/* Place segmentation needs one level, metric frame for the whole query, and a path on both sides. */
static wm_status survey_whole(const wm_map *map, const wm_view *view, const wm_track *track, wm_scope scope,
                              wm_job *job, overview *whole)
{
    if (!map->method->propose_along || view->sensing.no_gravity || view->sensing.unknown_scale ||
        !wm_map_has_paths(map) || wm_track_length(track) > WM_MAX_REACH)
        return WM_OK;

    wm_scene scene;
    void *memo = NULL;
    WM_TRY(wm_scene_prepare(view, (wm_levelling){{0, 0, 1}, 1 / map->info.cell_m}, job, &scene));
    const wm_ask ask = wm_ask_about(&scene, scope, WM_THOROUGH, &memo);
    whole->T_scene_query = scene.T_scene_query;
    WM_TRY(map->method->propose_along(map, &ask, job, &whole->leads));
    wm_trace_places(whole->trace, map, scene.T_scene_query, whole->leads.votes);
    return WM_OK;
}

static wm_hints hints_for(const overview *whole, double start, double end, wm_hint items[MAX_HINTS])
{
    wm_ranked ranked[MAX_HINTS];
    wm_shortlist best = {.items = ranked, .capacity = MAX_HINTS};
    for (uint32_t i = 0; i < whole->leads.count; i++)
        if (whole->leads.items[i].start <= end && whole->leads.items[i].end >= start)
            wm_shortlist_offer(&best, whole->leads.items[i].proposal.support, i);

    for (size_t i = 0; i < best.count; i++) {
        const wm_proposal *proposal = &whole->leads.items[ranked[i].id].proposal;
        items[i] = (wm_hint){wm_sim3_compose(proposal->T_frame_scene, whole->T_scene_query), proposal->submap,
                             proposal->support};
    }
    return (wm_hints){items, best.count, .cover_map = true};
}

static wm_status locate_stretch(const wm_map *map, const wm_view *view, wm_scope scope, const overview *whole,
                                const wm_track *track, wm_stretch stretch, wm_job *job, wm_answer *answer)
{
    wm_view part;
    WM_TRY(wm_view_cut(view, stretch.first, stretch.last, job, &part));
    if (part.cloud.count == 0)
        return WM_OK;

    /* The prior is on the end of the path, so it says less of a stretch farther back. */
    if (scope.radius > 0)
        scope.radius += wm_track_length(track) - track->along[stretch.last];

    wm_hint items[MAX_HINTS];
    const wm_hints hints = hints_for(whole, track->along[stretch.first], track->along[stretch.last], items);
    return wm_locate_rigid(map, &part, scope, hints, job, whole->trace, answer);
}

wm_status wm_locate_stretches(const wm_map *map, const wm_view *view, wm_scope scope,
                              const wm_stretches *stretches, wm_job *job, wm_trace *trace, wm_answer *answer)
{
    overview whole = {.trace = trace};
    WM_TRY(survey_whole(map, view, &stretches->track, scope, job, &whole));
    wm_alignment *found = calloc(stretches->count, sizeof *found);
    if (!found)
        return WM_FAIL(job->error, WM_NO_MEMORY, "out of memory");

    size_t count = 0;
    wm_status status = WM_OK;
    for (size_t i = 0; i < stretches->count && status == WM_OK; i++) {
        const wm_arena mark = job->arena;
        wm_answer part = {0};
        status = locate_stretch(map, view, scope, &whole, &stretches->track, stretches->items[i], job, &part);
        wm_arena_rewind(&job->arena, mark);

        if (part.outcome == WM_FOUND)
            found[count++] = part.best;
        if (part.outcome == WM_FOUND || (part.outcome == WM_AMBIGUOUS && count == 0))
            *answer = part;
    }

    if (whole.leads.votes.count > 0)
        wm_trace_votes(trace, map, whole.T_scene_query, whole.leads.votes);
    answer->stretches = found;
    answer->stretch_count = count;
    if (answer->outcome == WM_NOT_FOUND)
        snprintf(answer->reason, sizeof answer->reason,
                 "none of the path's %zu stretches stands out anywhere in the map. "
                 "It must overlap the mapped area",
                 stretches->count);
    return status;
}
