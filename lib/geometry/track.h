/* A path's positions, with the distance travelled to each. */
#ifndef WM_GEOMETRY_TRACK_H
#define WM_GEOMETRY_TRACK_H

#include "base/job.h"
#include "geometry/pose.h"

/* Two sightings farther apart along the path than this many cells belong to different passes. It is the
 * paper's temporal window, as a distance so that speed does not matter. */
#define WM_PASS_WINDOW 300.0F

typedef struct wm_track {
    wm_vec3 *positions;
    double *along;
    size_t count;   /* 0: there is no path */
    wm_vec3 origin; /* subtracted from every position, so that tiles can share one track */
} wm_track;

/* The track of `path` after `T`, in `arena`. */
wm_status wm_track_create(wm_path path, wm_sim3 T, wm_arena *arena, wm_error *error, wm_track *track);

static inline wm_vec3 wm_track_position(const wm_track *track, uint32_t pose)
{
    return wm_sub(track->positions[pose], track->origin);
}

static inline double wm_track_along(const wm_track *track, uint32_t pose)
{
    return track->count ? track->along[pose] : 0;
}

static inline double wm_track_length(const wm_track *track)
{
    return track->count ? track->along[track->count - 1] : 0;
}

/* The first pose that is at least `along` from the start, or the count of poses. */
uint32_t wm_track_seek(const wm_track *track, double along);

/* The pose nearest to `point` among those within `window` along the track of `start`. */
uint32_t wm_track_nearest(const wm_track *track, wm_vec3 point, uint32_t start, double window);

/* Says which pose each point was seen from: by time where the cloud's times fall on the path, and otherwise
 * the nearest. `track` is the path's own, untransformed and not empty. It fails only by the deadline of
 * `job`, which may be NULL. */
wm_status wm_track_tie(const wm_track *track, wm_path path, const wm_cloud *cloud, wm_job *job,
                       uint32_t *poses);

#endif
