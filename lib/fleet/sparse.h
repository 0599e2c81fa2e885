/* A pose graph's normal equations, and their Cholesky factor, in 7 by 7 blocks.
 *
 * SuiteSparse's AMD orders the nodes. Its permissively licensed factorisations work a scalar at a time, which
 * leaves vector instructions idle, so the factor is made here, by blocks. */
#ifndef WM_FLEET_SPARSE_H
#define WM_FLEET_SPARSE_H

#include "fleet/graph.h"

/* Rows are padded to eight, so that they fill whole vectors. */
typedef struct wm_block7 {
    double m[WM_DOF][8];
} wm_block7;

/* The upper triangle, row by row in the order of elimination, with room for all fill. Each row starts with
 * its diagonal block, and its columns ascend. */
typedef struct wm_sparse {
    size_t size;
    uint32_t *row_of; /* each node's, or WM_NONE for a fixed node */
    size_t *starts;   /* of each row, and one more */
    uint32_t *columns;
    wm_block7 *blocks;
} wm_sparse;

wm_status wm_sparse_create(const wm_graph *graph, wm_job *job, wm_sparse *matrix);

void wm_sparse_clear(wm_sparse *matrix);

/* `row` is at most `column`, and a factor joins them. */
wm_block7 *wm_sparse_block(const wm_sparse *matrix, uint32_t row, uint32_t column);

/* Replaces the matrix by U, where it was U^T U. False unless it is positive definite. */
bool wm_sparse_factor(wm_sparse *matrix);

/* Solves in place, with a motion for each row. */
void wm_sparse_solve(const wm_sparse *factor, wm_motion *x);

/* One row's diagonal block of the inverse. `scratch` is seven zeroed motions a row, and is left zeroed. */
wm_mat7 wm_sparse_marginal(const wm_sparse *factor, uint32_t row, wm_motion *scratch);

#endif
