/* One piece of a map, in a frame of its own. Immutable, and shared between snapshots. */
#ifndef WM_MAP_SUBMAP_H
#define WM_MAP_SUBMAP_H

#include "base/shared.h"
#include "geometry/patch.h"
#include "geometry/surface.h"

typedef struct wm_submap {
    wm_shared shared;
    wm_surface surface;
    wm_modality modality;
} wm_submap;

/* The level points that a submap is made from. */
typedef struct wm_submap_source {
    wm_points points;     /* its own, and the context that descriptors near its edge should see */
    size_t surface_count; /* how many of them, from the first, make the surface; 0: those in `own` */
    wm_points rays;       /* the ends of laser rays that may cross it */
    wm_box own;
    wm_track track;
    wm_track
        ray_starts; /* the track, or a lone scan's sensor; empty when it is not known where rays came from */
    wm_modality modality;
    bool keeps_fine; /* in the patch */
} wm_submap_source;

/* Builds a submap from a source with at least one point of its own, and the patch that methods index it by.
 * The patch's points are in `patch_memory`. `*submap` is set even on failure. */
wm_status wm_submap_create(const wm_submap_source *source, wm_job *job, wm_submap **submap,
                           wm_arena *patch_memory, wm_patch *patch);

#endif
