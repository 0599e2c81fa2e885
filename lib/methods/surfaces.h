/* What the methods that describe dense surfaces share: an index of oriented keypoints, and matching against
 * it. */
#ifndef WM_METHODS_SURFACES_H
#define WM_METHODS_SURFACES_H

#include "features/oriented.h"
#include "methods/method.h"
#include "voting/matches.h"

typedef struct wm_surface_recipe {
    /* Finds a patch's oriented points, and the keypoints among them. */
    wm_status (*find)(const wm_patch *patch, wm_variants variants, float radius, wm_job *job,
                      wm_oriented *cloud, wm_picks *keypoints);
    wm_surface_describer *describe;
    size_t dimensions;
    wm_projection_plan projection;
} wm_surface_recipe;

/* A wm_method's `index`, for one that has a `surface_recipe`. */
wm_status wm_surfaces_index(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job);

/* Matches each of up to `keypoints` of the query's with its `each` nearest in the map. */
wm_status wm_surfaces_match(const wm_map *map, const wm_ask *ask, size_t keypoints, size_t each, wm_job *job,
                            wm_matches *matches);

#endif
