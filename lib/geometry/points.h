/* Clouds as the algorithms see them: level, near their origin, and measured in cells.
 *
 * The cell is the one length that a map derives from its survey, about 0.7 m in a town and 0.15 m in an
 * office. Inside the library every length without a unit in its name is in cells. */
#ifndef WM_GEOMETRY_POINTS_H
#define WM_GEOMETRY_POINTS_H

#include "base/table.h"
#include "geometry/track.h"

/* No point is farther than this from its origin, so voxel keys cannot wrap and floats stay fine enough. */
#define WM_MAX_REACH 2e5

typedef struct wm_point {
    float x, y, z;
    uint32_t pose; /* where on the track it was seen from */
} wm_point;

typedef struct wm_points {
    wm_point *items;
    size_t count;
} wm_points;

static inline wm_vec3 wm_point_position(wm_point point)
{
    return (wm_vec3){point.x, point.y, point.z};
}

static inline wm_point wm_point_at(wm_vec3 position, uint32_t pose)
{
    return (wm_point){(float)position.x, (float)position.y, (float)position.z, pose};
}

static inline uint64_t wm_voxel_key(wm_point point, float per_cell)
{
    return wm_grid_key(wm_floor(point.x * per_cell), wm_floor(point.y * per_cell),
                       wm_floor(point.z * per_cell));
}

/* Replaces the points in each voxel of side `voxel` by their mean, which keeps the pose that saw one of them
 * from nearest. Each pass along `track` gets a mean of its own, so a revisit never blurs the first visit. */
wm_status wm_points_thin(wm_points points, const wm_track *track, float voxel, wm_job *job,
                         wm_points *thinned);

/* The points inside `box`. */
wm_status wm_points_crop(wm_points points, wm_box box, wm_job *job, wm_points *inside);

/* Shuffles, the same way every time, so that any prefix is an even sample. */
void wm_points_shuffle(wm_points points);

wm_box wm_points_box(wm_points points);

/* The middle of a cloud of at least one point, whatever its outliers: the median of a sample, axis by axis.
 */
wm_vec3 wm_cloud_middle(const wm_cloud *cloud);

#endif
