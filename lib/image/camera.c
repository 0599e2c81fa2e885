#include "image/camera.h"

#include <waymark/values.h>

static const int WIDEST_DEGREES = 70;
/* The view ends where distortion has squeezed it to this share. */
static const double LEAST_STRETCH = 0.1;
/* Bounds on the field of view along the longer side, and on the shape of a pixel. */
static const double MIN_FIELD = 5 * WM_DEGREE;
static const double MAX_FIELD = 160 * WM_DEGREE;
static const double MAX_ASPECT = 2.5;
static const double MAX_DISTORTION = 1000;

double wm_camera_widest(const wm_camera *camera)
{
    const double *k = camera->distortion;
    int degrees = 1;
    for (; degrees < WIDEST_DEGREES; degrees++) {
        const double r2 = pow(tan((degrees + 1) * WM_DEGREE), 2);
        if (1 + r2 * (3 * k[0] + r2 * (5 * k[1] + r2 * 7 * k[4])) < LEAST_STRETCH)
            break;
    }
    return cos(degrees * WM_DEGREE);
}

wm_status wm_camera_check(const wm_camera *camera, int width, int height, wm_error *error)
{
    const double field = 2 * atan(fmax(width / camera->fx, height / camera->fy) / 2);
    if (!(camera->fx > 0 && camera->fy > 0 && field > MIN_FIELD && field < MAX_FIELD))
        return WM_FAIL(error, WM_INVALID,
                       "focal lengths of %g and %g do not suit an image of %d by %d. Give them in pixels, "
                       "for a field of view between %.0f and %.0f degrees",
                       camera->fx, camera->fy, width, height, MIN_FIELD / WM_DEGREE, MAX_FIELD / WM_DEGREE);
    if (fmax(camera->fx / camera->fy, camera->fy / camera->fx) > MAX_ASPECT)
        return WM_FAIL(error, WM_INVALID,
                       "the focal lengths %g and %g are too unlike. The order is fx, fy, cx, cy", camera->fx,
                       camera->fy);
    if (!(camera->cx > 1 && camera->cx < width - 1 && camera->cy > 1 && camera->cy < height - 1))
        return WM_FAIL(error, WM_INVALID,
                       "the principal point (%g, %g) is not inside the image of %d by %d. Give it in pixels, "
                       "for an image of this size",
                       camera->cx, camera->cy, width, height);
    for (size_t i = 0; i < sizeof camera->distortion / sizeof *camera->distortion; i++)
        if (!(fabs(camera->distortion[i]) < MAX_DISTORTION))
            return WM_FAIL(error, WM_INVALID,
                           "no lens has a distortion term of %g. Give k1, k2, p1, p2 and k3 as OpenCV does",
                           camera->distortion[i]);
    return WM_OK;
}
