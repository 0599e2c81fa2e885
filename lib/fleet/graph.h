/* A pose graph over Sim(3), in which a node may be held to SE(3), or fixed. */
#ifndef WM_FLEET_GRAPH_H
#define WM_FLEET_GRAPH_H

#include "base/job.h"
#include "geometry/algebra.h"

typedef struct wm_graph_node {
    wm_sim3 pose;
    int freedom; /* 0 when fixed, 6 with a fixed scale, or 7 */
} wm_graph_node;

typedef enum wm_factor_kind {
    WM_BETWEEN,  /* `measured` is T_to_from */
    WM_POSITION, /* `point` of `from` is at `measured.translation` */
    WM_UPRIGHT,  /* `point` is the direction in `from` that is up */
} wm_factor_kind;

typedef struct wm_factor {
    wm_factor_kind kind;
    uint32_t from, to; /* the same node, unless it is between two */
    wm_sim3 measured;
    wm_vec3 point;
    wm_mat7 information; /* over a motion of `from`, or over the error in the world's axes */
    bool robust;         /* it may be plain wrong */
    bool rejected;       /* it is left out */
} wm_factor;

typedef struct wm_graph {
    wm_graph_node *nodes;
    size_t node_count;
    wm_factor *factors;
    size_t factor_count;
} wm_graph;

/* A factor's error, and its derivatives by motions of the two nodes. */
typedef struct wm_linear_factor {
    wm_motion error;
    wm_mat7 by_from, by_to;
} wm_linear_factor;

wm_linear_factor wm_factor_linearise(const wm_graph *graph, const wm_factor *factor);

/* The squared Mahalanobis error. */
double wm_factor_chi2(const wm_graph *graph, const wm_factor *factor);

/* Minimises the cost of the factors that are not rejected, with a Cauchy kernel on robust ones. Then writes,
 * to `marginals`, the covariance of a motion of each node in `wanted`. */
wm_status wm_graph_optimise(wm_graph *graph, const uint32_t *wanted, size_t count, wm_job *job,
                            wm_mat7 *marginals);

/* The same, but it first gives every robust factor a hearing, and rejects those that the rest contradict. */
wm_status wm_graph_solve(wm_graph *graph, const uint32_t *wanted, size_t count, wm_job *job,
                         wm_mat7 *marginals);

#endif
