/* Linear algebra on matrices so small that a call into LAPACK would cost more than the work. */
#ifndef WM_GEOMETRY_ALGEBRA_H
#define WM_GEOMETRY_ALGEBRA_H

#include "geometry/pose.h"

typedef struct wm_spread {
    double variances[3]; /* the eigenvalues, ascending */
    wm_vec3 normal;      /* the direction of the least */
} wm_spread;

/* Decomposes a symmetric matrix in closed form. */
wm_spread wm_spread_of(wm_mat3 covariance);

/* Solves `matrix x = right` in the first `size` unknowns; the rest are zero. False unless positive definite.
 */
bool wm_mat7_solve(const wm_mat7 *matrix, int size, wm_motion right, wm_motion *x);

/* Inverts the leading `size` rows and columns; the rest are zero. False unless positive definite. */
bool wm_mat7_invert(const wm_mat7 *matrix, int size, wm_mat7 *inverse);

/* jacobian * covariance * jacobian^T */
wm_mat7 wm_mat7_propagate(const wm_mat7 *jacobian, const wm_mat7 *covariance);

wm_motion wm_mat7_apply(const wm_mat7 *matrix, wm_motion motion);

/* How a motion about one point reads about another, `lever` away from it, after `T` turns and scales the
 * axes. */
wm_mat7 wm_motion_transport(wm_vec3 lever, wm_sim3 T);

#endif
