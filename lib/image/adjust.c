/* Gauss-Newton with a Geman-McClure kernel. The poses are eliminated first (the Schur complement), which
 * leaves only systems of six unknowns. */
#include "image/adjust.h"

#include "geometry/algebra.h"

enum {
    POSE = 6,
    MAX_ITERATIONS = 20,
};

/* It has converged when no camera moves by this much, in cells or radians. */
static const double SETTLED = 1e-4;
/* Points farther off the axis than this cosine are not projected. */
static const double IN_FRONT = 0.15;
/* For derivatives by differences. */
static const double NUDGE = 1e-6;
/* The kernel starts this many times wider, and narrows by this factor at each iteration. */
static const double FIRST_WIDENING = 3;
static const double NARROWING = 0.75;

wm_tie_point wm_tie_at(const wm_photo *photo, wm_vec3 bearing, wm_vec3 point, const double weights[2][2])
{
    const wm_vec3 right = wm_times((wm_vec3){bearing.z, 0, -bearing.x}, 1 / photo->canvas.resolution);
    const wm_vec3 rays[3] = {bearing, wm_add(bearing, right), wm_add(bearing, wm_cross(bearing, right))};
    wm_pixel at[3];
    for (int i = 0; i < 3; i++)
        at[i] = wm_camera_project(&photo->camera, wm_mat3_apply(photo->R_camera_canvas, rays[i]));

    const wm_pixel by_x = {at[1].x - at[0].x, at[1].y - at[0].y};
    const wm_pixel by_y = {at[2].x - at[0].x, at[2].y - at[0].y};
    const double area = by_x.x * by_y.y - by_y.x * by_x.y;
    wm_tie_point tie = {point, at[0], {{1, 0}, {0, 1}}};
    for (int i = 0; i < 2 && area > 0; i++) {
        tie.weights[i][0] = (weights[i][0] * by_y.y - weights[i][1] * by_x.y) / area;
        tie.weights[i][1] = (weights[i][1] * by_x.x - weights[i][0] * by_y.x) / area;
    }
    return tie;
}

static wm_pixel error_of(const wm_camera *camera, wm_vec3 seen, const wm_tie_point *tie)
{
    const wm_pixel at = wm_camera_project(camera, seen);
    const double x = at.x - tie->pixel.x;
    const double y = at.y - tie->pixel.y;
    return (wm_pixel){tie->weights[0][0] * x + tie->weights[0][1] * y,
                      tie->weights[1][0] * x + tie->weights[1][1] * y};
}

double wm_tie_miss(const wm_camera *camera, wm_sim3 T_camera_map, const wm_tie_point *tie)
{
    const wm_vec3 seen = wm_sim3_apply(T_camera_map, tie->point);
    if (!(seen.z > IN_FRONT * wm_norm(seen)))
        return INFINITY;
    const wm_pixel error = error_of(camera, seen, tie);
    return sqrt(error.x * error.x + error.y * error.y);
}

static wm_camera moved(wm_camera camera, wm_motion step)
{
    camera.cx += camera.fx * step.v[1];
    camera.cy += camera.fy * step.v[2];
    camera.fx *= exp(step.v[0]);
    camera.fy *= exp(step.v[0] + step.v[4]);
    camera.distortion[0] += step.v[3];
    camera.distortion[1] += step.v[5];
    return camera;
}

/* One shot's part of the normal equations. */
typedef struct block {
    wm_mat7 pose, inverse;
    wm_motion pose_pull;
    wm_motion coupling[WM_FREE_CAMERA]; /* of each term of the camera with the pose */
} block;

typedef struct equations {
    wm_camera nudged[WM_FREE_CAMERA];
    wm_mat7 camera;
    wm_motion camera_pull;
    double kernel, cost, squares, weight;
} equations;

static wm_pixel slope(wm_pixel from, wm_pixel to)
{
    return (wm_pixel){(to.x - from.x) / NUDGE, (to.y - from.y) / NUDGE};
}

static double dot(wm_pixel a, wm_pixel b)
{
    return a.x * b.x + a.y * b.y;
}

static void add_tie(const wm_adjustment *a, wm_vec3 seen, const wm_tie_point *tie, equations *e, block *b)
{
    const wm_pixel error = error_of(&a->camera, seen, tie);
    const double closeness = 1 / (1 + dot(error, error) / (e->kernel * e->kernel));
    const double weight = closeness * closeness;
    e->cost -= closeness;
    e->squares += weight * dot(error, error);
    e->weight += weight;

    wm_pixel by_pose[POSE];
    wm_pixel by_camera[WM_FREE_CAMERA];
    for (int i = 0; i < 3; i++) {
        const wm_vec3 axis = wm_times(wm_mat3_column(wm_mat3_identity(), i), NUDGE);
        by_pose[i] = slope(error, error_of(&a->camera, wm_sub(seen, axis), tie));
        by_pose[i + 3] = slope(error, error_of(&a->camera, wm_sub(seen, wm_cross(axis, seen)), tie));
    }
    for (int i = 0; i < POSE; i++) {
        b->pose_pull.v[i] -= weight * dot(by_pose[i], error);
        for (int j = 0; j < POSE; j++)
            b->pose.m[i][j] += weight * dot(by_pose[i], by_pose[j]);
    }

    for (int i = 0; i < (int)a->freedom; i++)
        by_camera[i] = slope(error, error_of(&e->nudged[i], seen, tie));
    for (int i = 0; i < (int)a->freedom; i++) {
        e->camera_pull.v[i] -= weight * dot(by_camera[i], error);
        for (int j = 0; j < (int)a->freedom; j++)
            e->camera.m[i][j] += weight * dot(by_camera[i], by_camera[j]);
        for (int j = 0; j < POSE; j++)
            b->coupling[i].v[j] += weight * dot(by_camera[i], by_pose[j]);
    }
}

static bool add_shot(const wm_adjustment *a, const wm_shot *shot, equations *e, block *b)
{
    const wm_sim3 T_camera_map = wm_sim3_inverse(shot->T_map_camera);
    *b = (block){0};
    e->cost += (double)shot->count;
    for (const wm_tie_point *tie = shot->ties; tie < shot->ties + shot->count; tie++) {
        const wm_vec3 seen = wm_sim3_apply(T_camera_map, tie->point);
        if (seen.z > IN_FRONT * wm_norm(seen))
            add_tie(a, seen, tie, e, b);
    }
    if (!wm_mat7_invert(&b->pose, POSE, &b->inverse))
        return false;

    for (int i = 0; i < (int)a->freedom; i++) {
        const wm_motion carried = wm_mat7_apply(&b->inverse, b->coupling[i]);
        for (int k = 0; k < POSE; k++) {
            e->camera_pull.v[i] -= carried.v[k] * b->pose_pull.v[k];
            for (int j = 0; j < (int)a->freedom; j++)
                e->camera.m[i][j] -= carried.v[k] * b->coupling[j].v[k];
        }
    }
    return true;
}

/* Returns the largest part of the step. */
static double move_shot(const block *b, wm_motion camera_step, double variance, wm_shot *shot)
{
    wm_motion pull = b->pose_pull;
    for (int i = 0; i < WM_FREE_CAMERA; i++)
        for (int k = 0; k < POSE; k++)
            pull.v[k] -= b->coupling[i].v[k] * camera_step.v[i];
    const wm_motion step = wm_mat7_apply(&b->inverse, pull);
    shot->T_map_camera = wm_sim3_nudge(shot->T_map_camera, step, 1);

    double largest = 0;
    for (int i = 0; i < POSE; i++) {
        largest = fmax(largest, fabs(step.v[i]));
        for (int j = 0; j < POSE; j++)
            shot->covariance.m[i][j] = variance * b->inverse.m[i][j];
    }
    return largest;
}

static wm_camera sigma_of(const wm_camera *camera, const wm_mat7 *inverse, double variance)
{
    const double(*c)[WM_DOF] = inverse->m;
    return (wm_camera){camera->fx * sqrt(variance * c[0][0]),
                       camera->fy * sqrt(variance * (c[0][0] + 2 * c[0][4] + c[4][4])),
                       camera->fx * sqrt(variance * c[1][1]),
                       camera->fy * sqrt(variance * c[2][2]),
                       {sqrt(variance * c[3][3]), sqrt(variance * c[5][5])}};
}

/* Returns the largest move of a shot, or NaN when there is no solution. */
static double iterate(wm_adjustment *a, double kernel, wm_shot *shots, size_t count)
{
    block blocks[WM_MAX_CALIBRATION_IMAGES];
    equations e = {.kernel = kernel};
    for (int i = 0; i < (int)a->freedom; i++) {
        wm_motion nudge = {0};
        nudge.v[i] = NUDGE;
        e.nudged[i] = moved(a->camera, nudge);
    }
    for (size_t i = 0; i < count; i++)
        if (!add_shot(a, &shots[i], &e, &blocks[i]))
            return NAN;

    wm_mat7 inverse = {0};
    if (a->freedom != WM_POSE_ONLY && !wm_mat7_invert(&e.camera, (int)a->freedom, &inverse))
        return NAN;
    const wm_motion camera_step = wm_mat7_apply(&inverse, e.camera_pull);
    const double variance = e.squares / e.weight;
    a->camera = moved(a->camera, camera_step);
    a->sigma = sigma_of(&a->camera, &inverse, variance);
    a->cost = e.cost;

    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, move_shot(&blocks[i], camera_step, variance, &shots[i]));
        if (!isfinite(wm_norm(shots[i].T_map_camera.translation) + shots[i].T_map_camera.rotation.m[0][0]))
            return NAN;
    }
    return largest;
}

void wm_adjust(wm_adjustment *adjustment, wm_shot *shots, size_t count)
{
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        const double widening = fmax(1, FIRST_WIDENING * pow(NARROWING, i));
        const double step = iterate(adjustment, widening * adjustment->kernel, shots, count);
        adjustment->solved = !isnan(step);
        if (!adjustment->solved || (step < SETTLED && widening == 1))
            break;
    }
}
