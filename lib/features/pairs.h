/* Pairs of descriptors that are known to match, for training the likelihood-ratio projection. */
#ifndef WM_FEATURES_PAIRS_H
#define WM_FEATURES_PAIRS_H

#include "features/descriptor.h"
#include "features/imitation.h"

typedef struct wm_descriptor_pairs {
    float *values, *partners; /* a row each for every site */
    size_t count;
} wm_descriptor_pairs;

/* Describes each site in two imitations of the patch, the second time a little off in place and heading.
 * Sites with too little round them in either are left out. */
wm_status wm_describe_pairs(const wm_descriptor *descriptor, const wm_patch *patch,
                            const wm_imitation sides[2], wm_points sites, wm_job *job,
                            wm_descriptor_pairs *pairs);

#endif
