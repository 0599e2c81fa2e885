#include "locate/answer.h"

#include "align/covariance.h"

#include <stdio.h>

wm_alignment wm_alignment_begin(const wm_map *map, const wm_view *view, uint32_t frame,
                                const wm_mat7 *covariance)
{
    const double cell_m = map->info.cell_m;
    wm_alignment alignment = {.scale = 1, .sensor = wm_view_sensor(view)};
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++)
            alignment.covariance[i][j] = covariance->m[i][j] * (i < 3 ? cell_m : 1) * (j < 3 ? cell_m : 1);

    if (view->path.count > 0) {
        alignment.start_s = view->path.poses[0].time_s;
        alignment.end_s = view->path.poses[view->path.count - 1].time_s;
    }
    snprintf(alignment.frame, sizeof alignment.frame, "%s", map->sessions[frame].name);
    return alignment;
}

wm_alignment wm_alignment_of(const wm_map *map, const wm_view *view, const wm_fitting *fitting, double fit,
                             double confidence)
{
    const double cell_m = map->info.cell_m;
    const wm_scene *scene = fitting->scene;
    const wm_sim3 T_map_scene =
        wm_sim3_compose(wm_sim3_scaling(cell_m), wm_fitting_pose(fitting, fitting->T_world_probes));
    const wm_sim3 T = wm_sim3_compose(T_map_scene, scene->T_scene_query);
    const wm_mat7 covariance = wm_fitting_covariance(fitting, scene->sensor);
    wm_alignment alignment = wm_alignment_begin(map, view, fitting->frame, &covariance);
    alignment.scale = view->sensing.unknown_scale ? T.scale : 1;
    alignment.confidence = confidence;
    alignment.fit = fmax(0, fit);

    /* A metric query is answered rigidly. Any stretch that the fit allowed it is dropped about the sensor,
     * which stays where the fit put it. */
    const wm_vec3 pivot =
        scene->has_sensor ? alignment.sensor : wm_sim3_inverse(scene->T_scene_query).translation;
    const wm_vec3 turned = wm_times(wm_mat3_apply(T.rotation, pivot), alignment.scale);
    alignment.T_map_query = (wm_se3){T.rotation, wm_sub(wm_sim3_apply(T, pivot), turned)};
    return alignment;
}

void wm_share_confidence(wm_answer *answer, double confidence)
{
    for (size_t i = 0; i < answer->rival_count; i++)
        answer->rivals[i].confidence =
            i == 0 ? confidence : fmin(confidence, (1 - confidence) / (double)(answer->rival_count - 1));
}

void wm_explain_rivals(wm_answer *answer)
{
    snprintf(answer->reason, sizeof answer->reason,
             "%zu poses fit about equally well. Give a prior, or send a longer stretch", answer->rival_count);
}

static void list_rivals(const wm_map *map, const wm_view *view, const wm_verdict *verdict, wm_answer *answer)
{
    for (size_t i = 0; i < verdict->hypotheses.count; i++) {
        const wm_hypothesis *h = verdict->hypotheses.items[i];
        if (!wm_is_rival(verdict, h) || answer->rival_count == WM_MAX_RIVALS)
            continue;
        answer->rivals[answer->rival_count++] = wm_alignment_of(map, view, &h->fitting, h->evidence.fit, 0);

        if (verdict->doubt == WM_SLIDES && answer->rival_count < WM_MAX_RIVALS) {
            wm_fitting slid = h->fitting;
            slid.T_world_probes = h->evidence.T_slid;
            answer->rivals[answer->rival_count++] =
                wm_alignment_of(map, view, &slid, h->evidence.slid_fit, 0);
        }
    }

    wm_share_confidence(answer, verdict->confidence);
}

static void explain(const wm_map *map, const wm_view *view, wm_scope scope, const wm_verdict *verdict,
                    wm_answer *answer)
{
    char *reason = answer->reason;
    const size_t size = sizeof answer->reason;
    const char *where = scope.radius > 0 ? "within the prior" : "in the map";
    const char *assumed =
        view->sensing.no_gravity ? "" : ", and its z must point up unless it is marked as having no gravity";

    switch (verdict->doubt) {
    case WM_NO_DOUBT:
        break;
    case WM_TOO_LITTLE_STRUCTURE:
        snprintf(reason, size,
                 "the query has too little structure: it needs points in %d cells of %.2f m, apart from "
                 "ground and "
                 "ceilings. Send a wider view or a longer stretch, and check that it is in metres",
                 WM_MIN_PROBES, map->info.cell_m);
        break;
    case WM_NO_PROPOSAL:
        snprintf(reason, size, "nothing %s resembles the query. It must overlap the mapped area%s", where,
                 assumed);
        break;
    case WM_POOR_FIT:
        snprintf(reason, size,
                 "no pose %s stands out: the best has %.0f%% of the evidence needed. Try again farther on or "
                 "with a "
                 "longer stretch. The query must overlap the mapped area%s",
                 where, floor(100 * verdict->hypotheses.items[0]->score), assumed);
        break;
    case WM_SLIDES:
        snprintf(
            reason, size,
            "the query fits, but about as well when it is slid, as along a corridor. Include a corner, a "
            "doorway or some other break");
        break;
    case WM_RIVALLED:
        wm_explain_rivals(answer);
        break;
    }
}

void wm_answer_from(const wm_map *map, const wm_view *view, wm_scope scope, const wm_verdict *verdict,
                    wm_answer *answer)
{
    if (verdict->doubt == WM_NO_DOUBT) {
        const wm_hypothesis *best = verdict->hypotheses.items[0];
        answer->outcome = WM_FOUND;
        answer->best = wm_alignment_of(map, view, &best->fitting, best->evidence.fit, verdict->confidence);
    } else if (verdict->doubt == WM_SLIDES || verdict->doubt == WM_RIVALLED) {
        answer->outcome = WM_AMBIGUOUS;
        list_rivals(map, view, verdict, answer);
    }
    explain(map, view, scope, verdict, answer);
}
