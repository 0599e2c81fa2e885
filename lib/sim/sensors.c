#include "sim/sensors.h"

enum {
    BEAMS = 24,
    COLUMNS = 300,
    LOOKS_PER_POSE = 420,
    AERIAL_COLUMNS = 160,
    AERIAL_RINGS = 40,
    MOST_DETECTIONS = 100
};

static const double LASER_RANGE_M = 60;
static const double CAMERA_RANGE_M = 35;
static const double GROUND_TEXTURE = 0.04;

wm_status wm_sim_route(const wm_vec3 *waypoints, size_t count, double step_m, wm_job *job, wm_path *path)
{
    size_t capacity = 1;
    for (size_t i = 1; i < count; i++)
        capacity += (size_t)ceil(wm_distance(waypoints[i - 1], waypoints[i]) / step_m);
    WM_NEW(job, path->poses, capacity);

    path->poses[0] = (wm_stamped_pose){0, {wm_mat3_identity(), waypoints[0]}};
    path->count = 1;
    for (size_t i = 1; i < count; i++) {
        const wm_vec3 leg = wm_sub(waypoints[i], waypoints[i - 1]);
        const wm_mat3 heading = wm_rotation_yaw(atan2(leg.y, leg.x));
        const size_t steps = (size_t)ceil(wm_norm(leg) / step_m);
        path->poses[path->count - 1].pose.rotation = heading;
        for (size_t step = 1; step <= steps; step++, path->count++)
            path->poses[path->count] = (wm_stamped_pose){
                (double)path->count,
                {heading, wm_add(waypoints[i - 1], wm_times(leg, (double)step / (double)steps))}};
    }
    return WM_OK;
}

/* Some of a world's shapes. */
typedef struct selection {
    const wm_shape **shapes;
    size_t count;
} selection;

/* The shapes within `range_m` and, unless `heading` is zero, that a ray of that heading can meet. */
static void select_shapes(selection from, wm_vec3 eye, wm_vec3 heading, double range_m, selection *chosen)
{
    chosen->count = 0;
    for (size_t i = 0; i < from.count; i++) {
        const wm_shape *shape = from.shapes[i];
        const wm_vec3 to = wm_sub(shape->centre, eye);
        const double radius = shape->half.x + shape->half.y;
        if (fabs(to.x) + fabs(to.y) < M_SQRT2 * (range_m + radius) &&
            fabs(wm_cross(heading, to).z) <= radius && wm_dot(heading, to) >= -radius)
            chosen->shapes[chosen->count++] = shape;
    }
}

typedef struct sight {
    double range_m, texture;
} sight;

static sight cast(selection shapes, wm_vec3 eye, wm_vec3 direction, wm_random *random)
{
    sight first = {direction.z < 0 ? -eye.z / direction.z : INFINITY, GROUND_TEXTURE};
    for (size_t i = 0; i < shapes.count; i++) {
        const double range_m = wm_shape_hit(shapes.shapes[i], eye, direction, random);
        if (range_m < first.range_m)
            first = (sight){range_m, shapes.shapes[i]->texture};
    }
    return first;
}

typedef struct recorder {
    selection all, near, ahead;
    wm_random random;
    wm_run *run;
} recorder;

static wm_status start_recording(const wm_world *world, wm_path path, size_t points_per_pose, wm_job *job,
                                 recorder *r)
{
    WM_NEW(job, r->all.shapes, world->count);
    WM_NEW(job, r->near.shapes, world->count);
    WM_NEW(job, r->ahead.shapes, world->count);
    for (; r->all.count < world->count; r->all.count++)
        r->all.shapes[r->all.count] = &world->shapes[r->all.count];

    *r->run = (wm_run){.cloud.sensor = path.poses[path.count - 1].pose.translation};
    WM_NEW(job, r->run->cloud.points, path.count * points_per_pose);
    WM_NEW(job, r->run->cloud.times_s, path.count * points_per_pose);
    WM_NEW(job, r->run->path.poses, path.count);
    for (; r->run->path.count < path.count; r->run->path.count++)
        r->run->path.poses[r->run->path.count] = path.poses[r->run->path.count];
    return WM_OK;
}

static void record(wm_cloud *cloud, const wm_stamped_pose *pose, wm_vec3 direction, double range_m)
{
    cloud->times_s[cloud->count] = pose->time_s;
    cloud->points[cloud->count++] = wm_add(pose->pose.translation, wm_times(direction, range_m));
}

static wm_vec3 raised(wm_vec3 heading, double elevation)
{
    return (wm_vec3){heading.x * cos(elevation), heading.y * cos(elevation), sin(elevation)};
}

wm_status wm_sim_laser(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run)
{
    recorder r = {.random = {seed}, .run = run};
    WM_TRY(start_recording(world, path, (size_t)BEAMS * COLUMNS, job, &r));

    for (const wm_stamped_pose *pose = path.poses; pose < path.poses + path.count; pose++) {
        const wm_vec3 eye = pose->pose.translation;
        const double phase = wm_random_uniform(&r.random, 0, 1);
        select_shapes(r.all, eye, (wm_vec3){0}, LASER_RANGE_M, &r.near);
        for (int column = 0; column < COLUMNS; column++) {
            const wm_vec3 heading = wm_mat3_column(wm_rotation_yaw(2 * M_PI * (column + phase) / COLUMNS), 0);
            select_shapes(r.near, eye, heading, LASER_RANGE_M, &r.ahead);
            for (int beam = 0; beam < BEAMS; beam++) {
                const wm_vec3 direction = raised(heading, (-22 + 44 * (beam + phase) / BEAMS) * WM_DEGREE);
                const double range_m = cast(r.ahead, eye, direction, &r.random).range_m;
                if (range_m < LASER_RANGE_M)
                    record(&run->cloud, pose, direction, range_m + wm_random_normal(&r.random, 0.02));
            }
        }
    }
    return WM_OK;
}

wm_status wm_sim_camera(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run)
{
    const double wrong_share = 0.04;
    recorder r = {.random = {seed}, .run = run};
    WM_TRY(start_recording(world, path, LOOKS_PER_POSE, job, &r));

    for (const wm_stamped_pose *pose = path.poses; pose < path.poses + path.count; pose++) {
        const wm_vec3 eye = pose->pose.translation;
        select_shapes(r.all, eye, (wm_vec3){0}, CAMERA_RANGE_M, &r.near);
        for (int look = 0; look < LOOKS_PER_POSE; look++) {
            const double bearing = wm_random_uniform(&r.random, -55, 55) * WM_DEGREE;
            const wm_vec3 heading =
                wm_mat3_apply(pose->pose.rotation, (wm_vec3){cos(bearing), sin(bearing), 0});
            const wm_vec3 direction = raised(heading, wm_random_uniform(&r.random, -20, 20) * WM_DEGREE);
            select_shapes(r.near, eye, heading, CAMERA_RANGE_M, &r.ahead);
            const sight seen = cast(r.ahead, eye, direction, &r.random);
            if (seen.range_m > CAMERA_RANGE_M || wm_random_uniform(&r.random, 0, 1) > seen.texture)
                continue;

            const bool wrong = wm_random_uniform(&r.random, 0, 1) < wrong_share;
            const double sigma_m = wrong ? 0.25 * seen.range_m : 0.03 + 0.0006 * seen.range_m * seen.range_m;
            record(&run->cloud, pose, direction, seen.range_m + wm_random_normal(&r.random, sigma_m));
        }
    }
    return WM_OK;
}

static void reconstruct_from(recorder *r, const wm_stamped_pose *pose, wm_vec3 heading)
{
    const double widest = tan(45 * WM_DEGREE);
    const double warp_m = 0.15;
    const double least_matched = 0.6;
    const wm_vec3 eye = pose->pose.translation;
    for (int ring = 0; ring < AERIAL_RINGS; ring++) {
        const double lean = widest * sqrt((ring + wm_random_uniform(&r->random, 0, 1)) / AERIAL_RINGS);
        const wm_vec3 direction = raised(heading, atan(lean) - M_PI_2);
        const sight seen = cast(r->ahead, eye, direction, &r->random);
        if (wm_random_uniform(&r->random, 0, 1) > least_matched + seen.texture)
            continue;

        wm_cloud *cloud = &r->run->cloud;
        record(cloud, pose, direction, seen.range_m + wm_random_normal(&r->random, 0.12));
        wm_vec3 *p = &cloud->points[cloud->count - 1];
        p->z += warp_m * (sin(p->x / 30) + cos(p->y / 40));
    }
}

wm_status wm_sim_aerial(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run)
{
    recorder r = {.random = {seed}, .run = run};
    WM_TRY(start_recording(world, path, (size_t)AERIAL_RINGS * AERIAL_COLUMNS, job, &r));
    r.all.count = 0;
    for (const wm_shape *shape = world->shapes; shape < world->shapes + world->count; shape++)
        if (shape->kind != WM_POLE)
            r.all.shapes[r.all.count++] = shape;

    for (const wm_stamped_pose *pose = path.poses; pose < path.poses + path.count; pose++) {
        const wm_vec3 eye = pose->pose.translation;
        select_shapes(r.all, eye, (wm_vec3){0}, eye.z, &r.near);
        for (int column = 0; column < AERIAL_COLUMNS; column++) {
            const double bearing = 2 * M_PI * (column + wm_random_uniform(&r.random, 0, 1)) / AERIAL_COLUMNS;
            const wm_vec3 heading = wm_mat3_column(wm_rotation_yaw(bearing), 0);
            select_shapes(r.near, eye, heading, eye.z, &r.ahead);
            reconstruct_from(&r, pose, heading);
        }
    }
    return WM_OK;
}

wm_status wm_sim_detector(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run)
{
    const double detected_share = 0.7;
    const double largest_m = 2.5;
    recorder r = {.random = {seed}, .run = run};
    WM_TRY(start_recording(world, path, MOST_DETECTIONS, job, &r));
    WM_NEW(job, run->cloud.labels, path.count * MOST_DETECTIONS);

    for (const wm_stamped_pose *pose = path.poses; pose < path.poses + path.count; pose++) {
        const size_t most = run->cloud.count + MOST_DETECTIONS;
        for (const wm_shape *s = world->shapes; s < world->shapes + world->count && run->cloud.count < most;
             s++) {
            const wm_vec3 to = wm_sub(s->centre, pose->pose.translation);
            if (s->kind == WM_FOLIAGE || s->half.x > largest_m || wm_norm(to) > CAMERA_RANGE_M ||
                wm_random_uniform(&r.random, 0, 1) > detected_share)
                continue;
            run->cloud.labels[run->cloud.count] = s->kind;
            record(&run->cloud, pose, wm_unit(to),
                   wm_norm(to) - s->half.x / 3 + wm_random_normal(&r.random, 0.1));
        }
    }
    return WM_OK;
}

static void move_pose(wm_stamped_pose *pose, wm_sim3 T)
{
    pose->pose = wm_sim3_rigid_part(wm_sim3_compose(T, wm_sim3_from_se3(pose->pose)));
}

void wm_run_move(wm_run *run, wm_sim3 T)
{
    for (size_t i = 0; i < run->cloud.count; i++)
        run->cloud.points[i] = wm_sim3_apply(T, run->cloud.points[i]);
    for (size_t i = 0; i < run->path.count; i++)
        move_pose(&run->path.poses[i], T);
    run->cloud.sensor = wm_sim3_apply(T, run->cloud.sensor);
}

void wm_run_drift(wm_run *run, double turn, double growth)
{
    wm_sim3 T = wm_sim3_identity();
    wm_vec3 previous = run->path.poses[0].pose.translation;
    size_t point = 0;
    for (wm_stamped_pose *pose = run->path.poses; pose < run->path.poses + run->path.count; pose++) {
        const wm_vec3 here = pose->pose.translation;
        const double step_m = wm_distance(here, previous);
        const wm_sim3 error = {wm_rotation_yaw(turn * step_m), here, exp(growth * step_m)};
        T = wm_sim3_compose(T, wm_sim3_compose(error, wm_sim3_shift(wm_times(here, -1))));
        previous = here;

        move_pose(pose, T);
        run->cloud.sensor = pose->pose.translation;
        for (; point < run->cloud.count && run->cloud.times_s[point] == pose->time_s; point++)
            run->cloud.points[point] = wm_sim3_apply(T, run->cloud.points[point]);
    }
}

wm_sim3 wm_sim_frame(wm_random *random, double tilt)
{
    double v[6];
    for (size_t i = 0; i < WM_COUNT(v); i++)
        v[i] = wm_random_uniform(random, -1, 1);
    const wm_mat3 leaning =
        wm_rotation_exp(wm_times((wm_vec3){cos(M_PI * v[0]), sin(M_PI * v[0]), 0}, tilt * v[1]));
    return (wm_sim3){
        wm_mat3_multiply(wm_rotation_yaw(M_PI * v[2]), leaning), {300 * v[3], 300 * v[4], 10 * v[5]}, 1};
}
