/* In a whole map one match in hundreds is right, too few for any estimator. But a right match keeps its
 * distance to every other right one, so among those that keep their distance to it, many are. */
#include "voting/matches.h"

#include "base/order.h"
#include "base/random.h"
#include "geometry/moments.h"
#include "geometry/strips.h"

/* Two matches are consistent when their distances, and the cosines of their normals, differ by less than
 * these. */
static const float DISTANCE_TOLERANCE = 1.2F;
static const double ANGLE_TOLERANCE = 0.25;
/* A group is drawn from between these distances of its seed. Near matches agree merely by sharing a
 * descriptor. */
static const float MIN_REACH = 4;
static const float MAX_REACH = 60;
/* Groups tried for each proposal asked for. */
static const size_t GROUPS_PER_PROPOSAL = 8;
static const double INLIER_GAP = 2;

enum {
    RANSAC_TRIALS = 200,
    MAX_GROUP = 256
};

typedef struct grouping {
    const wm_matches *m;
    wm_strips strips; /* of the map's keypoints */
    wm_neighbours near;
    wm_group group;
} grouping;

static void gather_group(grouping *g, uint32_t seed)
{
    const wm_matches *m = g->m;
    g->group.items[0] = seed;
    g->group.count = 1;
    wm_strips_search(&g->strips, (wm_point){m->x[seed], m->y[seed], m->z[seed], 0}, MAX_REACH, &g->near);
    for (const wm_neighbour *n = g->near.items;
         n < g->near.items + g->near.count && g->group.count < MAX_GROUP; n++) {
        const float length = (float)wm_distance(m->votes.items[seed].query, m->votes.items[n->id].query);
        if (fabsf(sqrtf(n->squared_distance) - length) < DISTANCE_TOLERANCE && length > MIN_REACH &&
            wm_normals_agree(m, seed, n->id, ANGLE_TOLERANCE))
            g->group.items[g->group.count++] = n->id;
    }
}

static size_t count_inliers(const wm_matches *m, wm_group group, wm_sim3 T)
{
    size_t count = 0;
    for (size_t i = 0; i < group.count; i++) {
        const wm_vote *vote = &m->votes.items[group.items[i]];
        count += wm_distance(wm_sim3_apply(T, vote->query), vote->map) < INLIER_GAP;
    }
    return count;
}

static bool ransac(const wm_matches *m, wm_group group, wm_sim3 *best)
{
    wm_random random = {group.items[0]};
    size_t most = 0;
    for (int trial = 0; trial < RANSAC_TRIALS && 2 * most < group.count; trial++) {
        const uint32_t second = group.items[wm_random_below(&random, group.count)];
        const uint32_t corners[3] = {group.items[0], second,
                                     group.items[wm_random_below(&random, group.count)]};
        if (!wm_triangles_agree(m, corners))
            continue;

        wm_sim3 T;
        wm_pair_moments three = {0};
        for (int i = 0; i < 3; i++)
            wm_pair_moments_add(&three, m->votes.items[corners[i]].query, m->votes.items[corners[i]].map, 1);
        const size_t count = wm_fit_rigid(&three, &T) ? count_inliers(m, group, T) : 0;
        if (count > most) {
            most = count;
            *best = T;
        }
    }
    return most >= 3;
}

static wm_status start_grouping(const wm_matches *m, wm_job *job, grouping *g)
{
    *g = (grouping){.m = m};
    wm_points points = {.count = m->votes.count};
    WM_NEW(job, points.items, points.count);
    WM_NEW(job, g->group.items, MAX_GROUP);
    for (size_t i = 0; i < points.count; i++)
        points.items[i] = (wm_point){m->x[i], m->y[i], m->z[i], 0};
    WM_TRY(wm_neighbours_create(points.count, job, &g->near));
    return wm_strips_create(points, MAX_REACH / 3, &job->arena, job, &g->strips);
}

static bool is_explained(const wm_proposals *proposals, const wm_vote *vote)
{
    for (size_t i = 0; i < proposals->count; i++)
        if (wm_distance(wm_sim3_apply(proposals->items[i].T_frame_scene, vote->query), vote->map) <
            INLIER_GAP)
            return true;
    return false;
}

wm_status wm_register_groups(const wm_matches *m, wm_estimator estimator, size_t limit, wm_job *job,
                             wm_proposals *proposals)
{
    grouping g;
    wm_ranked *seeds;
    *proposals = (wm_proposals){.votes = m->votes};
    WM_NEW(job, proposals->items, limit + 1);
    WM_NEW(job, seeds, m->votes.count);
    WM_TRY(start_grouping(m, job, &g));

    /* Where the map draws many matches, more agree by chance. */
    for (uint32_t i = 0; i < m->votes.count; i++) {
        gather_group(&g, i);
        seeds[i] = (wm_ranked){(float)g.group.count / sqrtf((float)g.near.count), i};
        WM_TRY(wm_job_check_at(job, i));
    }
    wm_rank(seeds, m->votes.count);
    WM_TRY(wm_job_lap(job, WM_STAGE_VOTE));

    for (size_t i = 0, tried = 0; i < m->votes.count && tried < GROUPS_PER_PROPOSAL * limit; i++) {
        if (is_explained(proposals, &m->votes.items[seeds[i].id]))
            continue;
        tried++;
        wm_sim3 T;
        gather_group(&g, seeds[i].id);
        if ((estimator == WM_RANSAC ? ransac : wm_fast_global_registration)(m, g.group, &T))
            wm_offer_proposal(proposals, limit, wm_gather_support(m, T));
    }
    return wm_job_lap(job, WM_STAGE_SEGMENT);
}
