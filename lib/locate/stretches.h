/* Long queries. Odometry drifts, so no one pose fits all of a long path, and only parts may be in the map. */
#ifndef WM_LOCATE_STRETCHES_H
#define WM_LOCATE_STRETCHES_H

#include "locate/search.h"

/* Poses `first` to `last` of a path, inclusive. */
typedef struct wm_stretch {
    uint32_t first, last;
} wm_stretch;

typedef struct wm_stretches {
    wm_stretch *items;
    size_t count;   /* 0 when the view is short enough to be taken whole */
    wm_track track; /* in cells */
} wm_stretches;

wm_status wm_cut_stretches(const wm_map *map, const wm_view *view, wm_job *job, wm_stretches *stretches);

/* Aligns a view as one rigid piece, by the pipeline that the map's method needs. `trace` may be NULL. */
wm_status wm_locate_rigid(const wm_map *map, const wm_view *view, wm_scope scope, wm_hints hints, wm_job *job,
                          wm_trace *trace, wm_answer *answer);

/* Aligns each stretch by itself. The answer is found if any is, and its best alignment is the last. */
wm_status wm_locate_stretches(const wm_map *map, const wm_view *view, wm_scope scope,
                              const wm_stretches *stretches, wm_job *job, wm_trace *trace, wm_answer *answer);

#endif
