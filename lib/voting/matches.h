/* Matches between points with normals. One fixes no pose, so poses come from two or three that agree. */
#ifndef WM_VOTING_MATCHES_H
#define WM_VOTING_MATCHES_H

#include "voting/votes.h"

/* Each of the query's keypoints has a run of `each` matches. */
typedef struct wm_matches {
    wm_votes votes; /* without a yaw */
    wm_vec3 *query_normals, *map_normals;
    float *x, *y, *z; /* the map's keypoints again, from any one origin, for searches that compare many */
    size_t each;
} wm_matches;

/* The gap between two matches' map keypoints. */
static inline float wm_map_gap(const wm_matches *m, size_t a, size_t b)
{
    const float x = m->x[a] - m->x[b];
    const float y = m->y[a] - m->y[b];
    const float z = m->z[a] - m->z[b];
    return sqrtf(x * x + y * y + z * z);
}

/* Whether, within `tolerance` of each cosine, each normal stands to the line between two matches, and to the
 * other normal, as it does on the other side (Gordon, Hebel and Arens, inequalities 14 and 15). */
bool wm_normals_agree(const wm_matches *m, size_t a, size_t b, double tolerance);

/* Fits a rough pose to the matches that agree with it, and counts their keypoints as its support. */
wm_proposal wm_gather_support(const wm_matches *m, wm_sim3 T_frame_scene);

/* Keeps the best supported distinct proposals, in order, up to `limit`. There is room for one more. */
void wm_offer_proposal(wm_proposals *proposals, size_t limit, wm_proposal proposal);

/* Each of these finds up to `limit` poses. */

/* Random pairs of keypoints vote for where `sensor` is (Gordon, Hebel and Arens, sections III-C and III-D).
 */
wm_status wm_vote_by_pairs(const wm_matches *m, wm_vec3 sensor, size_t tries, size_t limit, wm_job *job,
                           wm_proposals *proposals);

typedef enum wm_estimator {
    WM_RANSAC,
    WM_FAST_GLOBAL_REGISTRATION,
} wm_estimator;

/* Groups the matches that keep their distances to one another, and estimates a pose from each large group. */
wm_status wm_register_groups(const wm_matches *m, wm_estimator estimator, size_t limit, wm_job *job,
                             wm_proposals *proposals);

/* Some of the matches, by their numbers. The first agrees with all the others. */
typedef struct wm_group {
    uint32_t *items;
    size_t count;
} wm_group;

/* Zhou, Park and Koltun 2016. False when too few matches pass its test of triples. */
bool wm_fast_global_registration(const wm_matches *m, wm_group group, wm_sim3 *T_frame_scene);

/* Whether three matches make the same triangle on both sides, and one large enough to fix a pose. */
bool wm_triangles_agree(const wm_matches *m, const uint32_t corners[3]);

#endif
