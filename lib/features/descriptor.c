#include "features/descriptor.h"

#include "features/imitation.h"
#include "geometry/moments.h"

#include <string.h>

/* Fewer neighbours than this describe noise, and match everything else that is nearly empty. */
static const size_t MIN_NEIGHBOURS = 16;
/* Axes tried off the grain, evenly through the quarter turn. */
enum {
    OFF_GRAIN_AXES = 5
};

wm_status wm_choose_sites(const wm_patch *patch, float spacing, double reach, wm_job *job, wm_points *sites)
{
    WM_TRY(wm_patch_near(patch, patch->structure, reach, job, sites));
    WM_TRY(wm_points_thin(*sites, &patch->track, spacing, job, sites));
    WM_TRY(wm_points_crop(*sites, patch->own, job, sites));
    wm_points_shuffle(*sites);
    return WM_OK;
}

wm_status wm_describer_create(const wm_descriptor *descriptor, const wm_patch *patch, wm_job *job,
                              wm_describer *describer)
{
    *describer = (wm_describer){.descriptor = descriptor, .patch = patch};
    wm_patch seen = *patch;
    if (descriptor->density_filtered && patch->modality == WM_LASER)
        WM_TRY(wm_filter_density(patch, job, &seen));
    WM_TRY(wm_rows_create(&seen, job, &describer->rows));
    WM_TRY(wm_grain_create(patch->structure, job, &describer->grain));
    return wm_neighbourhood_create(descriptor->cylinder, patch->structure.count, job, &describer->around);
}

bool wm_describer_gather(wm_describer *describer, wm_point site)
{
    wm_neighbourhood_gather(wm_simd_best(), &describer->rows, site,
                            (float)wm_track_along(&describer->patch->track, site.pose), &describer->around);
    return describer->around.count >= MIN_NEIGHBOURS;
}

/* The horizontal direction in which the points spread least. */
static float minor_axis(const wm_neighbourhood *around)
{
    wm_moments moments = {0};
    for (size_t i = 0; i < around->count; i++)
        wm_moments_add(&moments, (wm_vec3){around->x[i], around->y[i], 0}, 1);
    const wm_mat3 c = wm_moments_scatter(&moments);
    return (float)(atan2(-2 * c.m[0][1], c.m[1][1] - c.m[0][0]) / 2);
}

float wm_describer_axis(const wm_describer *describer, wm_point site)
{
    const bool normal = describer->descriptor->normal_axis;
    const double step = normal ? M_PI : M_PI_2;
    const float yaw =
        normal ? minor_axis(&describer->around) : wm_grain_at(&describer->grain, site.x, site.y);
    const wm_track *track = &describer->patch->track;
    if (track->count == 0)
        return yaw;

    const wm_vec3 to_path = wm_sub(wm_track_position(track, site.pose), wm_point_position(site));
    return (float)wm_wrap_angle(yaw +
                                step * round((atan2f((float)to_path.y, (float)to_path.x) - yaw) / step));
}

static void add_quarter_turn(wm_features *features, size_t dimensions)
{
    wm_keypoint *keypoint = &features->keypoints[features->count];
    *keypoint = keypoint[-1];
    keypoint->yaw = (float)wm_wrap_angle(keypoint->yaw + M_PI_2);

    const size_t quarter = dimensions / WM_TURNS;
    float *row = features->values + features->count * dimensions;
    memcpy(row, row - dimensions + quarter, (dimensions - quarter) * sizeof *row);
    memcpy(row + dimensions - quarter, row - dimensions, quarter * sizeof *row);
    features->count++;
}

wm_status wm_describe(wm_describer *describer, wm_points sites, wm_turning turning, wm_job *job,
                      wm_features *features)
{
    const size_t dimensions = describer->descriptor->dimensions;
    const size_t turns = turning == WM_TOWARD_PATH ? 1 : WM_TURNS;
    *features = (wm_features){0};
    WM_NEW(job, features->keypoints, turns * sites.count);
    WM_NEW(job, features->values, turns * sites.count * dimensions);

    for (size_t i = 0; i < sites.count; i++) {
        const wm_point site = sites.items[i];
        const float along = (float)wm_track_along(&describer->patch->track, site.pose);
        if (!wm_describer_gather(describer, site))
            continue;

        const double offset =
            turning == WM_OFF_GRAIN ? M_PI_2 * (double)(1 + i % OFF_GRAIN_AXES) / (OFF_GRAIN_AXES + 1) : 0;
        const float yaw = (float)wm_wrap_angle(wm_describer_axis(describer, site) + offset);
        describer->descriptor->describe(&describer->around, yaw,
                                        features->values + features->count * dimensions);
        features->keypoints[features->count++] = (wm_keypoint){site.x, site.y, site.z, yaw, along, 0};
        for (size_t turn = 1; turn < turns; turn++)
            add_quarter_turn(features, dimensions);
    }
    return WM_OK;
}
