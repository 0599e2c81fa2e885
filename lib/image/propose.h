/* From matched features to a few distinct poses. */
#ifndef WM_IMAGE_PROPOSE_H
#define WM_IMAGE_PROPOSE_H

#include "image/retrieve.h"

typedef struct wm_guess {
    wm_sim3 T_map_camera;
    size_t support; /* the photo's features that agree */
} wm_guess;

typedef struct wm_guesses {
    wm_guess items[WM_CHOSEN_VIEWS]; /* the best supported first */
    size_t count;
} wm_guesses;

wm_status wm_propose_poses(const wm_image_index *index, const wm_photo *photo, const wm_retrieval *retrieval,
                           wm_job *job, wm_guesses *guesses);

/* Whether two poses, in cells, are one answer. */
static inline bool wm_same_pose(wm_sim3 a, wm_sim3 b)
{
    return wm_distance(a.translation, b.translation) < 1.5 &&
           wm_rotation_between(a.rotation, b.rotation) < 3 * WM_DEGREE;
}

#endif
