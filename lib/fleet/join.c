#include "fleet/state.h"

#include "locate/levelling.h"
#include "map/survey.h"

static wm_status derive_cell(const wm_view *view, wm_job *job, double *cell_m)
{
    *cell_m = WM_OPEN_CELL_M;
    if (view->sensing.no_gravity || view->sensing.unknown_scale || view->cloud.count == 0)
        return WM_OK;

    wm_survey *survey;
    WM_TRY(wm_survey_create(view->path, &survey, job->error));
    wm_status status = wm_survey_add(survey, &view->cloud, job->error);
    if (status == WM_OK)
        status = wm_survey_cell(survey, job, cell_m);
    wm_survey_destroy(survey);
    return status;
}

/* The first submap of a map sets its cell, and the first of a chain gives the guesses at its up and its
 * scale. */
static wm_status start_chain(wm_fleet *fleet, uint32_t node, wm_chain *chain, wm_job *job)
{
    wm_window window;
    WM_TRY(wm_window_of(fleet, node, 1, job, &window));
    if (fleet->cell_m == 0)
        WM_TRY(derive_cell(&window.view, job, &fleet->cell_m));

    chain->up = (wm_vec3){0, 0, 1};
    chain->metres_per_unit = 1;
    if (window.view.cloud.count == 0)
        return WM_OK;

    wm_levellings guesses;
    double cells_per_unit;
    WM_TRY(wm_guess_levellings(&window.view, fleet->cell_m, job, &guesses));
    WM_TRY(wm_guess_scale(&window.view, fleet->cell_m, job, &cells_per_unit));
    if (guesses.count > 0)
        chain->up = guesses.items[0].up;
    if (chain->run.sensing.unknown_scale && cells_per_unit > 0)
        chain->metres_per_unit = cells_per_unit * fleet->cell_m;
    return WM_OK;
}

wm_sim3 wm_own_pose(const wm_chain *chain, const wm_node *node)
{
    const wm_sim3 levelling = {wm_rotation_levelling(chain->up), {0, 0, 0}, chain->metres_per_unit};
    return wm_sim3_compose(levelling, wm_sim3_shift(node->anchor));
}

static void thread_in(wm_node *nodes, uint32_t index, wm_chain *chain)
{
    wm_node *node = &nodes[index];
    node->after = WM_NONE;
    node->before = chain->last;
    while (node->before != WM_NONE && nodes[node->before].number > node->number) {
        node->after = node->before;
        node->before = nodes[node->before].before;
    }
    *(node->before == WM_NONE ? &chain->first : &nodes[node->before].after) = index;
    *(node->after == WM_NONE ? &chain->last : &nodes[node->after].before) = index;
    node->joined = true;
    chain->joined++;
    chain->waiting--;
}

wm_status wm_join(wm_fleet *fleet, uint32_t index, wm_job *job)
{
    wm_node *nodes = fleet->nodes.items;
    wm_node *node = &nodes[index];
    wm_chain *chain = &fleet->chains.items[node->chain];
    thread_in(nodes, index, chain);
    fleet->joined++;

    const uint32_t neighbour = node->before != WM_NONE ? node->before : node->after;
    if (neighbour == WM_NONE) {
        node->pose = wm_sim3_identity();
        WM_TRY(start_chain(fleet, index, chain, job));
        node->pose = wm_own_pose(chain, node);
    } else {
        node->pose = wm_sim3_compose(wm_frame_from_odometry(&nodes[neighbour]), wm_sim3_shift(node->anchor));
    }

    for (uint32_t at = index; at != WM_NONE; at = nodes[at].after) {
        const wm_node *before = nodes[at].before == WM_NONE ? NULL : &nodes[nodes[at].before];
        nodes[at].along_m =
            before ? before->along_m + chain->metres_per_unit * wm_distance(before->anchor, nodes[at].anchor)
                   : 0;
    }
    return WM_OK;
}
