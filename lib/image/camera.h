/* The pinhole camera with Brown's distortion. */
#ifndef WM_IMAGE_CAMERA_H
#define WM_IMAGE_CAMERA_H

#include "geometry/pose.h"

#include <waymark/image.h>

typedef struct wm_pixel {
    double x, y;
} wm_pixel;

/* `p` is in the camera's frame, and in front of it. */
static inline wm_pixel wm_camera_project(const wm_camera *camera, wm_vec3 p)
{
    const double *k = camera->distortion;
    const double x = p.x / p.z;
    const double y = p.y / p.z;
    const double r2 = x * x + y * y;
    const double radial = 1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]));
    return (wm_pixel){camera->cx + camera->fx * (x * radial + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x)),
                      camera->cy + camera->fy * (y * radial + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y))};
}

/* The cosine of the widest angle off the axis that is used. Past some angle, distortion folds the view back.
 */
double wm_camera_widest(const wm_camera *camera);

/* Fails for intrinsics that no camera with images of this size can have. */
wm_status wm_camera_check(const wm_camera *camera, int width, int height, wm_error *error);

#endif
