#include "voting/matches.h"

#include "geometry/moments.h"

/* A match agrees with a pose that brings its keypoints within each of these in turn, and their normals this
 * near. */
static const double INLIER_GAPS[] = {4, 2.5, 2};
static const double INLIER_COSINE = 0.8;
/* Keypoints of two clouds rarely coincide, so a triangle's sides may differ by this. */
static const double SIDE_TOLERANCE = 1.5;
static const double MIN_SIDE = 4;
/* Poses nearer than this are the same pose. */
static const double SAME_PLACE = 3;
static const double SAME_TURN = 8 * WM_DEGREE;

bool wm_normals_agree(const wm_matches *m, size_t a, size_t b, double tolerance)
{
    const wm_vec3 *ours = m->query_normals;
    const wm_vec3 *theirs = m->map_normals;
    if (fabs(wm_dot(ours[a], ours[b]) - wm_dot(theirs[a], theirs[b])) > 2 * tolerance)
        return false;
    const wm_vec3 our_line = wm_unit(wm_sub(m->votes.items[b].query, m->votes.items[a].query));
    const wm_vec3 their_line = wm_unit(wm_sub(m->votes.items[b].map, m->votes.items[a].map));
    return fabs(wm_dot(our_line, ours[a]) - wm_dot(their_line, theirs[a])) < tolerance &&
           fabs(wm_dot(our_line, ours[b]) - wm_dot(their_line, theirs[b])) < tolerance;
}

bool wm_triangles_agree(const wm_matches *m, const uint32_t corners[3])
{
    for (int i = 0; i < 3; i++) {
        const uint32_t a = corners[i];
        const uint32_t b = corners[(i + 1) % 3];
        const double side = wm_distance(m->votes.items[a].query, m->votes.items[b].query);
        if (side < MIN_SIDE || fabs(side - wm_map_gap(m, a, b)) > SIDE_TOLERANCE)
            return false;
    }
    return true;
}

/* The nearest of the run of matches from `first` to where `T` puts their keypoint, if it agrees; or NULL. */
static const wm_vote *inlier_of(const wm_matches *m, size_t first, wm_sim3 T, double gap)
{
    const wm_vote *votes = m->votes.items;
    const wm_vec3 there = wm_sim3_apply(T, votes[first].query);
    const wm_vote *nearest = NULL;
    double least = gap * gap;
    for (size_t i = first; i < first + m->each; i++) {
        const wm_vec3 miss = wm_sub(votes[i].map, there);
        if (wm_dot(miss, miss) < least &&
            wm_dot(wm_mat3_apply(T.rotation, m->query_normals[i]), m->map_normals[i]) > INLIER_COSINE) {
            least = wm_dot(miss, miss);
            nearest = &votes[i];
        }
    }
    return nearest;
}

wm_proposal wm_gather_support(const wm_matches *m, wm_sim3 T_frame_scene)
{
    /* Each pair of normals counts as two more points this far along them, which holds a thin group upright.
     */
    const double lever = 4;
    wm_proposal proposal = {.T_frame_scene = T_frame_scene};
    for (size_t round = 0; round < WM_COUNT(INLIER_GAPS); round++) {
        wm_pair_moments inliers = {0};
        for (size_t first = 0; first < m->votes.count; first += m->each) {
            const wm_vote *vote = inlier_of(m, first, proposal.T_frame_scene, INLIER_GAPS[round]);
            if (!vote)
                continue;
            const wm_vec3 ours = wm_times(m->query_normals[vote - m->votes.items], lever);
            const wm_vec3 theirs = wm_times(m->map_normals[vote - m->votes.items], lever);
            wm_pair_moments_add(&inliers, wm_add(vote->query, ours), wm_add(vote->map, theirs), 0.5);
            wm_pair_moments_add(&inliers, wm_sub(vote->query, ours), wm_sub(vote->map, theirs), 0.5);
            proposal.submap = vote->submap;
        }
        proposal.support = (float)inliers.weight;
        if (inliers.weight < 3 || !wm_fit_rigid(&inliers, &proposal.T_frame_scene))
            return (wm_proposal){0};
    }
    return proposal;
}

void wm_offer_proposal(wm_proposals *proposals, size_t limit, wm_proposal proposal)
{
    wm_proposal *items = proposals->items;
    size_t at = 0;
    while (at < proposals->count &&
           !wm_poses_near(items[at].T_frame_scene, proposal.T_frame_scene, SAME_PLACE, SAME_TURN))
        at++;
    if (proposal.support <= (at < proposals->count ? items[at].support : 0))
        return;

    proposals->count = WM_MIN(proposals->count + (at == proposals->count), limit);
    for (; at > 0 && items[at - 1].support < proposal.support; at--)
        items[at] = items[at - 1];
    items[at] = proposal;
}
