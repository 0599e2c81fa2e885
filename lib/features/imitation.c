#include "features/imitation.h"

/* Points in a block of this side are hidden, or textured, together. */
static const float BLOCK_SIDE = 4;
static const double HIDDEN_SHARE = 0.25;
static const double NOISE = 0.25;
/* A camera finds a landmark at this share of the points of the best textured block, out to this range. Its
 * error in depth is this times the square of the range. */
static const double MOST_LANDMARKS = 0.7;
static const double CAMERA_RANGE = 35;
static const double DEPTH_NOISE = 0.001;
/* A block of a map of landmarks has about this many, where it has any. */
static const uint8_t LANDMARKS_PER_BLOCK = 3;

static wm_vec3 noise(wm_random *random)
{
    const double x = wm_random_normal(random, NOISE);
    const double y = wm_random_normal(random, NOISE);
    return (wm_vec3){x, y, wm_random_normal(random, NOISE)};
}

wm_status wm_imitate(const wm_patch *patch, wm_imitation kind, wm_random *random, wm_job *job, wm_patch *copy)
{
    *copy = *patch;
    if (kind == WM_AS_IT_IS)
        return WM_OK;

    const uint64_t visit = wm_random_next(random);
    copy->structure.count = 0;
    copy->modality = kind == WM_SEEN_BY_CAMERA ? WM_VISION : patch->modality;
    WM_NEW(job, copy->structure.items, patch->structure.count);
    for (const wm_point *p = patch->structure.items; p < patch->structure.items + patch->structure.count;
         p++) {
        const double luck = wm_random_uniform(&(wm_random){visit ^ wm_voxel_key(*p, 1 / BLOCK_SIDE)}, 0, 1);
        const double range = wm_patch_range(patch, *p);
        const bool seen = kind == WM_SEEN_AGAIN ? luck > HIDDEN_SHARE
                                                : range < CAMERA_RANGE && wm_random_uniform(random, 0, 1) <
                                                                              MOST_LANDMARKS * luck * luck;
        if (!seen)
            continue;

        wm_vec3 at = wm_add(wm_point_position(*p), noise(random));
        if (kind == WM_SEEN_BY_CAMERA && patch->track.count > 0) {
            const wm_vec3 ray = wm_unit(wm_sub(at, wm_track_position(&patch->track, p->pose)));
            at = wm_add(at, wm_times(ray, wm_random_normal(random, DEPTH_NOISE * range * range)));
        }
        copy->structure.items[copy->structure.count++] = wm_point_at(at, p->pose);
    }
    return WM_OK;
}

wm_status wm_filter_density(const wm_patch *patch, wm_job *job, wm_patch *filtered)
{
    wm_points points = {.count = patch->structure.count};
    wm_table blocks;
    uint8_t *counts;
    WM_NEW(job, points.items, points.count);
    WM_NEW(job, counts, points.count);
    WM_TRY(wm_table_create(points.count, job, &blocks));
    for (size_t i = 0; i < points.count; i++)
        points.items[i] = patch->structure.items[i];
    wm_points_shuffle(points);

    *filtered = *patch;
    filtered->structure = (wm_points){points.items, 0};
    for (size_t i = 0; i < points.count; i++) {
        uint8_t *count = &counts[wm_table_add(&blocks, wm_voxel_key(points.items[i], 1 / BLOCK_SIDE))];
        if (*count < LANDMARKS_PER_BLOCK) {
            ++*count;
            points.items[filtered->structure.count++] = points.items[i];
        }
    }
    return WM_OK;
}
