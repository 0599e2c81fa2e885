/* The structural-descriptor method of Gawel et al. 2016: describe, project, match, vote, segment. */
#ifndef WM_METHODS_STRUCTURAL_H
#define WM_METHODS_STRUCTURAL_H

#include "methods/method.h"

/* A structural method's settings, once its variants and the map's cell are applied. */
typedef struct wm_structural_setup {
    wm_variants variants;
    wm_descriptor descriptor;
    size_t components;  /* that the projection keeps */
    size_t neighbours;  /* votes that each site casts; 0: the usual number */
    double site_share;  /* of the points, taken at random as sites; 0: sites are evenly spaced */
    double place_share; /* of the votes, that the places may hold */
} wm_structural_setup;

wm_structural_setup wm_structural_setup_of(const wm_method *method, const wm_map_info *info);

/* As wm_choose_sites, unless the setup takes a share of the points. */
wm_status wm_structural_sites(const wm_structural_setup *setup, const wm_patch *patch, float spacing,
                              double reach, wm_job *job, wm_points *sites);

wm_status wm_structural_index(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job);
wm_status wm_structural_extend(wm_map *map, const wm_shared *earlier, const wm_patches *patches, wm_job *job);

wm_status wm_structural_archive(wm_map *map, wm_archive *archive);

/* A keypoint, by the id that a search gave. */
const wm_keypoint *wm_structural_keypoint(const wm_map *map, uint32_t id);

const wm_projection *wm_structural_projection(const wm_map *map);

/* Searches all the map's keypoints. */
wm_status wm_structural_search(const wm_map *map, wm_search search, wm_job *job);

wm_status wm_structural_propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals);
wm_status wm_structural_propose_along(const wm_map *map, const wm_ask *ask, wm_job *job, wm_leads *leads);

#endif
