/* Robust least squares on reprojection errors: the poses of some images and, optionally, their one camera. */
#ifndef WM_IMAGE_ADJUST_H
#define WM_IMAGE_ADJUST_H

#include "image/photo.h"

/* A point of the map, and where in an image it was seen. */
typedef struct wm_tie_point {
    wm_vec3 point;
    wm_pixel pixel;
    double weights[2][2]; /* take an error in the image to pixels of the canvas, as far as it is known */
} wm_tie_point;

typedef struct wm_shot {
    wm_sim3 T_map_camera;
    wm_tie_point *ties;
    size_t count;
    wm_mat7 covariance; /* of a motion of the camera, were its intrinsics exact and the ties independent */
} wm_shot;

/* How many of the camera's terms are free. They are, in order: both focal lengths together, cx, cy, k1, fy
 * alone, and k2. */
typedef enum wm_freedom {
    WM_POSE_ONLY = 0,
    WM_FREE_FOCUS = 1,
    WM_FREE_LENS = 4,
    WM_FREE_CAMERA = 6,
} wm_freedom;

typedef struct wm_adjustment {
    wm_camera camera;
    wm_freedom freedom;
    double kernel; /* ties that miss by many times this, in pixels of the canvas, count for little */

    /* What came of it. */
    bool solved; /* false when the ties do not pin the unknowns down; the rest then means nothing */
    double cost; /* the sum of the kernel over the ties, each 0 for a perfect fit and 1 at most */
    wm_camera sigma;
} wm_adjustment;

/* Ties `point` to a bearing of the photo's canvas. `weights` are over the canvas's axes. */
wm_tie_point wm_tie_at(const wm_photo *photo, wm_vec3 bearing, wm_vec3 point, const double weights[2][2]);

/* The weighted error; infinite for a point behind the camera. */
double wm_tie_miss(const wm_camera *camera, wm_sim3 T_camera_map, const wm_tie_point *tie);

/* Takes at most WM_MAX_CALIBRATION_IMAGES shots. */
void wm_adjust(wm_adjustment *adjustment, wm_shot *shots, size_t count);

#endif
