/* A scene set against the map round one pose. The sparser side gives the probes and the denser one the
 * surfaces, because every landmark lies on a surface but most surfaces carry no landmark. */
#ifndef WM_ALIGN_FITTING_H
#define WM_ALIGN_FITTING_H

#include "align/scene.h"
#include "geometry/algebra.h"
#include "map/snapshot.h"
#include "voting/votes.h"

enum { WM_MAX_TARGETS = 16 };

typedef struct wm_target {
    const wm_surface *surface;
    wm_sim3 T_surface_world;
} wm_target;

/* "World" is the map's frame, or the scene's when the map's landmarks are the probes. Either way the probes are
 * in the scene's coordinates, and so are motions. */
typedef struct wm_fitting {
    const wm_scene *scene;
    wm_target targets[WM_MAX_TARGETS];
    size_t target_count;
    wm_probes structure, solid;
    wm_sim3 T_world_probes;
    bool probes_are_map;
    bool sparse;   /* either side is landmarks */
    bool has_rays; /* the targets know some space to be free */
    wm_proposal proposal;
    uint32_t frame;
    wm_mat7 information; /* from the last step of ICP */
} wm_fitting;

/* Submaps that `hidden` marks are left out; it may be NULL. */
wm_status wm_fitting_create(const wm_map *map, const bool *hidden, wm_scene *scene, wm_proposal proposal,
                            wm_job *job, wm_fitting *fitting);

/* The T_frame_scene that a T_world_probes stands for. */
wm_sim3 wm_fitting_pose(const wm_fitting *fitting, wm_sim3 T_world_probes);

/* Shares of the probes, from 0 to 1. */
typedef struct wm_fit {
    double near; /* on a surface, weighted by how closely */
    double free; /* where a laser saw through */
} wm_fit;

/* How well the first `count` probes of structure lie at a pose. */
wm_fit wm_fitting_measure(const wm_fitting *fitting, wm_sim3 T_world_probes, size_t count);

/* One number to rank poses by. */
double wm_fit_score(wm_fit fit);

#endif
