/* A scene set against the map round one pose. The sparser side gives the probes and the denser one the
 * surfaces, because every landmark lies on a surface but most surfaces carry no landmark. */
#ifndef WM_ALIGN_FITTING_H
#define WM_ALIGN_FITTING_H

#include "align/scene.h"
#include "geometry/algebra.h"
#include "map/snapshot.h"
#include "voting/votes.h"

enum {
    WM_MAX_TARGETS = 16
};

typedef struct wm_target {
    const wm_surface *surface;
    wm_sim3 T_surface_world;
} wm_target;

/* The query's kind of data, in the map's. */
typedef enum wm_pairing {
    WM_DENSE_IN_DENSE,
    WM_SPARSE_IN_DENSE,
    WM_DENSE_IN_SPARSE, /* the map's landmarks are the probes */
    WM_SPARSE_IN_SPARSE,
} wm_pairing;

/* "World" is the map's frame, or the scene's when the map's landmarks are the probes. Either way the probes
 * are in the scene's coordinates, and so are motions. */
typedef struct wm_fitting {
    const wm_scene *scene;
    wm_target targets[WM_MAX_TARGETS];
    size_t target_count;
    wm_probes structure, solid;
    wm_sim3 T_world_probes;
    wm_pairing pairing;
    bool has_rays; /* the targets know some space to be free */
    /* What each sample of the field says for a pose: 1 on a surface, 0 far from any, and below 0 where a
     * laser saw through. A miss may only be a gap in the map, but a point in free space is a contradiction.
     */
    float scores[UINT8_MAX + 1];
    wm_proposal proposal;
    uint32_t frame;
    wm_mat7 information; /* from the last step of ICP */
} wm_fitting;

/* Submaps that `hidden` marks are left out; it may be NULL. */
wm_status wm_fitting_create(const wm_map *map, const bool *hidden, wm_scene *scene, wm_proposal proposal,
                            wm_job *job, wm_fitting *fitting);

/* The T_frame_scene that a T_world_probes stands for. */
wm_sim3 wm_fitting_pose(const wm_fitting *fitting, wm_sim3 T_world_probes);

/* Writes the targets' field at each probe: the least distance of any, and free if any says so. */
void wm_fitting_sample(const wm_fitting *fitting, wm_sim3 T_world_probes, wm_probes probes, uint8_t *samples);

/* The mean score of the first `count` probes of structure, at a pose. */
double wm_fitting_score(const wm_fitting *fitting, wm_sim3 T_world_probes, size_t count);

#endif
