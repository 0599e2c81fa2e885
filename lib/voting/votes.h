/* A descriptor match is a vote: its two keypoints' positions and axes imply a whole level pose. */
#ifndef WM_VOTING_VOTES_H
#define WM_VOTING_VOTES_H

#include "base/job.h"
#include "geometry/pose.h"

typedef struct wm_vote {
    wm_vec3 query, map; /* the keypoints, in the scene and in the map's frame */
    double yaw;         /* that turns the query's axis onto the map's */
    double query_along, map_along;
    float weight;
    uint32_t keypoint; /* which of the query's */
    uint32_t submap, frame;
    uint32_t place; /* from 1, once segmentation along the paths has put it in one */
    float density;  /* of the votes round it there, as a multiple of the mean */
} wm_vote;

typedef struct wm_votes {
    wm_vote *items;
    size_t count;
} wm_votes;

/* A guess at where a scene lies. */
typedef struct wm_proposal {
    wm_sim3 T_frame_scene;
    uint32_t submap; /* one that it lies on, which also says in which frame */
    float support;   /* the weight of the votes for it */
} wm_proposal;

typedef struct wm_proposals {
    wm_proposal *items;
    size_t count;
    wm_votes votes; /* all that were cast */
} wm_proposals;

/* Segments votes in pose space: finds up to `limit` peaks in the histogram of the poses that they give
 * `pivot`, a point amid the query's keypoints. The best supported comes first. */
wm_status wm_cluster_poses(wm_votes votes, wm_vec3 pivot, size_t limit, wm_job *job, wm_proposals *proposals);

/* A stretch of the query's path and one of the map's that many votes tie together. */
typedef struct wm_place {
    wm_votes votes;
    double density; /* as a multiple of the whole vote space's */
} wm_place;

typedef struct wm_places {
    wm_place *items;
    size_t count;
} wm_places;

/* Marks votes with their density and, if they make a place, lists it. `places` has room. */
void wm_add_place(wm_votes votes, double density, bool is_place, wm_places *places);

/* Dynamic place segmentation (Gawel et al. 2016, section II-E). Marks and reorders the votes, which the
 * places point into. */
wm_status wm_segment_places(wm_votes votes, wm_job *job, wm_places *places);

/* Keeps the densest places, until they hold `count` votes, and unmarks the votes of the rest. */
wm_status wm_keep_densest(size_t count, wm_job *job, wm_places *places);

/* A path has a frame every so far. */
#define WM_FRAME_SPACING 7.0

static inline size_t wm_frame_at(double along)
{
    return along > 0 ? (size_t)(along / WM_FRAME_SPACING) : 0;
}

/* How many of a map's keypoints are nearest to each frame of its path. */
typedef struct wm_census {
    uint32_t *landmarks;
    size_t count;
} wm_census;

/* As wm_segment_places, but each frame of the query's path has one place at most. */
wm_status wm_vote_frames(wm_votes votes, wm_census census, wm_job *job, wm_places *places);

#endif
