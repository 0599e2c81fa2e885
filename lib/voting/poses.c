/* Segmentation in pose space: a histogram over (x, y, yaw), whose peaks are then fitted to their votes. */
#include "voting/votes.h"

#include "base/order.h"
#include "base/table.h"

/* A peak is two bins wide each way, so that votes either side of a boundary still add up. */
static const double BIN_SIDE = 5;
enum {
    YAW_BINS = 24,
    PEAK_BINS = 8
};
/* A vote agrees with a pose when that puts its keypoints this near each other. Keypoints are two cells apart.
 */
static const double AGREEMENT = 3;
/* Each vote's yaw counts in the fit as much as a keypoint this far from the pivot. */
static const double YAW_LEVER = 5;
/* Peaks fitted for each proposal asked for. Fitting reorders them, because chance peaks fall apart. */
static const size_t PEAKS_PER_PROPOSAL = 6;
/* Neighbouring keypoints see the same things, so they vote for a look-alike together, whereas the right pose
 * has votes from all over the query. Peaks are chosen by their breadth: each square of this side counts for
 * at most one, and for half of that with this much support. */
static const double SQUARE_SIDE = 20;
static const float HALF_SQUARE_SUPPORT = 0.5F;

enum {
    MAX_MEMBERS = 512
};

typedef struct ballot {
    wm_vec3 pivot; /* where the vote puts it */
    double cosine, sine;
    int32_t x, y, yaw;
    uint32_t next; /* in the same bin, or WM_NONE */
    bool spent;
} ballot;

typedef struct bin {
    uint32_t first;
    float weight;
} bin;

typedef struct histogram {
    wm_votes votes;
    wm_vec3 pivot;
    ballot *ballots;
    wm_table numbers;
    bin *bins;
} histogram;

/* The number of a bin of the peak that lies nearest round vote `v`, or WM_NONE. */
static uint32_t bin_near(const histogram *h, uint32_t v, int corner)
{
    const ballot *b = &h->ballots[v];
    const int32_t x = (b->x >> 1) + (corner & 1 ? 2 * (b->x & 1) - 1 : 0);
    const int32_t y = (b->y >> 1) + (corner & 2 ? 2 * (b->y & 1) - 1 : 0);
    const int32_t yaw = ((b->yaw >> 1) + (corner & 4 ? 2 * (b->yaw & 1) - 1 : 0) + YAW_BINS) % YAW_BINS;
    return wm_table_find(&h->numbers, wm_grid_key(x, y, yaw + YAW_BINS * (int32_t)h->votes.items[v].frame));
}

/* Coordinates are kept in half bins, whose last bit says which neighbour is nearer. */
static int32_t half_bins(double coordinate)
{
    return (int32_t)((int64_t)floor(coordinate * (2 / BIN_SIDE)) & 0x3fffff);
}

static wm_status fill(histogram *h, wm_job *job)
{
    WM_TRY(wm_table_create(2 * h->votes.count, job, &h->numbers));
    WM_NEW(job, h->ballots, h->votes.count);
    WM_NEW(job, h->bins, h->votes.count);

    for (uint32_t v = 0; v < h->votes.count; v++) {
        const wm_vote *vote = &h->votes.items[v];
        const wm_vec3 arm = wm_sub(h->pivot, vote->query);
        ballot *b = &h->ballots[v];
        b->cosine = cosf((float)vote->yaw);
        b->sine = sinf((float)vote->yaw);
        b->pivot = wm_add(vote->map, (wm_vec3){b->cosine * arm.x - b->sine * arm.y,
                                               b->sine * arm.x + b->cosine * arm.y, arm.z});
        b->x = half_bins(b->pivot.x);
        b->y = half_bins(b->pivot.y);
        b->yaw = (int32_t)((vote->yaw / M_PI + 2) * YAW_BINS) % (2 * YAW_BINS);

        const uint32_t known = h->numbers.count;
        bin *in = &h->bins[wm_table_add(
            &h->numbers, wm_grid_key(b->x >> 1, b->y >> 1, (b->yaw >> 1) + YAW_BINS * (int32_t)vote->frame))];
        b->next = h->numbers.count > known ? WM_NONE : in->first;
        *in = (bin){v, in->weight + vote->weight};
    }
    return WM_OK;
}

typedef struct members {
    uint32_t votes[MAX_MEMBERS];
    double weights[MAX_MEMBERS];
    size_t count;
} members;

static void collect(const histogram *h, uint32_t seed, members *m)
{
    m->count = 0;
    for (int corner = 0; corner < PEAK_BINS; corner++) {
        const uint32_t number = bin_near(h, seed, corner);
        for (uint32_t v = number == WM_NONE ? WM_NONE : h->bins[number].first; v != WM_NONE;
             v = h->ballots[v].next)
            if (!h->ballots[v].spent && m->count < MAX_MEMBERS)
                m->votes[m->count++] = v;
    }
}

/* Weighs members by how near their poses are to the most central member's. Returns that member. */
static uint32_t weigh_by_mode(const histogram *h, members *m)
{
    enum {
        MAX_TRIED = 12
    };
    uint32_t mode = m->votes[0];
    double most = -1;
    double weights[MAX_MEMBERS];
    for (size_t tried = 0; tried < m->count; tried += 1 + m->count / MAX_TRIED) {
        const wm_vec3 centre = h->ballots[m->votes[tried]].pivot;
        double sum = 0;
        for (size_t i = 0; i < m->count; i++) {
            const wm_vec3 d = wm_sub(h->ballots[m->votes[i]].pivot, centre);
            const double squared = (d.x * d.x + d.y * d.y + 4 * d.z * d.z) / (BIN_SIDE * BIN_SIDE);
            sum += weights[i] = h->votes.items[m->votes[i]].weight * WM_MAX(0, 1 - squared / 2);
        }
        if (sum <= most)
            continue;
        most = sum;
        mode = m->votes[tried];
        for (size_t i = 0; i < m->count; i++)
            m->weights[i] = weights[i];
    }
    return mode;
}

/* The level pose that best lays the members' query keypoints on their map keypoints. */
static wm_sim3 fit(const histogram *h, const members *m)
{
    double total = 0;
    wm_vec3 query = {0};
    wm_vec3 map = {0};
    for (size_t i = 0; i < m->count; i++) {
        total += m->weights[i];
        query = wm_add(query, wm_times(h->votes.items[m->votes[i]].query, m->weights[i]));
        map = wm_add(map, wm_times(h->votes.items[m->votes[i]].map, m->weights[i]));
    }
    query = wm_times(query, 1 / total);
    map = wm_times(map, 1 / total);

    double cosine = 0;
    double sine = 0;
    for (size_t i = 0; i < m->count; i++) {
        const wm_vec3 a = wm_sub(h->votes.items[m->votes[i]].query, query);
        const wm_vec3 b = wm_sub(h->votes.items[m->votes[i]].map, map);
        cosine +=
            m->weights[i] * (a.x * b.x + a.y * b.y + YAW_LEVER * YAW_LEVER * h->ballots[m->votes[i]].cosine);
        sine +=
            m->weights[i] * (a.x * b.y - a.y * b.x + YAW_LEVER * YAW_LEVER * h->ballots[m->votes[i]].sine);
    }
    const wm_mat3 rotation = wm_rotation_yaw(atan2(sine, cosine));
    return (wm_sim3){rotation, wm_sub(map, wm_mat3_apply(rotation, query)), 1};
}

static void weigh_by_agreement(const histogram *h, wm_sim3 T, members *m)
{
    for (size_t i = 0; i < m->count; i++) {
        const wm_vote *vote = &h->votes.items[m->votes[i]];
        const wm_vec3 miss = wm_sub(wm_sim3_apply(T, vote->query), vote->map);
        const double nearness = 1 / (1 + wm_dot(miss, miss) / (AGREEMENT * AGREEMENT));
        m->weights[i] = vote->weight * nearness * nearness;
    }
}

/* Spends the members that agree, and returns their breadth. A keypoint counts once, however many of its
 * matches are among them. */
static float spend(histogram *h, const members *m, float *support)
{
    enum {
        SLOTS = 1024,
        SQUARES = 8
    };
    float best[SLOTS] = {0};
    float squares[SQUARES][SQUARES] = {0};
    float breadth = 0;
    for (size_t i = 0; i < m->count; i++) {
        const wm_vote *vote = &h->votes.items[m->votes[i]];
        float *slot = &best[vote->keypoint % SLOTS];
        float *square = &squares[(int64_t)floor(vote->query.x / SQUARE_SIDE) & (SQUARES - 1)]
                                [(int64_t)floor(vote->query.y / SQUARE_SIDE) & (SQUARES - 1)];
        const float gain = WM_MAX(0, (float)m->weights[i] - *slot);
        breadth -= *square / (*square + HALF_SQUARE_SUPPORT);
        *square += gain;
        breadth += *square / (*square + HALF_SQUARE_SUPPORT);
        *slot += gain;
        *support += gain;
        h->ballots[m->votes[i]].spent = m->weights[i] > 0.15 * vote->weight;
    }
    return breadth;
}

static wm_status rank_peaks(const histogram *h, wm_job *job, wm_ranked **peaks, size_t *count)
{
    WM_NEW(job, *peaks, h->numbers.count);
    *count = 0;
    for (uint32_t number = 0; number < h->numbers.count; number++) {
        const uint32_t seed = h->bins[number].first;
        if (h->ballots[seed].next == WM_NONE)
            continue;

        float weight = 0;
        for (int corner = 0; corner < PEAK_BINS; corner++) {
            const uint32_t other = bin_near(h, seed, corner);
            weight += other == WM_NONE ? 0 : h->bins[other].weight;
        }
        (*peaks)[(*count)++] = (wm_ranked){weight, seed};
    }
    wm_rank(*peaks, *count);
    return WM_OK;
}

wm_status wm_cluster_poses(wm_votes votes, wm_vec3 pivot, size_t limit, wm_job *job, wm_proposals *proposals)
{
    *proposals = (wm_proposals){.votes = votes};
    WM_NEW(job, proposals->items, limit);

    const wm_arena mark = job->arena;
    histogram h = {.votes = votes, .pivot = pivot};
    wm_ranked *peaks;
    size_t peak_count;
    wm_proposal *fitted;
    wm_shortlist best = {.capacity = limit};
    WM_TRY(fill(&h, job));
    WM_TRY(rank_peaks(&h, job, &peaks, &peak_count));
    WM_NEW(job, fitted, PEAKS_PER_PROPOSAL * limit);
    WM_NEW(job, best.items, limit);

    members m;
    uint32_t count = 0;
    for (size_t peak = 0; peak < peak_count && count < PEAKS_PER_PROPOSAL * limit; peak++) {
        if (h.ballots[peaks[peak].id].spent)
            continue;
        collect(&h, peaks[peak].id, &m);
        if (m.count < 2)
            continue;

        wm_proposal *proposal = &fitted[count];
        proposal->submap = votes.items[weigh_by_mode(&h, &m)].submap;
        for (int round = 0; round < 3; round++) {
            proposal->T_frame_scene = fit(&h, &m);
            weigh_by_agreement(&h, proposal->T_frame_scene, &m);
        }
        wm_shortlist_offer(&best, spend(&h, &m, &proposal->support), count++);
    }

    for (; proposals->count < best.count; proposals->count++)
        proposals->items[proposals->count] = fitted[best.items[proposals->count].id];
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
