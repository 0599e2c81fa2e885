/* Dynamic place segmentation. Votes lie in the plane of (distance along the query, distance along the map).
 * Shared travel draws diagonals there, so the plane is turned 45 degrees: travel the same way then runs along
 * the first axis, and travel the opposite way along the second, and axis-aligned splits can isolate both. */
#include "voting/votes.h"

#include "base/order.h"

/* No split leaves a side thinner than this. It is about how well a keypoint's place along a path is known. */
static const double MIN_EXTENT = 10;
/* Larger nodes are always split, since two paths may share only a short stretch. */
static const double MAX_EXTENT = 140;
/* A step in density must explain the votes this much better, in log likelihood, to be split on. */
static const double MIN_GAIN = 6;
/* A place is this many times denser than the whole space, and has this many votes. */
static const double MIN_DENSITY = 2;
enum {
    MIN_VOTES = 8,
    MAX_BINS = 64,
    MAX_DEPTH = 64
};

typedef struct node {
    wm_votes votes;
    double low[2], high[2];
    int depth;
} node;

typedef struct split {
    int axis;
    double at, gain;
} split;

static double turned(const wm_vote *vote, int axis)
{
    return M_SQRT1_2 *
           (axis == 0 ? vote->map_along + vote->query_along : vote->map_along - vote->query_along);
}

static double log_likelihood(double votes, double share_of_space)
{
    return votes > 0 ? votes * log(votes / share_of_space) : 0;
}

/* The density gradient, measured as how much better two Poisson rates explain the node than one. Unlike a
 * plain difference, that does not favour cutting off slivers whose counts are noise. */
static split steepest_split(const node *n, int axis)
{
    const double extent = n->high[axis] - n->low[axis];
    const size_t bins = (size_t)fmin(extent / MIN_EXTENT, MAX_BINS);
    split best = {.axis = axis};
    if (bins < 2)
        return best;

    size_t counts[MAX_BINS + 1] = {0};
    for (size_t i = 0; i < n->votes.count; i++)
        counts[(size_t)((turned(&n->votes.items[i], axis) - n->low[axis]) / extent * (double)bins)]++;

    const double total = (double)n->votes.count;
    double before = 0;
    for (size_t bin = 1; bin < bins; bin++) {
        before += (double)counts[bin - 1];
        const double share = (double)bin / (double)bins;
        const double gain = log_likelihood(before, share) + log_likelihood(total - before, 1 - share) -
                            log_likelihood(total, 1);
        if (gain > best.gain)
            best = (split){axis, n->low[axis] + share * extent, gain};
    }
    return best;
}

static bool choose_split(const node *n, split *chosen)
{
    const split along = steepest_split(n, 0);
    const split across = steepest_split(n, 1);
    *chosen = along.gain > across.gain ? along : across;
    if (chosen->gain >= MIN_GAIN)
        return true;

    const int axis = n->high[0] - n->low[0] > n->high[1] - n->low[1] ? 0 : 1;
    *chosen = (split){.axis = axis, .at = (n->low[axis] + n->high[axis]) / 2};
    return n->high[axis] - n->low[axis] > MAX_EXTENT;
}

static void divide(node n, split s, node halves[2])
{
    size_t below = 0;
    for (size_t i = 0; i < n.votes.count; i++) {
        if (turned(&n.votes.items[i], s.axis) < s.at) {
            const wm_vote swapped = n.votes.items[below];
            n.votes.items[below++] = n.votes.items[i];
            n.votes.items[i] = swapped;
        }
    }

    n.depth++;
    halves[0] = halves[1] = n;
    halves[0].votes.count = below;
    halves[0].high[s.axis] = s.at;
    halves[1].votes = (wm_votes){n.votes.items + below, n.votes.count - below};
    halves[1].low[s.axis] = s.at;
}

/* The whole space, and the density that its votes would have if they were spread evenly. */
static node whole_space(wm_votes votes, double *mean_density)
{
    wm_box plain = wm_box_empty();
    wm_box rotated = wm_box_empty();
    for (const wm_vote *vote = votes.items; vote < votes.items + votes.count; vote++) {
        wm_box_include(&plain, (wm_vec3){vote->query_along, vote->map_along, 0});
        wm_box_include(&rotated, (wm_vec3){turned(vote, 0), turned(vote, 1), 0});
    }
    plain = wm_box_grown(plain, MIN_EXTENT / 2);
    rotated = wm_box_grown(rotated, MIN_EXTENT / 2);
    *mean_density = (double)votes.count / ((plain.high.x - plain.low.x) * (plain.high.y - plain.low.y));
    return (node){votes, {rotated.low.x, rotated.low.y}, {rotated.high.x, rotated.high.y}, 0};
}

void wm_add_place(wm_votes votes, double density, bool is_place, wm_places *places)
{
    if (is_place)
        places->items[places->count++] = (wm_place){votes, density};
    for (wm_vote *vote = votes.items; vote < votes.items + votes.count; vote++) {
        vote->place = is_place ? (uint32_t)places->count : 0;
        vote->density = (float)density;
    }
}

wm_status wm_keep_densest(size_t count, wm_job *job, wm_places *places)
{
    const wm_places all = *places;
    wm_ranked *order;
    WM_NEW(job, order, all.count);
    WM_NEW(job, places->items, all.count);
    for (uint32_t i = 0; i < all.count; i++)
        order[i] = (wm_ranked){(float)all.items[i].density, i};
    wm_rank(order, all.count);

    places->count = 0;
    for (size_t i = 0, held = 0; i < all.count; held += all.items[order[i++].id].votes.count)
        wm_add_place(all.items[order[i].id].votes, all.items[order[i].id].density, held < count, places);
    return WM_OK;
}

wm_status wm_segment_places(wm_votes votes, wm_job *job, wm_places *places)
{
    *places = (wm_places){0};
    WM_NEW(job, places->items, votes.count / MIN_VOTES);

    double mean_density;
    node pending[MAX_DEPTH + 1] = {whole_space(votes, &mean_density)};
    for (size_t waiting = 1; waiting > 0;) {
        const node n = pending[--waiting];
        if (n.votes.count < MIN_VOTES)
            continue;

        split s;
        if (n.depth < MAX_DEPTH && choose_split(&n, &s)) {
            divide(n, s, &pending[waiting]);
            waiting += 2;
            continue;
        }
        const double area = (n.high[0] - n.low[0]) * (n.high[1] - n.low[1]);
        const double density = (double)n.votes.count / area / mean_density;
        wm_add_place(n.votes, density, density >= MIN_DENSITY, places);
    }
    return WM_OK;
}
