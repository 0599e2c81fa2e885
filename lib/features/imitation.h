/* What another visit, or another sensor, might make of a patch. */
#ifndef WM_FEATURES_IMITATION_H
#define WM_FEATURES_IMITATION_H

#include "base/random.h"
#include "geometry/patch.h"

typedef enum wm_imitation {
    WM_AS_IT_IS,
    WM_SEEN_AGAIN,     /* by the same kind of sensor: parts are hidden, and the rest has more noise */
    WM_SEEN_BY_CAMERA, /* of a laser's patch: few points, crowded where there is texture, and noisy in depth
                        */
} wm_imitation;

/* The copy shares the patch's track. */
wm_status wm_imitate(const wm_patch *patch, wm_imitation kind, wm_random *random, wm_job *job,
                     wm_patch *copy);

/* Thins a laser's patch at random to the density of landmarks (Gawel et al. 2016, section II-A). */
wm_status wm_filter_density(const wm_patch *patch, wm_job *job, wm_patch *filtered);

#endif
