#include "geometry/points.h"

#include "base/order.h"
#include "base/random.h"

enum {
    PREFETCH_AHEAD = 12
};

/* The sum is kept as offsets from the first point, which floats hold exactly enough however many there are.
 */
typedef struct voxel_sum {
    wm_point first;
    float x, y, z, count;
    float squared_range;
    uint32_t older; /* the same voxel on another pass, or WM_NONE */
} voxel_sum;

static float squared_range(const wm_track *track, wm_point point)
{
    if (track->count < 2)
        return 0;
    const wm_vec3 ray = wm_sub(wm_point_position(point), wm_track_position(track, point.pose));
    return (float)wm_dot(ray, ray);
}

static void add_to(voxel_sum *sum, wm_point point, const wm_track *track)
{
    sum->x += point.x - sum->first.x;
    sum->y += point.y - sum->first.y;
    sum->z += point.z - sum->first.z;
    sum->count++;

    if (point.pose == sum->first.pose)
        return;
    const float range = squared_range(track, point);
    if (range < sum->squared_range) {
        sum->squared_range = range;
        sum->first.pose = point.pose;
    }
}

static uint32_t sum_of_pass(const voxel_sum *sums, uint32_t at, const wm_track *track, uint32_t pose)
{
    /* Only the latest passes are looked through, so that a path which loops without end costs no more a
     * point. */
    const int most_passes = 32;
    const double along = wm_track_along(track, pose);
    for (int pass = 0; at != WM_NONE && pass < most_passes; pass++, at = sums[at].older)
        if (fabs(wm_track_along(track, sums[at].first.pose) - along) <= WM_PASS_WINDOW)
            return at;
    return WM_NONE;
}

wm_status wm_points_thin(wm_points points, const wm_track *track, float voxel, wm_job *job,
                         wm_points *thinned)
{
    wm_points means = {0};
    WM_NEW(job, means.items, points.count);

    const wm_arena mark = job->arena;
    wm_table voxels;
    voxel_sum *sums;
    uint32_t *newest;
    uint64_t *keys; /* of each point's voxel, and then its number */
    WM_TRY(wm_table_create(points.count, job, &voxels));
    WM_NEW(job, sums, points.count);
    WM_NEW(job, newest, points.count);
    WM_NEW(job, keys, points.count + PREFETCH_AHEAD);

    /* Large clouds outgrow the cache, so each pass fetches what it will need a few points later. */

    for (size_t i = 0; i < points.count; i++)
        keys[i] = wm_voxel_key(points.items[i], 1 / voxel);
    for (size_t i = 0; i < points.count; i++) {
        __builtin_prefetch(&voxels.slots[wm_table_home(&voxels, keys[i + PREFETCH_AHEAD])]);
        keys[i] = wm_table_add(&voxels, keys[i]);
    }

    for (size_t i = 0, known = 0; i < points.count; i++) {
        __builtin_prefetch(&sums[newest[keys[i + PREFETCH_AHEAD]]]);
        const wm_point point = points.items[i];
        const size_t number = keys[i];
        const uint32_t head = number < known ? newest[number] : WM_NONE;
        known += number == known;
        const uint32_t at = sum_of_pass(sums, head, track, point.pose);
        if (at != WM_NONE) {
            add_to(&sums[at], point, track);
            continue;
        }
        newest[number] = (uint32_t)means.count;
        sums[means.count++] = (voxel_sum){
            .first = point, .count = 1, .squared_range = squared_range(track, point), .older = head};
    }

    for (size_t i = 0; i < means.count; i++) {
        const voxel_sum *sum = &sums[i];
        means.items[i] = (wm_point){sum->first.x + sum->x / sum->count, sum->first.y + sum->y / sum->count,
                                    sum->first.z + sum->z / sum->count, sum->first.pose};
    }
    wm_arena_rewind(&job->arena, mark);
    *thinned = means;
    return WM_OK;
}

wm_status wm_points_crop(wm_points points, wm_box box, wm_job *job, wm_points *inside)
{
    wm_points kept = {0};
    WM_NEW(job, kept.items, points.count);
    for (size_t i = 0; i < points.count; i++)
        if (wm_box_holds(box, wm_point_position(points.items[i])))
            kept.items[kept.count++] = points.items[i];
    *inside = kept;
    return WM_OK;
}

void wm_points_shuffle(wm_points points)
{
    wm_random random = {points.count};
    for (size_t i = points.count; i > 1; i--) {
        const size_t other = wm_random_below(&random, i);
        const wm_point swapped = points.items[i - 1];
        points.items[i - 1] = points.items[other];
        points.items[other] = swapped;
    }
}

wm_box wm_points_box(wm_points points)
{
    wm_point low = {INFINITY, INFINITY, INFINITY, 0};
    wm_point high = {-INFINITY, -INFINITY, -INFINITY, 0};
    for (size_t i = 0; i < points.count; i++) {
        const wm_point p = points.items[i];
        low = (wm_point){WM_MIN(p.x, low.x), WM_MIN(p.y, low.y), WM_MIN(p.z, low.z), 0};
        high = (wm_point){WM_MAX(p.x, high.x), WM_MAX(p.y, high.y), WM_MAX(p.z, high.z), 0};
    }
    return (wm_box){wm_point_position(low), wm_point_position(high)};
}

wm_vec3 wm_cloud_middle(const wm_cloud *cloud)
{
    enum {
        SAMPLE = 255
    };
    double x[SAMPLE];
    double y[SAMPLE];
    double z[SAMPLE];
    const size_t count = WM_MIN(cloud->count, (size_t)SAMPLE);
    for (size_t i = 0; i < count; i++) {
        const wm_vec3 p = cloud->points[i * cloud->count / count];
        x[i] = p.x;
        y[i] = p.y;
        z[i] = p.z;
    }
    return (wm_vec3){wm_quantile(x, count, 0.5), wm_quantile(y, count, 0.5), wm_quantile(z, count, 0.5)};
}
