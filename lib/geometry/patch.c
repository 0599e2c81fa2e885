#include "geometry/patch.h"

#include "geometry/ground.h"

/* How far along the path a sensor may be from a point's nearest pose when it sees it. */
static const double SIGHT = 100;

wm_status wm_patch_create(wm_points points, wm_track track, wm_modality modality, wm_job *job,
                          wm_patch *patch, wm_points *ground)
{
    const wm_box everywhere = wm_box_grown((wm_box){0}, INFINITY);
    *patch = (wm_patch){.own = everywhere, .track = track, .modality = modality};
    *ground = (wm_points){0};

    WM_TRY(wm_points_thin(points, &track, 1, job, &patch->structure));
    if (modality == WM_LASER)
        WM_TRY(wm_split_ground(patch->structure, job, &patch->structure, ground));

    for (size_t i = 0; i < patch->structure.count && track.count > 1; i++) {
        wm_point *point = &patch->structure.items[i];
        point->pose = wm_track_nearest(&track, wm_point_position(*point), point->pose, SIGHT);
    }
    return WM_OK;
}

wm_status wm_patch_near(const wm_patch *patch, wm_points points, double reach, wm_job *job, wm_points *near)
{
    wm_points kept = {0};
    WM_NEW(job, kept.items, points.count);
    for (size_t i = 0; i < points.count; i++)
        if (wm_patch_range(patch, points.items[i]) <= reach)
            kept.items[kept.count++] = points.items[i];
    *near = kept;
    return WM_OK;
}
