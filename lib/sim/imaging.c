#include "sim/imaging.h"

#include "base/table.h"
#include "image/camera.h"

static const double RANGE_M = 80;
static const double RANGE_NOISE_M = 0.005;
static const double SPECKLE = 0.05;
static const double LOWEST = -45 * WM_DEGREE;
static const double HIGHEST = 50 * WM_DEGREE;
/* The sides of a surface's patches. */
static const double PATCHES_M[] = {2.3, 0.9, 0.37, 0.16};
/* The share of a laser's pattern that the eye does not see. */
static const double UNSEEN_SHARE = 0.4;
static const wm_vec3 SUN = {0.48, 0.36, 0.8};
static const double SHADE = 0.35;
static const double SKY = 0.9;
static const double GAMMA = 2.2;
static const double GREY_NOISE = 2;

typedef struct scenery {
    struct obstacle {
        const wm_shape *shape;
        double radius_m; /* seen from above */
    } * obstacles;
    size_t count;
    wm_random random;
} scenery;

typedef struct hit {
    double range_m; /* infinite for the sky */
    wm_vec3 point, normal;
} hit;

static wm_status look_round(const wm_world *world, wm_vec3 from, wm_job *job, scenery *s)
{
    *s = (scenery){.random = {(uint64_t)llround(1000 * (from.x + 7 * from.y))}};
    WM_NEW(job, s->obstacles, world->count);
    for (const wm_shape *shape = world->shapes; shape < world->shapes + world->count; shape++) {
        s->obstacles[s->count] = (struct obstacle){shape, hypot(shape->half.x, shape->half.y)};
        s->count += wm_horizontal_distance(shape->centre, from) < RANGE_M + s->obstacles[s->count].radius_m;
    }
    return WM_OK;
}

static wm_vec3 normal_of(const wm_shape *shape, wm_vec3 point)
{
    const wm_vec3 out = wm_sub(point, shape->centre);
    if (shape->kind != WM_BOX)
        return wm_unit((wm_vec3){out.x, out.y, shape->kind == WM_POLE ? 0 : out.z});

    const wm_vec3 p = wm_mat3_apply(wm_rotation_yaw(-shape->yaw), out);
    const wm_vec3 gap = wm_sub(shape->half, (wm_vec3){fabs(p.x), fabs(p.y), fabs(p.z)});
    const wm_vec3 face = gap.x < fmin(gap.y, gap.z) ? (wm_vec3){p.x, 0, 0}
                         : gap.y < gap.z            ? (wm_vec3){0, p.y, 0}
                                                    : (wm_vec3){0, 0, p.z};
    return wm_mat3_apply(wm_rotation_yaw(shape->yaw), wm_unit(face));
}

static hit cast(scenery *s, wm_vec3 from, wm_vec3 direction)
{
    const wm_shape *nearest = NULL;
    const double level = hypot(direction.x, direction.y);
    double range_m = direction.z < 0 ? -from.z / direction.z : INFINITY;
    for (const struct obstacle *o = s->obstacles; o < s->obstacles + s->count; o++) {
        const wm_vec3 to = wm_sub(o->shape->centre, from);
        if (fabs(to.x * direction.y - to.y * direction.x) > level * o->radius_m ||
            to.x * direction.x + to.y * direction.y < -level * o->radius_m)
            continue;
        const double reached_m = wm_shape_hit(o->shape, from, direction, &s->random);
        nearest = reached_m < range_m ? o->shape : nearest;
        range_m = fmin(range_m, reached_m);
    }
    if (range_m > RANGE_M)
        return (hit){.range_m = INFINITY};
    const wm_vec3 point = wm_add(from, wm_times(direction, range_m));
    return (hit){range_m, point, nearest ? normal_of(nearest, point) : (wm_vec3){0, 0, 1}};
}

/* From -1 to 1, and mostly near 0. */
static double pattern(wm_vec3 point, uint64_t seed)
{
    const size_t sizes = WM_COUNT(PATCHES_M);
    double sum = 0;
    for (size_t i = 0; i < sizes; i++) {
        const wm_vec3 p = wm_times(wm_add(point, (wm_vec3){0.013, 0.017, 0.071}), 1 / PATCHES_M[i]);
        wm_random random = {wm_grid_key(wm_floor((float)p.x), wm_floor((float)p.y), wm_floor((float)p.z))};
        random.state = wm_random_next(&random) + seed + i;
        sum += pow(wm_random_uniform(&random, -1, 1), 3);
    }
    return sum / (double)sizes;
}

/* The share of light that comes back. */
static double reflectance(wm_vec3 point, double unseen_share)
{
    const double mixed =
        (1 - unseen_share) * pattern(point, 0) + (unseen_share > 0 ? unseen_share * pattern(point, 100) : 0);
    return fmin(1, 0.3 * exp(2.5 * mixed));
}

static double grey_of(double light)
{
    return 255 * pow(fmin(light, 1), 1 / GAMMA);
}

wm_status wm_sim_station(const wm_world *world, wm_stamped_pose station, double step, wm_job *job,
                         wm_cloud *scan)
{
    const size_t columns = (size_t)(2 * M_PI / step);
    const size_t rows = (size_t)((HIGHEST - LOWEST) / step);
    scenery s;
    *scan = (wm_cloud){.sensor = station.pose.translation};
    WM_TRY(look_round(world, scan->sensor, job, &s));
    WM_NEW(job, scan->points, rows * columns);
    WM_NEW(job, scan->times_s, rows * columns);
    WM_NEW(job, scan->intensities, rows * columns);
    WM_NEW(job, scan->colours, rows * columns);

    for (size_t row = 0; row < rows; row++) {
        const wm_vec3 raised = {cos(LOWEST + step * (double)row), 0, sin(LOWEST + step * (double)row)};
        for (size_t column = 0; column < columns; column++) {
            const wm_vec3 direction = wm_mat3_apply(wm_rotation_yaw(step * (double)column), raised);
            const hit h = cast(&s, scan->sensor, direction);
            if (isinf(h.range_m))
                continue;
            const double returned = reflectance(h.point, UNSEEN_SHARE) * fabs(wm_dot(h.normal, direction)) *
                                    (1 + wm_random_normal(&s.random, SPECKLE));
            scan->points[scan->count] =
                wm_add(h.point, wm_times(direction, wm_random_normal(&s.random, RANGE_NOISE_M)));
            scan->times_s[scan->count] = station.time_s;
            scan->intensities[scan->count] = (float)(returned / (h.range_m * h.range_m));
            scan->colours[scan->count++] = 0x010101U * (uint32_t)grey_of(reflectance(h.point, 0));
        }
    }
    return WM_OK;
}

static wm_vec3 ray_through(const wm_camera *camera, double x, double y)
{
    wm_vec3 ray = {0, 0, 1};
    for (int i = 0; i < (camera->distortion[0] == 0 ? 1 : 12); i++) {
        const wm_pixel at = wm_camera_project(camera, ray);
        ray = wm_add(ray, (wm_vec3){(x - at.x) / camera->fx, (y - at.y) / camera->fy, 0});
    }
    return wm_unit(ray);
}

wm_status wm_sim_photo(const wm_world *world, wm_se3 T_map_camera, const wm_camera *camera, wm_job *job,
                       wm_image *image)
{
    scenery s;
    uint8_t *pixels;
    image->size = (size_t)image->width * image->height;
    WM_NEW(job, pixels, image->size);
    WM_TRY(look_round(world, T_map_camera.translation, job, &s));
    image->bytes = pixels;

    for (uint32_t y = 0; y < image->height; y++) {
        for (uint32_t x = 0; x < image->width; x++) {
            const hit h = cast(&s, T_map_camera.translation,
                               wm_mat3_apply(T_map_camera.rotation, ray_through(camera, x, y)));
            double light = SKY;
            if (!isinf(h.range_m)) {
                const bool sunlit = isinf(cast(&s, wm_add(h.point, wm_times(h.normal, 0.01)), SUN).range_m);
                light = reflectance(h.point, 0) * (SHADE + sunlit * fmax(0, wm_dot(h.normal, SUN)));
            }
            *pixels++ = (uint8_t)fmax(0, fmin(grey_of(light) + wm_random_normal(&s.random, GREY_NOISE), 255));
        }
    }
    return WM_OK;
}
