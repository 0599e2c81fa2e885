/* Voting in three dimensions for a pose in six: each consistent pair of matches gives a whole transform, and
 * votes for where that puts the sensor. */
#include "voting/matches.h"

#include "base/order.h"
#include "base/random.h"
#include "base/table.h"

/* The consistency check's epsilon and alpha. Two grids cut a wall differently, so centroids slide along it.
 */
static const float DISTANCE_TOLERANCE = 1;
static const double ANGLE_TOLERANCE = 0.08;
/* A nearer pair gives too rough a turn. */
static const double MIN_SEPARATION = 6;
/* The line between a pair must not run along the first's normal, by this cosine. */
static const double MAX_ALONG_NORMAL = 0.9;
/* A pair on one plane agrees with any other pair on any plane. */
static const double COPLANAR_COSINE = 0.9;
static const double COPLANAR_SINE = 0.15;
/* The side of the cells that are voted for. */
static const double CELL_SIDE = 4;
/* Cells looked at for each proposal asked for. */
static const size_t CELLS_PER_PROPOSAL = 3;

enum {
    MAX_BALLOTS = 1 << 17,
    MAX_COMPARED = 48
};

typedef struct ballot {
    uint32_t a, b;  /* matches */
    uint32_t older; /* in the same cell, plus one */
} ballot;

typedef struct election {
    const wm_matches *m;
    wm_vec3 sensor;
    wm_table numbers;
    ballot *ballots;
    uint32_t *newest, *counts; /* of each cell */
    uint32_t count;
} election;

/* Equations 4 to 8: the frame that two points and the first's normal span. */
static wm_sim3 frame_of_pair(wm_vec3 a, wm_vec3 b, wm_vec3 n)
{
    const wm_vec3 k = wm_sub(b, a);
    const wm_vec3 m = wm_unit(wm_sub(k, wm_times(n, wm_dot(k, n))));
    const wm_vec3 o = wm_cross(n, m);
    return (wm_sim3){{{{n.x, m.x, o.x}, {n.y, m.y, o.y}, {n.z, m.z, o.z}}}, wm_times(wm_add(a, b), 0.5), 1};
}

static wm_sim3 transform_of(const wm_matches *m, ballot pair)
{
    const wm_vote *a = &m->votes.items[pair.a];
    const wm_vote *b = &m->votes.items[pair.b];
    return wm_sim3_compose(frame_of_pair(a->map, b->map, m->map_normals[pair.a]),
                           wm_sim3_inverse(frame_of_pair(a->query, b->query, m->query_normals[pair.a])));
}

static bool is_telling(const wm_matches *m, size_t a, size_t b)
{
    const wm_vec3 line = wm_sub(m->votes.items[b].query, m->votes.items[a].query);
    const double along = fabs(wm_dot(wm_unit(line), m->query_normals[a]));
    return wm_norm(line) > MIN_SEPARATION && along < MAX_ALONG_NORMAL &&
           (along > COPLANAR_SINE || wm_dot(m->query_normals[a], m->query_normals[b]) < COPLANAR_COSINE);
}

static void cast(election *e, ballot pair)
{
    const wm_vec3 from_origin =
        wm_sub(wm_sim3_apply(transform_of(e->m, pair), e->sensor), e->m->votes.items[0].map);
    const wm_vec3 at = wm_times(from_origin, 1 / CELL_SIDE);
    const uint32_t cell = wm_table_add(
        &e->numbers, wm_grid_key((int32_t)floor(at.x), (int32_t)floor(at.y), (int32_t)floor(at.z)));
    pair.older = e->newest[cell];
    e->ballots[e->count++] = pair;
    e->newest[cell] = e->count;
    e->counts[cell]++;
}

/* Checks every match of one keypoint against every match of another. */
static void try_pair(election *e, uint32_t first_a, uint32_t first_b)
{
    const wm_matches *m = e->m;
    const float length = (float)wm_distance(m->votes.items[first_a].query, m->votes.items[first_b].query);
    for (uint32_t a = first_a; a < first_a + m->each; a++) {
        int agreeing = 0;
        for (size_t b = first_b; b < first_b + m->each; b++)
            agreeing += fabsf(wm_map_gap(m, a, b) - length) < DISTANCE_TOLERANCE;
        for (uint32_t b = first_b; agreeing > 0 && b < first_b + m->each && e->count < MAX_BALLOTS; b++)
            if (fabsf(wm_map_gap(m, a, b) - length) < DISTANCE_TOLERANCE &&
                wm_normals_agree(m, a, b, ANGLE_TOLERANCE))
                cast(e, (ballot){a, b, 0});
    }
}

/* Votes in one cell agree on the position but may not on the turn. Takes the one whose turn most others
 * share. */
static wm_sim3 most_typical(const election *e, uint32_t cell)
{
    const double alike_trace = 1 + 2 * cos(12 * WM_DEGREE);
    wm_sim3 poses[MAX_COMPARED];
    size_t count = 0;
    for (uint32_t at = e->newest[cell]; at && count < MAX_COMPARED; at = e->ballots[at - 1].older)
        poses[count++] = transform_of(e->m, e->ballots[at - 1]);

    wm_sim3 best = wm_sim3_identity();
    double most = -1;
    for (size_t i = 0; i < count; i++) {
        double likeness = 0;
        for (size_t j = 0; j < count; j++) {
            double trace = 0;
            for (int k = 0; k < 3; k++)
                trace += wm_dot(wm_mat3_column(poses[i].rotation, k), wm_mat3_column(poses[j].rotation, k));
            likeness += WM_MAX(0, trace - alike_trace);
        }
        best = likeness > most ? poses[i] : best;
        most = fmax(most, likeness);
    }
    return best;
}

wm_status wm_vote_by_pairs(const wm_matches *m, wm_vec3 sensor, size_t tries, size_t limit, wm_job *job,
                           wm_proposals *proposals)
{
    *proposals = (wm_proposals){.votes = m->votes};
    WM_NEW(job, proposals->items, limit + 1);
    if (m->votes.count == 0)
        return WM_OK;

    election e = {.m = m, .sensor = sensor};
    WM_TRY(wm_table_create(MAX_BALLOTS, job, &e.numbers));
    WM_NEW(job, e.ballots, MAX_BALLOTS);
    WM_NEW(job, e.newest, MAX_BALLOTS);
    WM_NEW(job, e.counts, MAX_BALLOTS);
    wm_random random = {0};
    const size_t keypoints = m->votes.count / m->each;
    for (size_t i = 0; i < WM_MIN(tries, keypoints * keypoints) && e.count < MAX_BALLOTS; i++) {
        const size_t a = m->each * wm_random_below(&random, keypoints);
        const size_t b = m->each * wm_random_below(&random, keypoints);
        if (is_telling(m, a, b))
            try_pair(&e, (uint32_t)a, (uint32_t)b);
        WM_TRY(wm_job_check_at(job, i));
    }
    WM_TRY(wm_job_lap(job, WM_STAGE_VOTE));

    wm_shortlist fullest = {.capacity = CELLS_PER_PROPOSAL * limit};
    WM_NEW(job, fullest.items, fullest.capacity);
    for (uint32_t cell = 0; cell < e.numbers.count; cell++)
        wm_shortlist_offer(&fullest, (float)e.counts[cell], cell);
    for (size_t i = 0; i < fullest.count; i++)
        wm_offer_proposal(proposals, limit, wm_gather_support(m, most_typical(&e, fullest.items[i].id)));
    return wm_job_lap(job, WM_STAGE_SEGMENT);
}
