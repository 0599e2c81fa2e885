/* Shrinks descriptors to short codes by a projection that is trained on the map that they are matched in. */
#ifndef WM_FEATURES_PROJECTION_H
#define WM_FEATURES_PROJECTION_H

#include "base/job.h"

enum {
    WM_CODE_SIZE = 96,
    WM_CODE_LIMIT = 63, /* seven bits, of which the search kernels scan four */
};

/* A projected descriptor, scaled to a fixed length and rounded. */
typedef struct wm_code {
    int8_t v[WM_CODE_SIZE];
} wm_code;

typedef struct wm_projection {
    size_t dimensions;
    float *basis; /* WM_CODE_SIZE rows */
    float offset[WM_CODE_SIZE];
} wm_projection;

typedef struct wm_projection_plan {
    size_t components; /* at most WM_CODE_SIZE, and at most the descriptor's dimensions */
    float whitening;   /* each component is divided by this power of its deviation */
} wm_projection_plan;

/* Trains PCA, in `keep`, on at least one descriptor. It overwrites them. */
wm_status wm_projection_train(float *values, size_t count, size_t dimensions, wm_projection_plan plan,
                              wm_arena *keep, wm_job *job, wm_projection *projection);

/* Trains the likelihood-ratio projection (Gawel et al. 2016, equation 10) on at least one pair of
 * descriptors: row i of `values` and row i of `partners` describe one place. It overwrites both. */
wm_status wm_projection_train_pairs(float *values, float *partners, size_t count, size_t dimensions,
                                    size_t components, wm_arena *keep, wm_job *job,
                                    wm_projection *projection);

/* Descriptors from another kind of sensor all differ from the map's in much the same way. `recentre` removes
 * that, by centring them on their own mean instead of the map's. */
wm_status wm_project(const wm_projection *projection, const float *values, size_t count, bool recentre,
                     wm_job *job, wm_code *codes);

/* The code that points the same way as `direction`. */
wm_code wm_code_from(const float direction[WM_CODE_SIZE]);

#endif
