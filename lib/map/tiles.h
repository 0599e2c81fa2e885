/* Cuts a survey into submaps with fixed poses. */
#ifndef WM_MAP_TILES_H
#define WM_MAP_TILES_H

#include "map/snapshot.h"
#include "map/survey.h"

/* The patches of a snapshot's submaps, in the same order. */
typedef struct wm_patches {
    wm_patch *items;
    wm_arena *memory; /* one for each */
    size_t count;
} wm_patches;

typedef struct wm_tiling_plan {
    wm_modality modality;
    double cell_m;
    double context;  /* how far patches see past their submaps */
    bool keeps_fine; /* patches have their `fine` points */
} wm_tiling_plan;

/* Makes a snapshot, with no index yet, of one session named "survey", and empties the survey. Release `*map`
 * and `patches` even after a failure, before the job ends. */
wm_status wm_tiles_build(wm_survey *survey, wm_tiling_plan plan, wm_job *job, wm_map **map,
                         wm_patches *patches);

void wm_patches_free(wm_patches *patches);

#endif
