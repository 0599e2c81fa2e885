/* What a fleet holds, and the stages of a step. Poses here are in metres, or in a run's own units, not in
 * cells. */
#ifndef WM_FLEET_STATE_H
#define WM_FLEET_STATE_H

#include "align/scene.h"
#include "fleet/graph.h"
#include "methods/method.h"

#include <stdlib.h>
#include <waymark/fleet.h>

/* Node 0 and chain 0 stand for the survey, whether or not there is one. Its odometry frame is the map's own.
 */
enum {
    WM_SURVEY = 0
};

/* A run's own submaps this near along its path, in cells, overlap by sight alone, and close no loop. */
#define WM_OWN_NEIGHBOURHOOD 130.0

/* One submap, and its vertex in the graph. */
typedef struct wm_node {
    uint64_t id;
    uint32_t chain, number;
    wm_arena memory;  /* holds its points and path */
    wm_vec3 anchor;   /* the middle of its path, in odometry coordinates; its pose is of this point */
    double time_s;    /* of the anchor */
    wm_points points; /* from the anchor */
    wm_path path;
    wm_fix fix;

    bool joined;            /* it has been taken in */
    bool restored;          /* its finding was handed back, so it needs no search */
    uint32_t before, after; /* its joined neighbours in the chain, or WM_NONE */
    double along_m;         /* from the chain's start */
    wm_sim3 pose;           /* T_frame_node */

    wm_vec3 up; /* the guesses that its geometry was made with */
    double metres_per_unit;
    wm_submap *submap;   /* NULL when it adds nothing, or has no points near its path */
    uint32_t covered_in; /* the frame that it adds nothing to, or WM_NONE */
    uint32_t placement;
    double lead;           /* how far along its patch's track the anchor is, in cells */
    wm_arena patch_memory; /* kept while the index may have to be trained again */
    wm_patch patch;

    bool linked;          /* a search from it has found something */
    uint32_t tried_frame; /* how things stood at its last search */
    size_t tried_among;
} wm_node;

/* One run of one robot: a chain of submaps under one odometry. */
typedef struct wm_chain {
    wm_run_name run;
    char frame_name[WM_NAME_SIZE]; /* for when it is the root of a frame */
    uint32_t first, last;          /* of its joined nodes, or WM_NONE */
    size_t joined, waiting;
    uint32_t next_number;
    wm_vec3 up; /* first guesses, where its sensing leaves them open */
    double metres_per_unit;
    uint32_t frame;     /* the chain at the root of its frame */
    bool anchored;      /* by position fixes; only kept for a root */
    wm_mat7 covariance; /* of its last node */
} wm_chain;

typedef struct wm_loop {
    wm_constraint constraint;
    uint32_t from, to;
    bool accepted;
} wm_loop;

typedef struct wm_run_sighting {
    wm_sighting sighting;
    uint32_t chain;
} wm_run_sighting;

#define WM_LIST(type)                                                                                        \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count, capacity;                                                                              \
    }

/* Appends to a WM_LIST, or returns from the caller with an error. */
#define WM_APPEND(list, value, error)                                                                        \
    do {                                                                                                     \
        if ((list).count == (list).capacity) {                                                               \
            void *grown = reallocarray((list).items, 2 * (list).count + 8, sizeof *(list).items);            \
            if (!grown)                                                                                      \
                return WM_FAIL((error), WM_NO_MEMORY, "out of memory");                                      \
            (list).items = grown;                                                                            \
            (list).capacity = 2 * (list).count + 8;                                                          \
        }                                                                                                    \
        (list).items[(list).count++] = (value);                                                              \
    } while (0)

struct wm_fleet {
    wm_map *survey; /* may be NULL */
    wm_map *map;    /* the latest snapshot */
    const wm_matcher *matcher;
    double cell_m; /* 0 until the first submap sets it */
    WM_LIST(wm_node) nodes;
    WM_LIST(wm_chain) chains;
    WM_LIST(wm_loop) loops;
    WM_LIST(uint64_t) cuts;
    WM_LIST(wm_run_sighting) sightings;
    WM_LIST(wm_finding) findings; /* of the last step */
    size_t joined;
};

/* The nodes that one step works on. */
typedef struct wm_batch {
    uint32_t *nodes;
    size_t count;
} wm_batch;

static inline wm_sim3 wm_node_from_odometry(const wm_node *node)
{
    return wm_sim3_shift(wm_times(node->anchor, -1));
}

static inline wm_sim3 wm_frame_from_odometry(const wm_node *node)
{
    return wm_sim3_compose(node->pose, wm_node_from_odometry(node));
}

/* The point of a node that its fix is of. */
static inline wm_vec3 wm_fixed_point(const wm_node *node)
{
    return wm_sub(node->path.poses[node->path.count - 1].pose.translation, node->anchor);
}

static inline wm_sim3 wm_constraint_pose(const wm_constraint *constraint)
{
    return (wm_sim3){constraint->T_to_from.rotation, constraint->T_to_from.translation, constraint->scale};
}

typedef struct wm_window {
    wm_view view;    /* in the chain's odometry frame; the newest node's points come first */
    uint32_t middle; /* the node halfway along */
    size_t node_count;
} wm_window;

/* window.c: the node and those before it, back to `length_m` of path. */
wm_status wm_window_of(const wm_fleet *fleet, uint32_t node, double length_m, wm_job *job, wm_window *window);

/* join.c: a node's pose in a frame of its chain's own, which is the odometry frame, levelled and scaled by
 * guess. */
wm_sim3 wm_own_pose(const wm_chain *chain, const wm_node *node);

/* join.c: threads a waiting node into its chain, at the pose that odometry gives it. */
wm_status wm_join(wm_fleet *fleet, uint32_t index, wm_job *job);

/* link.c: searches the latest snapshot for a node's recent path. Safe from many threads at once. */
wm_status wm_link(const wm_fleet *fleet, uint32_t node, wm_job *job, wm_finding *finding);

/* frames.c: moves a whole frame so that one of its nodes gets `pose`. A metric frame keeps its scale. */
void wm_move_frame(wm_fleet *fleet, uint32_t frame, const wm_node *node, wm_sim3 pose);

/* frames.c: decides which chains share a frame, and moves them into it. */
wm_status wm_assign_frames(wm_fleet *fleet, wm_job *job);

/* anchor.c: puts each frame that has enough position fixes, and no survey, into their coordinates. */
void wm_anchor_frames(wm_fleet *fleet);

/* problem.c: the graph of the joined nodes, by their own numbers. Its first factors are the loops, in order.
 */
wm_status wm_pose_graph(const wm_fleet *fleet, wm_arena *arena, wm_error *error, wm_graph *graph);

/* problem.c: optimises, and keeps the poses, the verdicts on loops and the chains' covariances. */
wm_status wm_optimise(wm_fleet *fleet, wm_job *job);

/* problem.c: how far odometry may have strayed over `distance_m`, as one standard deviation at the far end.
 */
double wm_odometry_drift_m(const wm_fleet *fleet, const wm_chain *chain, double distance_m);

/* geometry.c: makes a node's submap and patch. Safe from many threads at once, each with a node of its own.
 */
wm_status wm_build_geometry(wm_fleet *fleet, uint32_t index, wm_job *job);
/* geometry.c: where a node's submap is now, in cells. */
wm_sim3 wm_frame_from_submap(const wm_fleet *fleet, const wm_node *node);

/* coverage.c: whether its frame already has the surfaces that a node saw. */
wm_status wm_is_covered(const wm_fleet *fleet, uint32_t index, wm_job *job, bool *covered);

/* sightings.c */
wm_status wm_sighting_check(const wm_sighting *sighting, wm_error *error);

/* sightings.c: makes a loop of each sighting, or renews it, as the runs now stand. */
wm_status wm_tie_sightings(wm_fleet *fleet, wm_job *job);

/* fleet.c: whether a constraint was dropped for good. */
bool wm_is_cut(const wm_fleet *fleet, uint64_t constraint);

/* fleet.c: adds a finding's constraints, but for any that were cut or whose submaps are gone. */
wm_status wm_add_loops(wm_fleet *fleet, const wm_finding *finding, wm_error *error);

/* publish.c: replaces the latest snapshot with one that has the batch in it, and the present poses. */
wm_status wm_publish(wm_fleet *fleet, wm_batch batch, wm_job *job);

/* ledger.c: writes a snapshot's account of the runs, constraints and corrections. */
wm_status wm_write_ledger(const wm_fleet *fleet, wm_map *map, wm_error *error);

#endif
