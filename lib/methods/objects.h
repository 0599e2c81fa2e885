/* Localization among labelled objects (X-View: Gawel 2018, Papers V and VI). Its maps hold a semantic graph
 * and no surfaces, so it has a pipeline of its own, in locate/among_objects.c. */
#ifndef WM_METHODS_OBJECTS_H
#define WM_METHODS_OBJECTS_H

#include "features/semantic_graph.h"
#include "methods/method.h"

/* What wm_map.index is for this method. The graph is in the coordinates of the map's one submap. */
typedef struct wm_object_index {
    wm_shared shared;
    wm_classes classes;
    wm_semantic_graph graph;
    float *along; /* where on the survey's path each object was seen */
    bool labelled;
} wm_object_index;

/* Matches the vertices of a level query's graph, and finds the poses that their votes agree on. */
wm_status wm_objects_propose(const wm_map *map, const wm_semantic_graph *query, const wm_track *track,
                             const wm_ask *ask, wm_job *job, wm_proposals *proposals);

#endif
