/* Plane voxels, a rotation-invariant histogram, and voting by pairs (Gordon, Hebel and Arens). */
#include "methods/surfaces.h"

/* Planes matched, matches for each, pairs tried, and poses proposed. Time grows with each. */
static const struct {
    size_t keypoints, each, tries, proposals;
} BUDGETS[] = {
    [WM_QUICK] = {1000, 10, 20000, 6},
    [WM_THOROUGH] = {2000, 30, 50000, 12},
};

static wm_status find(const wm_patch *patch, wm_variants variants, float radius, wm_job *job,
                      wm_oriented *planes, wm_picks *keypoints)
{
    (void)variants;
    WM_TRY(wm_plane_voxels(patch, radius, job, planes));
    WM_NEW(job, keypoints->items, planes->points.count);
    for (keypoints->count = 0; keypoints->count < planes->points.count; keypoints->count++)
        keypoints->items[keypoints->count] = (uint32_t)keypoints->count;
    return WM_OK;
}

static wm_status propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals)
{
    wm_matches matches;
    WM_TRY(wm_surfaces_match(map, ask, BUDGETS[ask->effort].keypoints, BUDGETS[ask->effort].each, job,
                             &matches));
    return wm_vote_by_pairs(&matches, ask->has_sensor ? ask->sensor : (wm_vec3){0},
                            BUDGETS[ask->effort].tries, BUDGETS[ask->effort].proposals, job, proposals);
}

static const wm_surface_recipe RECIPE = {find, wm_describe_planes, WM_PLANE_HISTOGRAM_SIZE, {48, 0.5F}};

const wm_method wm_planes_method = {.name = "planes",
                                    .radius = 22,
                                    .surface_recipe = &RECIPE,
                                    .needs_surfaces = true,
                                    .needs_scale = true,
                                    .index = wm_surfaces_index,
                                    .propose = propose};
