/* A piece of the world, ready for a method: a map's submap with the points round it, or a query. */
#ifndef WM_GEOMETRY_PATCH_H
#define WM_GEOMETRY_PATCH_H

#include "geometry/points.h"

typedef struct wm_patch {
    wm_points structure; /* one point a cell, without the ground; `pose` is the nearest of its pass */
    wm_points fine;      /* one point a half cell, ground and all; only for methods that need surfaces */
    wm_box own;          /* the rest is context, which belongs to other submaps */
    wm_track track;
    wm_modality modality;
} wm_patch;

/* Thins level points and takes the ground out, into `ground`. Landmarks are too sparse to show where the
 * ground is, so all of them count as structure. */
wm_status wm_patch_create(wm_points points, wm_track track, wm_modality modality, wm_job *job,
                          wm_patch *patch, wm_points *ground);

/* How far a point is from the path, horizontally; 0 when there is no path. */
static inline double wm_patch_range(const wm_patch *patch, wm_point point)
{
    return patch->track.count ? wm_horizontal_distance(wm_point_position(point),
                                                       wm_track_position(&patch->track, point.pose))
                              : 0;
}

/* The points no farther than `reach` from the path, in order. */
wm_status wm_patch_near(const wm_patch *patch, wm_points points, double reach, wm_job *job, wm_points *near);

#endif
