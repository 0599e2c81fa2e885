/* A fleet drives the same streets again and again. A submap that adds nothing keeps its node and its stored
 * points, but gets no surface and no keypoints, so memory and search time grow with the site and not with the
 * traffic. */
#include "fleet/state.h"

/* The share of its points that must lie within a cell of earlier surfaces. Landmarks are noisier. */
static const double DENSE_COVERAGE = 0.88;
static const double SPARSE_COVERAGE = 0.75;
/* Only points this near its middle, in cells, are asked about. */
static const double NEAR = 35;

enum {
    SAMPLE = 512
};

typedef struct coverage {
    wm_probes probes; /* in the frame's axes and cells, from `centre` */
    wm_vec3 centre;
    bool dense;
    bool covered[SAMPLE];
} coverage;

static wm_status sample_points(const wm_fleet *fleet, const wm_node *node, wm_job *job, coverage *c)
{
    const wm_sim3 T = {node->pose.rotation, {0, 0, 0}, node->pose.scale / fleet->cell_m};
    wm_points near = {0};
    WM_NEW(job, near.items, node->points.count);
    for (size_t i = 0; i < node->points.count; i++) {
        const wm_vec3 p = wm_sim3_apply(T, wm_point_position(node->points.items[i]));
        if (wm_norm(p) < NEAR)
            near.items[near.count++] = wm_point_at(p, 0);
    }
    WM_TRY(wm_points_thin(near, &(wm_track){0}, 1, job, &near));
    wm_points_shuffle(near);
    near.count = WM_MIN(near.count, (size_t)SAMPLE);
    return wm_probes_create(near, job, &c->probes);
}

static void cover_with(coverage *c, const wm_submap *submap, wm_sim3 T_frame_submap)
{
    const wm_sim3 T = wm_sim3_compose(wm_sim3_inverse(T_frame_submap), wm_sim3_shift(c->centre));
    if ((c->dense && submap->modality != WM_LASER) ||
        !wm_box_holds(wm_box_grown(submap->surface.box, NEAR), T.translation))
        return;

    wm_hits hits;
    wm_surface_look_up(wm_simd_best(), &submap->surface, T, c->probes, &hits);
    for (size_t i = 0; i < hits.count; i++)
        c->covered[hits.probe[i]] |= (submap->surface.field[hits.address[i]] & WM_FIELD_FAR) < WM_FIELD_FAR;
}

wm_status wm_is_covered(const wm_fleet *fleet, uint32_t index, wm_job *job, bool *covered)
{
    const wm_node *node = &fleet->nodes.items[index];
    const wm_chain *chain = &fleet->chains.items[node->chain];
    const wm_arena mark = job->arena;
    coverage c = {.centre = wm_times(node->pose.translation, 1 / fleet->cell_m),
                  .dense = chain->run.sensing.modality == WM_LASER};
    WM_TRY(sample_points(fleet, node, job, &c));

    for (size_t i = 0; fleet->survey && chain->frame == WM_SURVEY && i < fleet->survey->placement_count; i++)
        cover_with(&c, fleet->survey->placements[i].submap, fleet->survey->placements[i].T_frame_submap);
    for (const wm_node *other = fleet->nodes.items; other < fleet->nodes.items + fleet->nodes.count; other++)
        if (other->submap && fleet->chains.items[other->chain].frame == chain->frame &&
            (other->chain != node->chain ||
             fabs(other->along_m - node->along_m) > WM_OWN_NEIGHBOURHOOD * fleet->cell_m))
            cover_with(&c, other->submap, wm_frame_from_submap(fleet, other));

    double count = 0;
    for (size_t i = 0; i < c.probes.count; i++)
        count += c.covered[i];
    *covered = count > (c.dense ? DENSE_COVERAGE : SPARSE_COVERAGE) * (double)c.probes.count;
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
