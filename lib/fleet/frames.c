/* Which chains share a frame. A merge moves whole runs, so it waits for loops that agree with each other. */
#include "fleet/state.h"

#include <stdlib.h>

/* A loop is compared with this many either side of it, along the run. */
static const size_t NEIGHBOURS = 6;
/* Two loops agree within this many cells and this angle, plus what odometry may have drifted between them. */
static const double AGREEMENT = 3;
static const double AGREEMENT_ANGLE = 12 * WM_DEGREE;
/* A loop with this margin merges frames even alone. */
static const double DECISIVE_MARGIN = 1.25;

/* A loop between two chains, seen from the one that arrived earlier. */
typedef struct bridge {
    const wm_node *early, *late;
    wm_sim3 T_early_late;
    const wm_loop *loop;
    double weight; /* the loops that agree with it, and a fraction for its margin */
} bridge;

/* All the bridges between one pair of chains. */
typedef struct bundle {
    const bridge *best;
    bool settled; /* they already share a frame, and no better supported loop says otherwise */
} bundle;

static int by_pair_then_place(const void *left, const void *right)
{
    const bridge *a = left;
    const bridge *b = right;
    const double keys[][2] = {{a->early->chain, b->early->chain},
                              {a->late->chain, b->late->chain},
                              {a->late->along_m, b->late->along_m}};
    for (size_t i = 0; i < WM_COUNT(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return (a->loop > b->loop) - (a->loop < b->loop);
}

static size_t list_bridges(const wm_fleet *fleet, bridge *bridges)
{
    size_t count = 0;
    for (const wm_loop *loop = fleet->loops.items; loop < fleet->loops.items + fleet->loops.count; loop++) {
        const wm_node *from = &fleet->nodes.items[loop->from];
        const wm_node *to = &fleet->nodes.items[loop->to];
        const wm_sim3 T = wm_constraint_pose(&loop->constraint);
        if (from->joined && to->joined && from->chain != to->chain)
            bridges[count++] = to->chain < from->chain ? (bridge){to, from, T, loop, 0}
                                                       : (bridge){from, to, wm_sim3_inverse(T), loop, 0};
    }
    qsort(bridges, count, sizeof *bridges, by_pair_then_place);
    return count;
}

/* Goes round the cycle of the two loops and the odometry between their ends, and sees whether it closes. */
static bool agree(const wm_fleet *fleet, const bridge *a, const bridge *b)
{
    const wm_chain *early = &fleet->chains.items[a->early->chain];
    const wm_chain *late = &fleet->chains.items[a->late->chain];
    const wm_vec3 by_a =
        wm_add(a->early->anchor, wm_sim3_apply(a->T_early_late, wm_sub(b->late->anchor, a->late->anchor)));
    const wm_vec3 by_b = wm_add(b->early->anchor, b->T_early_late.translation);
    const double drift_m = wm_odometry_drift_m(fleet, early, fabs(a->early->along_m - b->early->along_m)) +
                           wm_odometry_drift_m(fleet, late, fabs(a->late->along_m - b->late->along_m));
    return early->metres_per_unit * wm_distance(by_a, by_b) < AGREEMENT * fleet->cell_m + 3 * drift_m &&
           wm_rotation_between(a->T_early_late.rotation, b->T_early_late.rotation) < AGREEMENT_ANGLE;
}

/* `best` is NULL when the bridges are too weak to merge on. */
static bundle weigh_bundle(const wm_fleet *fleet, bridge *bridges, size_t count)
{
    const bridge *best = bridges;
    double accepted = 0;
    double best_dissent = 0;
    for (size_t i = 0; i < count; i++) {
        bridges[i].weight = 1 + fmin(bridges[i].loop->constraint.margin, 9) / 10;
        for (size_t j = i > NEIGHBOURS ? i - NEIGHBOURS : 0; j < WM_MIN(i + NEIGHBOURS + 1, count); j++)
            bridges[i].weight += j != i && agree(fleet, &bridges[i], &bridges[j]);
        best = bridges[i].weight > best->weight ? &bridges[i] : best;
        accepted += bridges[i].loop->accepted;
        best_dissent =
            bridges[i].loop->accepted ? best_dissent : fmax(best_dissent, floor(bridges[i].weight));
    }

    const bool believed = best->weight >= 2 || best->loop->constraint.margin >= DECISIVE_MARGIN;
    const bool together =
        fleet->chains.items[best->early->chain].frame == fleet->chains.items[best->late->chain].frame;
    return (bundle){believed ? best : NULL, together && accepted > 0 && accepted + 1 >= best_dissent};
}

static int settled_then_strongest(const void *left, const void *right)
{
    const bundle *a = left;
    const bundle *b = right;
    if (a->settled != b->settled)
        return a->settled ? -1 : 1;
    if (a->best->weight != b->best->weight)
        return a->best->weight > b->best->weight ? -1 : 1;
    return (a->best > b->best) - (a->best < b->best);
}

static size_t list_bundles(const wm_fleet *fleet, bridge *bridges, size_t count, bundle *bundles)
{
    size_t listed = 0;
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && bridges[end].early->chain == bridges[start].early->chain &&
               bridges[end].late->chain == bridges[start].late->chain)
            end++;
        bundles[listed] = weigh_bundle(fleet, bridges + start, end - start);
        listed += bundles[listed].best != NULL;
    }
    qsort(bundles, listed, sizeof *bundles, settled_then_strongest);
    return listed;
}

/* A frame keeps the coordinates of the survey, or else of its earliest run that knows scale and gravity best.
 */
static bool outranks(const wm_fleet *fleet, uint32_t a, uint32_t b)
{
    const wm_sensing ours = fleet->chains.items[a].run.sensing;
    const wm_sensing theirs = fleet->chains.items[b].run.sensing;
    const int doubts =
        2 * (ours.unknown_scale - theirs.unknown_scale) + (ours.no_gravity - theirs.no_gravity);
    return doubts ? doubts < 0 : a < b;
}

void wm_move_frame(wm_fleet *fleet, uint32_t frame, const wm_node *node, wm_sim3 pose)
{
    if (!fleet->chains.items[frame].run.sensing.unknown_scale)
        pose.scale = node->pose.scale;
    const wm_sim3 move = wm_sim3_compose(pose, wm_sim3_inverse(node->pose));
    for (wm_node *each = fleet->nodes.items; each < fleet->nodes.items + fleet->nodes.count; each++)
        if (each->joined && fleet->chains.items[each->chain].frame == frame)
            each->pose = wm_sim3_compose(move, each->pose);
}

static void merge(wm_fleet *fleet, bundle b)
{
    wm_chain *chains = fleet->chains.items;
    const uint32_t early = chains[b.best->early->chain].frame;
    const uint32_t late = chains[b.best->late->chain].frame;
    if (early == late)
        return;

    const bool late_moves = outranks(fleet, early, late);
    if (!b.settled && late_moves)
        wm_move_frame(fleet, late, b.best->late, wm_sim3_compose(b.best->early->pose, b.best->T_early_late));
    else if (!b.settled)
        wm_move_frame(fleet, early, b.best->early,
                      wm_sim3_compose(b.best->late->pose, wm_sim3_inverse(b.best->T_early_late)));

    for (wm_chain *chain = chains; chain < chains + fleet->chains.count; chain++)
        if (chain->frame == early || chain->frame == late)
            chain->frame = late_moves ? early : late;
}

wm_status wm_assign_frames(wm_fleet *fleet, wm_job *job)
{
    bridge *bridges;
    bundle *bundles;
    uint32_t *was_in;
    WM_NEW(job, bridges, fleet->loops.count);
    WM_NEW(job, bundles, fleet->loops.count);
    WM_NEW(job, was_in, fleet->chains.count);
    const size_t count = list_bundles(fleet, bridges, list_bridges(fleet, bridges), bundles);

    wm_chain *chains = fleet->chains.items;
    for (uint32_t c = 0; c < fleet->chains.count; c++) {
        was_in[c] = chains[c].frame;
        chains[c].frame = c;
    }
    for (size_t i = 0; i < count; i++)
        merge(fleet, bundles[i]);

    /* A run that has lost its link goes back to its own odometry's coordinates. */
    for (uint32_t c = 1; c < fleet->chains.count; c++) {
        chains[c].anchored = chains[c].anchored && chains[c].frame == c;
        if (chains[c].frame == c && was_in[c] != c)
            wm_move_frame(fleet, c, &fleet->nodes.items[chains[c].first],
                          wm_own_pose(&chains[c], &fleet->nodes.items[chains[c].first]));
    }
    return WM_OK;
}
