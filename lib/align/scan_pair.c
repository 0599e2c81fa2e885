#include "align/scan_pair.h"

#include "base/order.h"
#include "geometry/moments.h"

/* A range within this of the predicted one bears the prediction out. */
static const double RANGE_TOLERANCE = 2;
/* How much each way of being wrong weighs, where being right weighs 1. */
static const double SEEN_THROUGH = 5;
static const double UNKNOWN_OBSTACLE = 3;
static const double OUT_OF_RANGE = 2;
static const double HIDDEN = 0.5;
/* Level scans of one place are within this of each other in height, and of no use to each other past this. */
static const double MAX_CLIMB = 6;
static const double MAX_TRAVEL = 25;
/* A pose nearer to the identity than both of these is no self-similarity. */
static const double SAME_PLACE = 4;
static const double SAME_HEADING = 15 * WM_DEGREE;
/* ICP pairs points this near. */
static const double ICP_REACH = 3;

enum {
    PIXEL_RADIUS = 1,
    ICP_PIXEL_RADIUS = 2,
    SCREENING_POINTS = 24,
    REFINED = 3,
    ICP_STEPS = 4
};

typedef struct pair {
    const wm_rays *rays;
    const wm_scan_features *ours, *theirs;
    wm_sim3 T_theirs_ours;
} pair;

static double range_at(const wm_scan_features *scan, int pixel)
{
    return (double)scan->image.ranges[pixel] / WM_RANGE_STEPS;
}

/* Whether our scan shows what theirs has in a pixel. */
static bool is_known(const pair *p, int pixel)
{
    const wm_vec3 there =
        wm_sub(wm_along_ray(p->rays, pixel, range_at(p->theirs, pixel)), p->T_theirs_ours.translation);
    const wm_vec3 here = wm_mat3_apply(wm_mat3_transpose(p->T_theirs_ours.rotation), there);
    const int own = wm_pixel_of(here);
    return own < 0 || p->ours->image.ranges[own] == WM_UNSEEN ||
           range_at(p->ours, own) < wm_norm(here) + RANGE_TOLERANCE;
}

/* The five cases of section 7.1.5. Returns the weight, and adds to `score`. */
static double judge(const pair *p, wm_vec3 point, double *score)
{
    const wm_vec3 moved = wm_sim3_apply(p->T_theirs_ours, point);
    const double predicted = wm_norm(moved);
    const int pixel = wm_pixel_of(moved);
    if (pixel < 0)
        return HIDDEN;

    double least = INFINITY;
    for (int up = -PIXEL_RADIUS; up <= PIXEL_RADIUS; up++) {
        for (int across = -PIXEL_RADIUS; across <= PIXEL_RADIUS; across++) {
            const int other = wm_pixel_beside(pixel, across, up);
            if (other >= 0 && wm_is_return(p->theirs->image.ranges[other]))
                least = WM_MIN(least, fabs(range_at(p->theirs, other) - predicted));
        }
    }
    if (least < RANGE_TOLERANCE) {
        *score += 1 - least / RANGE_TOLERANCE;
        return 1;
    }

    if (p->theirs->image.ranges[pixel] == WM_UNSEEN)
        return HIDDEN;
    if (p->theirs->image.ranges[pixel] == WM_FAR)
        return predicted <= wm_norm(point) ? SEEN_THROUGH : OUT_OF_RANGE;
    if (range_at(p->theirs, pixel) > predicted)
        return SEEN_THROUGH;
    return is_known(p, pixel) ? HIDDEN : UNKNOWN_OBSTACLE;
}

static double score_first(const pair *p, size_t count)
{
    double score = 0;
    double weight = 1e-9;
    for (size_t i = 0; i < WM_MIN(count, p->ours->validation_count); i++)
        weight += judge(p, wm_point_position(p->ours->validation[i]), &score);
    return score / weight;
}

double wm_validation_score(const wm_rays *rays, const wm_scan_features *ours, const wm_scan_features *theirs,
                           wm_sim3 T_theirs_ours)
{
    return score_first(&(pair){rays, ours, theirs, T_theirs_ours}, WM_MAX_VALIDATION_POINTS);
}

static bool nearest_return(const pair *p, wm_vec3 point, wm_vec3 *nearest)
{
    const int pixel = wm_pixel_of(point);
    double least = ICP_REACH * ICP_REACH;
    for (int up = -ICP_PIXEL_RADIUS; up <= ICP_PIXEL_RADIUS && pixel >= 0; up++) {
        for (int across = -ICP_PIXEL_RADIUS; across <= ICP_PIXEL_RADIUS; across++) {
            const int other = wm_pixel_beside(pixel, across, up);
            if (other < 0 || !wm_is_return(p->theirs->image.ranges[other]))
                continue;
            const wm_vec3 gap = wm_sub(wm_along_ray(p->rays, other, range_at(p->theirs, other)), point);
            *nearest = wm_dot(gap, gap) < least ? wm_add(point, gap) : *nearest;
            least = WM_MIN(least, wm_dot(gap, gap));
        }
    }
    return least < ICP_REACH * ICP_REACH;
}

/* One step of ICP on the validation points. */
static void improve(pair *p)
{
    wm_pair_moments pairs = {0};
    for (size_t i = 0; i < p->ours->validation_count; i++) {
        const wm_vec3 point = wm_point_position(p->ours->validation[i]);
        wm_vec3 nearest = {0};
        if (nearest_return(p, wm_sim3_apply(p->T_theirs_ours, point), &nearest))
            wm_pair_moments_add(&pairs, point, nearest, 1);
    }
    if (pairs.weight >= SCREENING_POINTS / 2.0)
        wm_fit_rigid(&pairs, &p->T_theirs_ours);
}

static wm_scan_match match_of(const wm_scan_features *ours, const wm_scan_features *theirs, uint32_t number)
{
    const wm_narf *a = &ours->narfs[number / WM_MAX_NARFS];
    const wm_narf *b = &theirs->narfs[number % WM_MAX_NARFS];
    const wm_mat3 turn = wm_rotation_yaw(b->yaw - a->yaw);
    const wm_vec3 shift =
        wm_sub((wm_vec3){b->x, b->y, b->z}, wm_mat3_apply(turn, (wm_vec3){a->x, a->y, a->z}));
    return (wm_scan_match){{turn, shift, 1}, 0, a, b};
}

static bool is_worth_scoring(const pair *p)
{
    const wm_sim3 T = p->T_theirs_ours;
    const bool stays = p->ours == p->theirs && wm_poses_near(T, wm_sim3_identity(), SAME_PLACE, SAME_HEADING);
    return wm_norm(T.translation) < MAX_TRAVEL && !stays;
}

/* Pairs that could not be one place, by their heights or ranges, are left out. */
static void pair_features(const wm_scan_features *ours, const wm_scan_features *theirs, wm_shortlist *alike)
{
    float ranges[WM_MAX_NARFS];
    for (size_t j = 0; j < theirs->narf_count; j++)
        ranges[j] = hypotf(theirs->narfs[j].x, theirs->narfs[j].y);
    for (uint32_t i = 0; i < ours->narf_count; i++) {
        const wm_narf *a = &ours->narfs[i];
        const float range = hypotf(a->x, a->y);
        for (uint32_t j = 0; j < theirs->narf_count; j++)
            if (fabsf(a->z - theirs->narfs[j].z) < MAX_CLIMB && fabsf(range - ranges[j]) < MAX_TRAVEL)
                wm_shortlist_offer(alike, (float)-wm_narf_distance(a, &theirs->narfs[j]),
                                   i * WM_MAX_NARFS + j);
    }
}

wm_status wm_match_scans(const wm_rays *rays, const wm_scan_features *ours, const wm_scan_features *theirs,
                         size_t tries, wm_job *job, wm_scan_match *best)
{
    const wm_arena mark = job->arena;
    wm_shortlist alike = {.capacity = tries};
    WM_NEW(job, alike.items, tries);
    pair_features(ours, theirs, &alike);

    wm_ranked ranked[REFINED];
    wm_shortlist promising = {.items = ranked, .capacity = REFINED};
    for (size_t i = 0; i < alike.count; i++) {
        const pair p = {rays, ours, theirs, match_of(ours, theirs, alike.items[i].id).T_theirs_ours};
        if (is_worth_scoring(&p))
            wm_shortlist_offer(&promising, (float)score_first(&p, SCREENING_POINTS), alike.items[i].id);
    }

    *best = (wm_scan_match){0};
    for (size_t i = 0; i < promising.count; i++) {
        wm_scan_match match = match_of(ours, theirs, ranked[i].id);
        pair p = {rays, ours, theirs, match.T_theirs_ours};
        for (int step = 0; step < ICP_STEPS; step++)
            improve(&p);
        match.T_theirs_ours = p.T_theirs_ours;
        match.score = fmin(wm_validation_score(rays, ours, theirs, p.T_theirs_ours),
                           wm_validation_score(rays, theirs, ours, wm_sim3_inverse(p.T_theirs_ours)));
        if (match.score > best->score && is_worth_scoring(&p))
            *best = match;
    }
    wm_arena_rewind(&job->arena, mark);
    return wm_job_check(job);
}
