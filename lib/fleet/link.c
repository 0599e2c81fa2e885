/* Finds where a submap's recent path lies in other runs, the survey, and its own past. */
#include "fleet/state.h"

#include "align/covariance.h"
#include "base/random.h"
#include "locate/search.h"

#include <string.h>

/* Windows, in cells. A laser needs little path, and odometry blurs it less that way; a retry takes the long
 * one. */
static const double SHORT_WINDOW = 20;
static const double LONG_WINDOW = 85;

/* A run's submap is worth a hint when its path comes this near. */
static const double HINT_REACH = 40;
/* No window is more rigid than this, whatever ICP says: in cells, radians and log scale. */
static const double LEAST_SIGMAS[WM_DOF] = {
    0.05, 0.05, 0.05, 0.1 * WM_DEGREE, 0.1 * WM_DEGREE, 0.1 * WM_DEGREE, 0.005};

typedef struct linking {
    const wm_fleet *fleet;
    const wm_node *node, *middle;
    wm_window window;
    bool *hidden;
    bool sees_own_frame, sees_other_frames;
} linking;

static wm_status hide_neighbours(linking *l, double window_m, wm_job *job)
{
    const wm_fleet *fleet = l->fleet;
    const wm_map *map = fleet->map;
    WM_NEW(job, l->hidden, map->placement_count);
    for (const wm_node *other = fleet->nodes.items + 1; other < fleet->nodes.items + fleet->nodes.count;
         other++)
        if (other->placement != WM_NONE && other->chain == l->node->chain)
            l->hidden[other->placement] = fabs(other->along_m - l->middle->along_m) <
                                          window_m / 2 + WM_OWN_NEIGHBOURHOOD * fleet->cell_m;

    const uint32_t frame = fleet->chains.items[l->node->chain].frame;
    for (uint32_t i = 0; i < map->placement_count; i++)
        if (!l->hidden[i])
            *(wm_frame_of(map, i) == frame ? &l->sees_own_frame : &l->sees_other_frames) = true;
    return WM_OK;
}

/* Where odometry says that the window is: once against the survey, and once against the nearest run. */
static wm_hints predict(const linking *l, wm_hint items[2])
{
    const wm_map *map = l->fleet->map;
    const wm_sim3 T =
        wm_sim3_compose(wm_sim3_scaling(1 / l->fleet->cell_m), wm_frame_from_odometry(l->middle));
    const wm_vec3 here = wm_sim3_apply(T, l->middle->anchor);
    wm_ranked nearest[2];
    wm_shortlist lists[2] = {{.items = &nearest[0], .capacity = 1}, {.items = &nearest[1], .capacity = 1}};
    for (uint32_t i = 0; i < map->placement_count; i++) {
        const wm_placement *at = &map->placements[i];
        const double distance = wm_horizontal_distance(at->T_frame_submap.translation, here);
        const bool surveyed = at->session == WM_SURVEY;
        if (!l->hidden[i] && wm_frame_of(map, i) == l->fleet->chains.items[l->node->chain].frame &&
            (surveyed ? wm_box_holds(wm_box_grown(at->box, HINT_REACH), here) : distance < HINT_REACH))
            wm_shortlist_offer(&lists[!surveyed], (float)-distance, i);
    }

    wm_hints hints = {.items = items, .cover_map = !l->sees_other_frames};
    for (size_t i = 0; i < WM_COUNT(lists); i++)
        if (lists[i].count > 0)
            items[hints.count++] = (wm_hint){T, nearest[i].id, 1};
    return hints;
}

static const wm_node *node_placed_at(const wm_fleet *fleet, uint32_t placement)
{
    for (const wm_node *node = fleet->nodes.items + 1; node < fleet->nodes.items + fleet->nodes.count; node++)
        if (node->placement == placement)
            return node;
    return &fleet->nodes.items[WM_SURVEY];
}

static wm_constraint constraint_from(const linking *l, const wm_verdict *verdict)
{
    const wm_hypothesis *best = verdict->hypotheses.items[0];
    const wm_node *to = node_placed_at(l->fleet, best->fitting.proposal.submap);
    const wm_sim3 T_cells_node = wm_sim3_compose(wm_hypothesis_pose(best), wm_sim3_shift(l->middle->anchor));
    const wm_sim3 T = wm_sim3_compose(wm_sim3_inverse(to->pose),
                                      wm_sim3_compose(wm_sim3_scaling(l->fleet->cell_m), T_cells_node));

    /* Successive windows share most of their points, and so count for less each. */
    wm_mat7 covariance = wm_fitting_covariance(
        &best->fitting, wm_sim3_apply(best->fitting.scene->T_scene_query, l->middle->anchor));
    for (int i = 0; i < WM_DOF; i++) {
        for (int j = 0; j < WM_DOF; j++)
            covariance.m[i][j] *= (double)l->window.node_count;
        covariance.m[i][i] += LEAST_SIGMAS[i] * LEAST_SIGMAS[i];
    }
    const wm_mat7 to_node_axes = wm_motion_transport((wm_vec3){0}, wm_sim3_inverse(T_cells_node));
    covariance = wm_mat7_propagate(&to_node_axes, &covariance);

    wm_constraint constraint = {
        .id = wm_random_next(&(wm_random){wm_random_next(&(wm_random){l->node->id}) + to->id}),
        .from = l->middle->id,
        .to = to->id,
        .T_to_from = wm_sim3_rigid_part(T),
        .scale = T.scale,
        .margin = verdict->margin};
    memcpy(constraint.covariance, covariance.m, sizeof constraint.covariance);
    return constraint;
}

/* The same place in two frames is what linking looks for, so only hypotheses within one frame are rivals. */
static void decide_by_frame(const linking *l, wm_hypotheses all, wm_finding *finding)
{
    for (size_t i = 0; i < all.count && finding->constraint_count < WM_COUNT(finding->constraints); i++) {
        wm_hypothesis *items[WM_MAX_RIVALS];
        wm_hypotheses same_frame = {.items = items};
        for (size_t j = 0; j < all.count; j++)
            if (all.items[j]->fitting.frame == all.items[i]->fitting.frame)
                items[same_frame.count++] = all.items[j];

        const wm_verdict verdict = wm_decide(same_frame);
        if (verdict.doubt == WM_NO_DOUBT && verdict.hypotheses.items[0] == all.items[i])
            finding->constraints[finding->constraint_count++] = constraint_from(l, &verdict);
    }
}

wm_status wm_link(const wm_fleet *fleet, uint32_t node, wm_job *job, wm_finding *finding)
{
    linking l = {.fleet = fleet, .node = &fleet->nodes.items[node]};
    const bool dense = fleet->chains.items[l.node->chain].run.sensing.modality == WM_LASER;
    const double window_m = (dense && !finding->retry ? SHORT_WINDOW : LONG_WINDOW) * fleet->cell_m;
    WM_TRY(wm_window_of(fleet, node, window_m, job, &l.window));
    l.middle = &fleet->nodes.items[l.window.middle];
    WM_TRY(hide_neighbours(&l, window_m, job));
    if (l.window.view.cloud.count == 0 || !fleet->map->index || !(l.sees_own_frame || l.sees_other_frames))
        return WM_OK;

    wm_hint hints[2];
    wm_verdict verdict;
    WM_TRY(wm_search_view(fleet->map, &l.window.view, (wm_scope){.hidden = l.hidden}, predict(&l, hints), job,
                          &verdict));
    decide_by_frame(&l, verdict.hypotheses, finding);
    return WM_OK;
}
