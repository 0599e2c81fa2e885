/* The structural-descriptor method of Gawel et al. 2016: describe, project, match, vote, segment. */
#ifndef WM_METHODS_STRUCTURAL_H
#define WM_METHODS_STRUCTURAL_H

#include "methods/method.h"

/* What wm_map.index is for these methods. Row i of `rows` is keypoint i. */
typedef struct wm_structural {
    wm_shared shared;
    wm_projection projection;
    const wm_matcher *matcher;
    wm_shared *rows; /* NULL when the map has no structure */
    wm_keypoint *keypoints;
    size_t keypoint_count;
} wm_structural;

wm_status wm_structural_index(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job);
const wm_projection *wm_structural_projection(const wm_map *map);

/* Searches all the map's keypoints. */
wm_status wm_structural_search(const wm_map *map, wm_search search, wm_job *job);

wm_status wm_structural_propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals);
wm_status wm_structural_propose_along(const wm_map *map, const wm_ask *ask, wm_job *job, wm_leads *leads);

#endif
