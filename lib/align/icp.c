#include "align/icp.h"

/* Neighbouring residuals err together, so a scene counts as this many independent ones, of this deviation. */
static const double INDEPENDENT_RESIDUALS = 100;
static const double RESIDUAL_SIGMA = 0.3;
/* What is known before looking: visual odometry's scale, a guess at an unknown one, and an IMU's gravity. */
static const double METRIC_SCALE_SIGMA = 0.02;
static const double GUESSED_SCALE_SIGMA = 0.1;
static const double TILT_SIGMA = 3 * WM_DEGREE;
/* No direction is less certain than this, which keeps the matrix regular on a bare plane. */
static const double LOOSEST_SIGMA = 10;
/* A surfel reaches this far along its plane. A probe beyond that has slipped off an edge. */
static const float SURFEL_RADIUS = 0.6F;
/* The weight of a surfel in a bush, where one in a wall has 1. */
static const float ROUGH_WEIGHT = 0.5F;

/* A probe's nearest surfel, in the probes' coordinates. */
typedef struct contact {
    float offset[3]; /* from the surfel to the probe */
    float normal[3];
    float squared_distance;
    float flatness;
} contact;

static void touch_target(const wm_target *target, wm_sim3 T_world_probes, wm_probes probes, contact *contacts)
{
    const wm_sim3 T_surface_probes = wm_sim3_compose(target->T_surface_world, T_world_probes);
    wm_hits hits;
    wm_surface_look_up(wm_simd_best(), target->surface, T_surface_probes, probes, &hits);

    /* Finding all surfels before reading any lets their cache misses overlap. */
    const wm_surfel *surfels[WM_MAX_PROBES];
    for (size_t k = 0; k < hits.count; k++) {
        surfels[k] = wm_surface_surfel(target->surface, hits.address[k]);
        __builtin_prefetch(surfels[k]);
    }

    const wm_sim3 back = wm_sim3_inverse(T_surface_probes);
    for (size_t k = 0; k < hits.count; k++) {
        const int32_t i = hits.probe[k];
        const wm_surfel *s = surfels[k];
        const wm_vec3 offset = wm_sub((wm_vec3){probes.x[i], probes.y[i], probes.z[i]},
                                      wm_sim3_apply(back, (wm_vec3){s->x, s->y, s->z}));
        const float squared = (float)wm_dot(offset, offset);
        if (squared >= contacts[i].squared_distance)
            continue;

        /* Where there is no plane, the surfel pulls straight toward itself. */
        const wm_vec3 normal =
            s->flatness
                ? wm_mat3_apply(back.rotation,
                                wm_times((wm_vec3){s->normal[0], s->normal[1], s->normal[2]}, 1.0 / 127))
                : wm_unit(offset);
        contacts[i] = (contact){{(float)offset.x, (float)offset.y, (float)offset.z},
                                {(float)normal.x, (float)normal.y, (float)normal.z},
                                squared,
                                (float)s->flatness / 255};
    }
}

/* Rows of the normal equations, with the residual as an eighth column. */
typedef float normal_equations[WM_DOF][WM_DOF + 1];

static void add_contact(normal_equations sums, const contact *c, float x, float y, float z,
                        float per_kernel_squared)
{
    const float *n = c->normal;
    const float residual = n[0] * c->offset[0] + n[1] * c->offset[1] + n[2] * c->offset[2];
    const float overhang =
        WM_MAX(0, c->squared_distance - residual * residual - SURFEL_RADIUS * SURFEL_RADIUS);
    const float nearness = 1 / (1 + (residual * residual + overhang) * per_kernel_squared);
    const float weight = nearness * nearness * (ROUGH_WEIGHT + (1 - ROUGH_WEIGHT) * c->flatness);

    const float row[WM_DOF + 1] = {n[0],
                                   n[1],
                                   n[2],
                                   y * n[2] - z * n[1],
                                   z * n[0] - x * n[2],
                                   x * n[1] - y * n[0],
                                   x * n[0] + y * n[1] + z * n[2],
                                   residual};
    for (int i = 0; i < WM_DOF; i++)
#pragma GCC unroll 1
        for (int j = 0; j <= WM_DOF; j++)
            sums[i][j] += weight * row[i] * row[j];
}

static void add_surfaces(const wm_fitting *fitting, wm_probes probes, float kernel, wm_mat7 *information,
                         wm_motion *pull)
{
    contact contacts[WM_MAX_PROBES];
    for (size_t i = 0; i < probes.count; i++)
        contacts[i] = (contact){.squared_distance = INFINITY};
    for (size_t t = 0; t < fitting->target_count; t++)
        touch_target(&fitting->targets[t], fitting->T_world_probes, probes, contacts);

    normal_equations sums = {0};
    for (size_t i = 0; i < probes.count; i++)
        if (contacts[i].squared_distance < INFINITY)
            add_contact(sums, &contacts[i], probes.x[i], probes.y[i], probes.z[i], 1 / (kernel * kernel));

    const double gain = INDEPENDENT_RESIDUALS / fmax((double)probes.count, INDEPENDENT_RESIDUALS) /
                        (RESIDUAL_SIGMA * RESIDUAL_SIGMA);
    for (int i = 0; i < WM_DOF; i++) {
        pull->v[i] = -gain * sums[i][WM_DOF];
        for (int j = 0; j < WM_DOF; j++)
            information->m[i][j] = gain * sums[i][j];
    }
}

static void add_prior(wm_mat7 *information, wm_motion *pull, int i, double wanted, double sigma)
{
    information->m[i][i] += 1 / (sigma * sigma);
    pull->v[i] += wanted / (sigma * sigma);
}

static void add_priors(const wm_fitting *fitting, wm_mat7 *information, wm_motion *pull)
{
    const wm_sim3 T = fitting->T_world_probes;
    for (int i = 0; i < 3; i++)
        add_prior(information, pull, i, 0, LOOSEST_SIGMA);
    add_prior(information, pull, 3, -T.rotation.m[2][1], TILT_SIGMA);
    add_prior(information, pull, 4, T.rotation.m[2][0], TILT_SIGMA);
    add_prior(information, pull, 5, 0, 1);
    add_prior(information, pull, 6, -log(T.scale),
              fitting->scene->sensing.unknown_scale ? GUESSED_SCALE_SIGMA : METRIC_SCALE_SIGMA);
}

int wm_icp_freedom(const wm_fitting *fitting)
{
    return fitting->pairing != WM_DENSE_IN_DENSE || fitting->scene->sensing.unknown_scale ? WM_DOF
                                                                                          : WM_DOF - 1;
}

void wm_icp(wm_fitting *fitting, wm_icp_plan plan)
{
    const wm_probes probes = wm_probes_first(fitting->solid, plan.probes);
    for (int step = 0; step < plan.steps; step++) {
        const float progress = plan.steps > 1 ? (float)step / (float)(plan.steps - 1) : 1;
        const float kernel = plan.first_kernel * powf(plan.last_kernel / plan.first_kernel, progress);

        wm_motion pull;
        wm_motion motion;
        add_surfaces(fitting, probes, kernel, &fitting->information, &pull);
        add_priors(fitting, &fitting->information, &pull);
        if (!wm_mat7_solve(&fitting->information, wm_icp_freedom(fitting), pull, &motion))
            return;
        fitting->T_world_probes = wm_sim3_nudge(fitting->T_world_probes, motion, 1);
    }
}

/* The matrix that gives the probes' mean squared displacement by a motion's level shift and its turn. */
static wm_mat7 displacement_metric(wm_probes probes)
{
    wm_mat7 metric = {0};
    for (size_t p = 0; p < probes.count; p++) {
        const double x = probes.x[p];
        const double y = probes.y[p];
        const double rows[2][6] = {{1, 0, 0, 0, 0, -y}, {0, 1, 0, 0, 0, x}};
        for (int i = 0; i < 6; i++)
            for (int j = 0; j < 6; j++)
                metric.m[i][j] += (rows[0][i] * rows[0][j] + rows[1][i] * rows[1][j]) / (double)probes.count;
    }
    return metric;
}

wm_motion wm_icp_weakest_motion(const wm_fitting *fitting)
{
    /* Height, roll and pitch are left to follow: landmarks on walls hold them loosely, but never wrongly by
     * much. Were they to count, a tilt would be the weakest motion, and the street's own would go untried. */
    wm_mat7 information = fitting->information;
    information.m[2][2] *= 4;

    wm_motion motion = {{0.8, 0.6}};
    wm_mat7 covariance;
    if (fitting->structure.count == 0 || !wm_mat7_invert(&information, 6, &covariance))
        return motion;

    /* Power iteration for the most displacement per unit of resistance. */
    const wm_mat7 metric = displacement_metric(wm_probes_first(fitting->structure, 64));
    wm_motion moment = wm_mat7_apply(&metric, motion);
    for (int iteration = 0; iteration < 16; iteration++) {
        motion = wm_mat7_apply(&covariance, moment);
        moment = wm_mat7_apply(&metric, motion);
        double squared = 1e-30;
        for (int i = 0; i < 6; i++)
            squared += motion.v[i] * moment.v[i];
        for (int i = 0; i < 6; i++) {
            motion.v[i] /= sqrt(squared);
            moment.v[i] /= sqrt(squared);
        }
    }
    return motion;
}

double wm_icp_loosest_heading(const wm_fitting *fitting)
{
    const wm_mat7 *held = &fitting->information;
    return (atan2(2 * held->m[0][1], held->m[0][0] - held->m[1][1]) + M_PI) / 2;
}
