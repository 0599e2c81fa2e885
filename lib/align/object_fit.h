/* A robust pose from objects, and the evidence for it. Objects have no surfaces for ICP to work on. */
#ifndef WM_ALIGN_OBJECT_FIT_H
#define WM_ALIGN_OBJECT_FIT_H

#include "features/semantic_graph.h"
#include "geometry/algebra.h"

typedef struct wm_object_fit {
    wm_sim3 T_map_scene;
    wm_mat7 covariance; /* of a motion in the scene's axes, about its origin */
    double fit;         /* the share of the query's objects that have a counterpart */
    double evidence;    /* the log of how much likelier they lie so if the pose is right than by chance */
} wm_object_fit;

/* Refines a nearly level pose of the query's objects among the map's, and weighs it. */
wm_status wm_fit_objects(const wm_semantic_graph *map, wm_objects query, wm_sim3 T_map_scene, wm_job *job,
                         wm_object_fit *fit);

/* The variance, along each horizontal axis, of the gap between two sightings of one object. */
double wm_object_variance(const wm_object *a, const wm_object *b);

#endif
