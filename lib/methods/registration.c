/* Global registration of dense clouds (Gawel 2018, Paper IV): ISS keypoints, FPFH or SHOT, and RANSAC or Fast
 * Global Registration. */
#include "methods/surfaces.h"

/* Keypoints matched, matches for each, and poses proposed. Time grows with the square of all matches. */
static const struct {
    size_t keypoints, each, proposals;
} BUDGETS[] = {
    [WM_QUICK] = {600, 3, 6},
    [WM_THOROUGH] = {1200, 10, 12},
};

static wm_status find(const wm_patch *patch, wm_variants variants, float radius, wm_job *job,
                      wm_oriented *cloud, wm_picks *keypoints)
{
    WM_TRY(wm_oriented_from(patch, !(variants & WM_NO_GROUND), radius, job, cloud));
    return wm_iss_keypoints(cloud, job, keypoints);
}

static wm_status propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals)
{
    wm_matches matches;
    WM_TRY(wm_surfaces_match(map, ask, BUDGETS[ask->effort].keypoints, BUDGETS[ask->effort].each, job,
                             &matches));
    return wm_register_groups(&matches,
                              wm_variants_of(&map->info) & WM_FGR ? WM_FAST_GLOBAL_REGISTRATION : WM_RANSAC,
                              BUDGETS[ask->effort].proposals, job, proposals);
}

static const wm_surface_recipe FPFH = {find, wm_describe_fpfh, WM_FPFH_SIZE, {30, 1}};
static const wm_surface_recipe SHOT = {find, wm_describe_shot, WM_SHOT_SIZE, {64, 1}};

#define REGISTRATION(its_name, its_recipe, its_radius)                                                       \
    {                                                                                                        \
        .name = (its_name), .variants = WM_NO_GROUND | WM_FGR, .radius = (its_radius),                       \
        .surface_recipe = &(its_recipe), .needs_surfaces = true, .needs_scale = true,                        \
        .index = wm_surfaces_index, .propose = propose                                                       \
    }

const wm_method wm_fpfh_method = REGISTRATION("fpfh", FPFH, 8);
const wm_method wm_shot_method = REGISTRATION("shot", SHOT, 12);
