#include "features/pairs.h"

/* How far off the nearest keypoint of another visit is, and its axis. */
static const double KEYPOINT_NOISE = 0.7;
static const double AXIS_NOISE = 3 * WM_DEGREE;

wm_status wm_describe_pairs(const wm_descriptor *descriptor, const wm_patch *patch,
                            const wm_imitation sides[2], wm_points sites, wm_job *job,
                            wm_descriptor_pairs *pairs)
{
    wm_random random = {patch->structure.count};
    wm_patch copies[2];
    wm_describer describers[2];
    for (int side = 0; side < 2; side++) {
        WM_TRY(wm_imitate(patch, sides[side], &random, job, &copies[side]));
        WM_TRY(wm_describer_create(descriptor, &copies[side], job, &describers[side]));
    }

    pairs->count = 0;
    for (size_t i = 0; i < sites.count; i++) {
        wm_point moved = sites.items[i];
        moved.x += (float)wm_random_normal(&random, KEYPOINT_NOISE);
        moved.y += (float)wm_random_normal(&random, KEYPOINT_NOISE);
        moved.z += (float)wm_random_normal(&random, KEYPOINT_NOISE);
        if (!wm_describer_gather(&describers[0], sites.items[i]) ||
            !wm_describer_gather(&describers[1], moved))
            continue;

        const float yaw = wm_describer_axis(&describers[0], sites.items[i]);
        const size_t row = pairs->count++ * descriptor->dimensions;
        descriptor->describe(&describers[0].around, yaw, pairs->values + row);
        descriptor->describe(&describers[1].around, yaw + (float)wm_random_normal(&random, AXIS_NOISE),
                             pairs->partners + row);
    }
    return WM_OK;
}
