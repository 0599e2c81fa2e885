/* The fleet as a pose graph. */
#include "fleet/state.h"

#include <string.h>

/* Odometry's noise, for robots that do not state theirs: as a share of the distance, and for each root cell
 * of it. */
static const double SLIP = 0.015;
static const double TURN_PER_ROOT_CELL = 0.1 * WM_DEGREE;
static const double GROWTH_PER_ROOT_CELL = 0.006;
/* A robot that stood still is trusted as if it had moved this many cells. */
static const double LEAST_STEP = 1;
/* How level a run stays when it knows gravity, and how good a guess at it is. */
static const double GRAVITY_SIGMA = 3 * WM_DEGREE;
static const double GUESSED_GRAVITY_SIGMA = 15 * WM_DEGREE;

double wm_odometry_drift_m(const wm_fleet *fleet, const wm_chain *chain, double distance_m)
{
    const double per_root_cell =
        TURN_PER_ROOT_CELL + (chain->run.sensing.unknown_scale ? GROWTH_PER_ROOT_CELL : 0);
    return distance_m * (SLIP + per_root_cell * sqrt(distance_m / fleet->cell_m));
}

static wm_mat7 information_from(double position, double rotation, double log_scale)
{
    wm_mat7 information = {0};
    for (int i = 0; i < WM_DOF; i++) {
        const double sigma = i < 3 ? position : i < 6 ? rotation : log_scale;
        information.m[i][i] = 1 / (sigma * sigma);
    }
    return information;
}

static wm_factor loop_factor(const wm_fleet *fleet, const wm_loop *loop)
{
    const wm_node *from = &fleet->nodes.items[loop->from];
    const wm_node *to = &fleet->nodes.items[loop->to];
    const wm_chain *ours = &fleet->chains.items[from->chain];
    const wm_chain *theirs = &fleet->chains.items[to->chain];
    const bool scaled = ours->run.sensing.unknown_scale || theirs->run.sensing.unknown_scale;

    wm_factor factor = {WM_BETWEEN, loop->from, loop->to, wm_constraint_pose(&loop->constraint),
                        .robust = true};
    factor.measured.scale = scaled ? factor.measured.scale : 1;
    wm_mat7 covariance;
    memcpy(covariance.m, loop->constraint.covariance, sizeof covariance.m);
    factor.rejected = !wm_mat7_invert(&covariance, scaled ? WM_DOF : WM_DOF - 1, &factor.information) ||
                      !from->joined || !to->joined || ours->frame != theirs->frame;
    return factor;
}

static wm_factor odometry_factor(const wm_fleet *fleet, uint32_t index)
{
    const wm_node *node = &fleet->nodes.items[index];
    const wm_node *before = &fleet->nodes.items[node->before];
    const double cells = fmax(LEAST_STEP, (node->along_m - before->along_m) / fleet->cell_m);
    const double units_per_cell = fleet->cell_m / fleet->chains.items[node->chain].metres_per_unit;
    return (wm_factor){WM_BETWEEN, index, node->before, wm_sim3_shift(wm_sub(node->anchor, before->anchor)),
                       .information =
                           information_from(SLIP * cells * units_per_cell, TURN_PER_ROOT_CELL * sqrt(cells),
                                            GROWTH_PER_ROOT_CELL * sqrt(cells))};
}

static void add_node(const wm_fleet *fleet, uint32_t index, wm_graph *graph)
{
    const wm_node *node = &fleet->nodes.items[index];
    const wm_chain *chain = &fleet->chains.items[node->chain];
    const bool is_origin = chain->frame == node->chain && chain->first == index;
    const bool in_fix_coordinates = chain->frame == WM_SURVEY || fleet->chains.items[chain->frame].anchored;
    if (!is_origin || in_fix_coordinates)
        graph->nodes[index].freedom = chain->run.sensing.unknown_scale ? WM_DOF : WM_DOF - 1;

    if (node->before != WM_NONE)
        graph->factors[graph->factor_count++] = odometry_factor(fleet, index);
    if (!chain->run.sensing.no_gravity || is_origin) {
        const double sigma = chain->run.sensing.no_gravity ? GUESSED_GRAVITY_SIGMA : GRAVITY_SIGMA;
        graph->factors[graph->factor_count++] =
            (wm_factor){WM_UPRIGHT, index, index, .point = chain->up,
                        .information = information_from(sigma, INFINITY, INFINITY)};
    }
    if (node->fix.sigma_m > 0 && in_fix_coordinates)
        graph->factors[graph->factor_count++] =
            (wm_factor){WM_POSITION,
                        index,
                        index,
                        wm_sim3_shift(node->fix.position),
                        wm_fixed_point(node),
                        information_from(node->fix.sigma_m, INFINITY, INFINITY),
                        .robust = true};
}

wm_status wm_pose_graph(const wm_fleet *fleet, wm_arena *arena, wm_error *error, wm_graph *graph)
{
    *graph = (wm_graph){.node_count = fleet->nodes.count};
    WM_ALLOC(arena, error, graph->nodes, fleet->nodes.count);
    WM_ALLOC(arena, error, graph->factors, fleet->loops.count + 3 * fleet->joined);
    for (size_t i = 0; i < fleet->loops.count; i++)
        graph->factors[graph->factor_count++] = loop_factor(fleet, &fleet->loops.items[i]);

    for (uint32_t i = 0; i < fleet->nodes.count; i++) {
        graph->nodes[i].pose = fleet->nodes.items[i].pose;
        if (i != WM_SURVEY && fleet->nodes.items[i].joined)
            add_node(fleet, i, graph);
    }
    return WM_OK;
}

wm_status wm_optimise(wm_fleet *fleet, wm_job *job)
{
    wm_graph graph;
    uint32_t *newest;
    wm_mat7 *marginals;
    WM_TRY(wm_pose_graph(fleet, &job->arena, job->error, &graph));
    WM_NEW(job, newest, fleet->chains.count);
    WM_NEW(job, marginals, fleet->chains.count);
    for (size_t c = 0; c < fleet->chains.count; c++)
        newest[c] = fleet->chains.items[c].joined ? fleet->chains.items[c].last : WM_SURVEY;
    WM_TRY(wm_graph_solve(&graph, newest, fleet->chains.count, job, marginals));

    for (size_t i = 0; i < fleet->nodes.count; i++)
        fleet->nodes.items[i].pose = graph.nodes[i].pose;
    for (size_t i = 0; i < fleet->loops.count; i++)
        fleet->loops.items[i].accepted = !graph.factors[i].rejected;
    for (size_t c = 0; c < fleet->chains.count; c++)
        fleet->chains.items[c].covariance = marginals[c];
    return WM_OK;
}
