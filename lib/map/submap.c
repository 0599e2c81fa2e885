#include "map/submap.h"

#include <string.h>

/* The surface takes in this much of its neighbours, so that normals and distances are right up to the edge.
 */
static const double SURFACE_MARGIN = 1.5;

static wm_status keep_points(wm_points points, wm_arena *keep, wm_error *error, wm_points *kept)
{
    WM_ALLOC(keep, error, kept->items, points.count);
    memcpy(kept->items, points.items, points.count * sizeof *points.items);
    kept->count = points.count;
    return WM_OK;
}

wm_status wm_submap_create(const wm_submap_source *source, wm_job *job, wm_submap **submap,
                           wm_arena *patch_memory, wm_patch *patch)
{
    wm_submap *made;
    WM_CREATE(job->error, made, NULL);
    *submap = made;
    made->modality = source->modality;

    wm_points fine;
    wm_points inside;
    WM_TRY(wm_points_thin(source->points, &source->track, 0.5F, job, &fine));
    if (source->surface_count > 0)
        WM_TRY(wm_points_thin((wm_points){source->points.items, source->surface_count}, &source->track, 0.5F,
                              job, &inside));
    else
        WM_TRY(wm_points_crop(fine, wm_box_grown(source->own, SURFACE_MARGIN), job, &inside));
    WM_TRY(wm_surface_build(inside, &made->shared.arena, job, &made->surface));
    if (source->modality == WM_LASER && source->ray_starts.count > 0)
        WM_TRY(wm_surface_carve(&made->surface, source->rays, &source->ray_starts, job));

    wm_points ground;
    WM_TRY(wm_patch_create(fine, source->track, source->modality, job, patch, &ground));
    patch->own = source->own;
    if (source->keeps_fine)
        WM_TRY(keep_points(fine, patch_memory, job->error, &patch->fine));
    return keep_points(patch->structure, patch_memory, job->error, &patch->structure);
}
