/* Fast Global Registration: a Geman-McClure cost whose scale shrinks from the clouds' own size, so that it
 * starts convex and drops the wrong matches as it goes. */
#include "voting/matches.h"

#include "base/random.h"
#include "geometry/moments.h"

/* The cost's squared scale is divided by this at each step, until it is that of a right match's error. */
static const double ANNEALING = 1.4;
static const double LAST_SCALE = 1.5;
static const size_t TRIPLES_PER_MATCH = 20;

enum {
    MAX_KEPT = 300
};

/* The tuple test. A match is kept once for each triangle that it is in. */
static size_t keep_triples(const wm_matches *m, wm_group group, uint32_t kept[MAX_KEPT])
{
    wm_random random = {group.items[0]};
    size_t count = 0;
    for (size_t trial = 0; trial < TRIPLES_PER_MATCH * group.count && count + 3 <= MAX_KEPT; trial++) {
        for (size_t i = count; i < count + 3; i++)
            kept[i] = group.items[wm_random_below(&random, group.count)];
        count += wm_triangles_agree(m, kept + count) ? 3 : 0;
    }
    return count;
}

bool wm_fast_global_registration(const wm_matches *m, wm_group group, wm_sim3 *T_frame_scene)
{
    uint32_t kept[MAX_KEPT];
    const size_t count = keep_triples(m, group, kept);
    const wm_vote *votes = m->votes.items;
    double size = LAST_SCALE;
    for (size_t i = 0; i < count; i++)
        size = fmax(size, wm_distance(votes[kept[i]].query, votes[kept[0]].query));

    /* Each step sets the line process in closed form, and then the pose. */
    const int steps = 1 + (int)(2 * log(size / LAST_SCALE) / log(ANNEALING));
    for (int step = 0; step <= steps; step++) {
        const double mu = size * size / pow(ANNEALING, step);
        wm_pair_moments weighted = {0};
        for (size_t i = 0; i < count; i++) {
            const wm_vote *vote = &votes[kept[i]];
            const wm_vec3 miss =
                step ? wm_sub(wm_sim3_apply(*T_frame_scene, vote->query), vote->map) : (wm_vec3){0};
            const double root = mu / (mu + wm_dot(miss, miss));
            wm_pair_moments_add(&weighted, vote->query, vote->map, root * root);
        }
        if (!wm_fit_rigid(&weighted, T_frame_scene))
            return false;
    }
    return true;
}
