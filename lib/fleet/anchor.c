/* Position fixes, as from GNSS. They give a frame its coordinates, but never merge two: that takes an
 * alignment. */
#include "fleet/state.h"

/* Fixes give a heading once there are this many, spread over this many times their deviation. */
static const double MIN_FIXES = 3;
static const double MIN_SPREAD = 3;

/* Sums for laying a frame's positions on its fixes. They are taken from the first pair, to keep their
 * precision. */
typedef struct fit {
    double count, weight;
    wm_vec3 first_ours, first_fix, ours, fixes;
    double dot, cross, our_squares, fix_squares;
} fit;

static void add_fix(fit *f, const wm_node *node)
{
    const wm_vec3 position = wm_sim3_apply(node->pose, wm_fixed_point(node));
    if (f->count++ == 0) {
        f->first_ours = position;
        f->first_fix = node->fix.position;
    }
    const wm_vec3 a = wm_sub(position, f->first_ours);
    const wm_vec3 b = wm_sub(node->fix.position, f->first_fix);
    const double weight = 1 / (node->fix.sigma_m * node->fix.sigma_m);
    f->weight += weight;
    f->ours = wm_add(f->ours, wm_times(a, weight));
    f->fixes = wm_add(f->fixes, wm_times(b, weight));
    f->dot += weight * (a.x * b.x + a.y * b.y);
    f->cross += weight * (a.x * b.y - a.y * b.x);
    f->our_squares += weight * (a.x * a.x + a.y * a.y);
    f->fix_squares += weight * (b.x * b.x + b.y * b.y);
}

static void anchor(wm_fleet *fleet, uint32_t frame)
{
    fit f = {0};
    for (const wm_node *node = fleet->nodes.items; node < fleet->nodes.items + fleet->nodes.count; node++)
        if (node->joined && node->fix.sigma_m > 0 && fleet->chains.items[node->chain].frame == frame)
            add_fix(&f, node);
    if (f.count < MIN_FIXES)
        return;

    const wm_vec3 a = wm_times(f.ours, 1 / f.weight);
    const wm_vec3 b = wm_times(f.fixes, 1 / f.weight);
    const double our_spread = f.our_squares - f.weight * (a.x * a.x + a.y * a.y);
    const double fix_spread = f.fix_squares - f.weight * (b.x * b.x + b.y * b.y);
    if (fmin(our_spread, fix_spread) < f.count * MIN_SPREAD * MIN_SPREAD)
        return;

    wm_chain *root = &fleet->chains.items[frame];
    const double yaw =
        atan2(f.cross - f.weight * (a.x * b.y - a.y * b.x), f.dot - f.weight * (a.x * b.x + a.y * b.y));
    const wm_sim3 turn = {wm_rotation_yaw(yaw), wm_add(f.first_fix, b),
                          root->run.sensing.unknown_scale ? sqrt(fix_spread / our_spread) : 1};
    const wm_sim3 move = wm_sim3_compose(turn, wm_sim3_shift(wm_times(wm_add(f.first_ours, a), -1)));
    const wm_node *first = &fleet->nodes.items[root->first];
    wm_move_frame(fleet, frame, first, wm_sim3_compose(move, first->pose));
    root->anchored = true;
}

void wm_anchor_frames(wm_fleet *fleet)
{
    for (uint32_t c = 1; c < fleet->chains.count; c++)
        if (fleet->chains.items[c].frame == c && !fleet->chains.items[c].anchored)
            anchor(fleet, c);
}
