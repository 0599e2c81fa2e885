/* The structural-descriptor method of Gawel et al. 2016: describe, project, match, vote, segment. */
#ifndef WM_METHODS_STRUCTURAL_H
#define WM_METHODS_STRUCTURAL_H

#include "methods/method.h"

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
