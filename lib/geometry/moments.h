/* Running sums over points, for fitting planes to them and poses to pairs of them. */
#ifndef WM_GEOMETRY_MOMENTS_H
#define WM_GEOMETRY_MOMENTS_H

#include "geometry/algebra.h"

/* Starts zeroed. Points should be near their origin, as offsets from one of them are. */
typedef struct wm_moments {
    wm_vec3 sum;
    wm_mat3 squares;
    double weight;
} wm_moments;

static inline void wm_moments_add(wm_moments *m, wm_vec3 p, double weight)
{
    m->sum = wm_add(m->sum, wm_times(p, weight));
    wm_mat3_add_outer(&m->squares, p, weight);
    m->weight += weight;
}

/* These three need some weight. */
static inline wm_vec3 wm_moments_mean(const wm_moments *m)
{
    return wm_times(m->sum, 1 / m->weight);
}

/* The covariance times the weight. */
static inline wm_mat3 wm_moments_scatter(const wm_moments *m)
{
    wm_mat3 scatter = m->squares;
    wm_mat3_add_outer(&scatter, m->sum, -1 / m->weight);
    return scatter;
}

wm_spread wm_moments_spread(const wm_moments *m);

/* Starts zeroed. */
typedef struct wm_pair_moments {
    wm_vec3 first_from, first_to; /* the sums are of offsets from these */
    wm_vec3 from, to;
    wm_mat3 products;
    double weight;
} wm_pair_moments;

void wm_pair_moments_add(wm_pair_moments *m, wm_vec3 from, wm_vec3 to, double weight);

/* The rigid transform that best takes each `from` to its `to` (Horn 1987). False when there are no pairs. */
bool wm_fit_rigid(const wm_pair_moments *m, wm_sim3 *T);

#endif
