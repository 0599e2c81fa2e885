/* Located images as constraints (Bodensteiner et al., section 2.3.2). Each holds the submap that it was taken
 * in against the survey. It says nothing of scale by itself: that comes of its distance from others. */
#include "fleet/state.h"

#include "base/order.h"
#include "geometry/input.h"

#include <string.h>

enum {
    NEIGHBOURS = 5 /* that a sighting's scale is the median over */
};

/* Two cameras give a scale when they are this many cells apart. */
static const double LEAST_BASELINE = 4;
/* That scale is only where the solver starts, so it is given this deviation, in its logarithm. */
static const double LOOSE_SCALE = 0.5;
/* A submap is taken to be rigid to this share of a length, and this angle. */
static const double FLEX = 0.015;
static const double FLEX_ANGLE = 0.3 * WM_DEGREE;

wm_status wm_sighting_check(const wm_sighting *sighting, wm_error *error)
{
    bool sound = isfinite(sighting->odometry.time_s) && wm_pose_is_sound(sighting->odometry.pose) &&
                 wm_pose_is_sound(sighting->T_map_camera);
    for (int i = 0; i < 36; i++)
        sound = sound && isfinite(sighting->covariance[i / 6][i % 6]);
    return sound ? WM_OK : WM_FAIL(error, WM_INVALID, "a sighting needs rigid poses, and finite numbers");
}

/* The joined node of the run whose path is nearest in time, or NULL. */
static const wm_node *node_at(const wm_fleet *fleet, const wm_run_sighting *s)
{
    const double time_s = s->sighting.odometry.time_s;
    const wm_node *nearest = NULL;
    double least_s = INFINITY;
    for (uint32_t i = fleet->chains.items[s->chain].last; i != WM_NONE && least_s > 0;
         i = fleet->nodes.items[i].before) {
        const wm_path path = fleet->nodes.items[i].path;
        const double gap_s = fmax(path.poses[0].time_s - time_s, time_s - path.poses[path.count - 1].time_s);
        if (gap_s < least_s) {
            least_s = gap_s;
            nearest = &fleet->nodes.items[i];
        }
    }
    return nearest;
}

/* Metres in a unit of odometry about a sighting, or 0 when no other is far enough away to tell. */
static double scale_at(const wm_fleet *fleet, const wm_run_sighting *s)
{
    const wm_run_sighting *all = fleet->sightings.items;
    wm_ranked ranked[NEIGHBOURS];
    wm_shortlist nearest = {ranked, .capacity = NEIGHBOURS};
    for (uint32_t i = 0; i < fleet->sightings.count; i++)
        if (all[i].chain == s->chain && !wm_is_cut(fleet, all[i].sighting.id) &&
            wm_distance(all[i].sighting.T_map_camera.translation, s->sighting.T_map_camera.translation) >
                LEAST_BASELINE * fleet->cell_m)
            wm_shortlist_offer(
                &nearest, (float)-fabs(all[i].sighting.odometry.time_s - s->sighting.odometry.time_s), i);

    double scales[NEIGHBOURS];
    size_t count = 0;
    for (size_t i = 0; i < nearest.count; i++) {
        const wm_sighting *other = &all[ranked[i].id].sighting;
        scales[count] = wm_distance(other->T_map_camera.translation, s->sighting.T_map_camera.translation) /
                        wm_distance(other->odometry.pose.translation, s->sighting.odometry.pose.translation);
        count += scales[count] > 1 / WM_MAX_COORDINATE && scales[count] < WM_MAX_COORDINATE;
    }
    return count ? wm_quantile(scales, count, 0.5) : 0;
}

static wm_constraint constraint_from(const wm_sighting *s, const wm_node *node, double scale, bool scaled)
{
    const wm_sim3 T_map_camera = {s->T_map_camera.rotation, s->T_map_camera.translation, scale};
    const wm_sim3 T_map_odometry =
        wm_sim3_compose(T_map_camera, wm_sim3_inverse(wm_sim3_from_se3(s->odometry.pose)));
    const wm_sim3 T = wm_sim3_compose(T_map_odometry, wm_sim3_shift(node->anchor));
    const wm_vec3 lever = wm_sub(T.translation, T_map_camera.translation);

    /* It is known at the camera, along the map's axes, and wanted at the node, along its own. */
    wm_mat7 covariance = {0};
    for (int i = 0; i < 6; i++) {
        memcpy(covariance.m[i], s->covariance[i], sizeof s->covariance[i]);
        covariance.m[i][i] += pow(i < 3 ? FLEX * wm_norm(lever) : FLEX_ANGLE, 2);
    }
    covariance.m[6][6] = scaled ? LOOSE_SCALE * LOOSE_SCALE : 0;
    const wm_mat7 transport = wm_motion_transport(lever, wm_sim3_inverse(T));
    covariance = wm_mat7_propagate(&transport, &covariance);

    /* With the least margin, it takes two that agree to bring a run into the survey's frame. */
    wm_constraint constraint = {s->id, node->id, .T_to_from = wm_sim3_rigid_part(T), .scale = scale,
                                .margin = 1};
    memcpy(constraint.covariance, covariance.m, sizeof constraint.covariance);
    return constraint;
}

/* Odometry's noise is reckoned by distance, so a measured scale takes the place of the run's first guess. */
static void rescale_chain(wm_fleet *fleet, uint32_t index, double metres_per_unit)
{
    wm_chain *chain = &fleet->chains.items[index];
    for (uint32_t i = chain->first; i != WM_NONE; i = fleet->nodes.items[i].after)
        fleet->nodes.items[i].along_m *= metres_per_unit / chain->metres_per_unit;
    chain->metres_per_unit = metres_per_unit;
}

wm_status wm_tie_sightings(wm_fleet *fleet, wm_job *job)
{
    bool *rescaled;
    WM_NEW(job, rescaled, fleet->chains.count);
    for (size_t i = 0; i < fleet->sightings.count; i++) {
        const wm_run_sighting *s = &fleet->sightings.items[i];
        const wm_chain *chain = &fleet->chains.items[s->chain];
        const wm_node *node = node_at(fleet, s);
        if (!node || wm_is_cut(fleet, s->sighting.id))
            continue;

        const bool scaled = chain->run.sensing.unknown_scale;
        double scale = scaled ? scale_at(fleet, s) : 1;
        if (scaled && scale > 0 && !rescaled[s->chain]) {
            rescale_chain(fleet, s->chain, scale);
            rescaled[s->chain] = true;
        }
        scale = scale == 0 && chain->frame == WM_SURVEY ? node->pose.scale : scale;
        if (scale > 0)
            WM_TRY(wm_add_loops(
                fleet,
                &(wm_finding){.constraints = {constraint_from(&s->sighting, node, scale, scaled)},
                              .constraint_count = 1},
                job->error));
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}
