/* The pipeline for one view that is short enough to be rigid. */
#ifndef WM_LOCATE_SEARCH_H
#define WM_LOCATE_SEARCH_H

#include "locate/decide.h"
#include "methods/method.h"

/* A pose that is worth trying, from somewhere other than the view's own votes. */
typedef struct wm_hint {
    wm_sim3 T_frame_query; /* into cells */
    uint32_t submap;
    float support;
} wm_hint;

typedef struct wm_hints {
    wm_hint *items;
    size_t count;
    bool cover_map; /* they come from a search of all the map, so any rival is among them */
} wm_hints;

/* The verdict points into the job's memory. */
wm_status wm_search_view(const wm_map *map, const wm_view *view, wm_scope scope, wm_hints hints, wm_job *job,
                         wm_verdict *verdict);

/* What to ask a method about a scene. */
wm_ask wm_ask_about(const wm_scene *scene, wm_scope scope, wm_effort effort, void **memo);

#endif
