/* A level scan as an image of ranges, in spherical coordinates about its sensor (Steder 2013, section 2.3.2).
 */
#ifndef WM_FEATURES_RANGE_IMAGE_H
#define WM_FEATURES_RANGE_IMAGE_H

#include "geometry/points.h"

/* Columns run anticlockwise from -x, and rows upward, with the horizon in the middle. */
enum {
    WM_COLUMNS = 240,
    WM_ROWS = 72,
    WM_PIXELS = WM_COLUMNS * WM_ROWS
};
#define WM_PIXEL_ANGLE (2 * (float)M_PI / WM_COLUMNS)

/* Ranges are in steps of 1 / WM_RANGE_STEPS of a cell. */
enum {
    WM_RANGE_STEPS = 256,
    WM_UNSEEN = 0,
    WM_FAR = UINT16_MAX /* the sensor looked there, and nothing came back */
};

typedef struct wm_range_image {
    uint16_t ranges[WM_PIXELS];
} wm_range_image;

static inline bool wm_is_return(uint16_t range)
{
    return range != WM_UNSEEN && range != WM_FAR;
}

/* The pixel `across` and `up` from another, round the back if need be; or -1. `across` is less than a turn.
 */
static inline int wm_pixel_beside(int pixel, int across, int up)
{
    const int row = pixel / WM_COLUMNS + up;
    return row < 0 || row >= WM_ROWS
               ? -1
               : row * WM_COLUMNS + (pixel % WM_COLUMNS + across + WM_COLUMNS) % WM_COLUMNS;
}

/* The pixel that a point from the sensor falls in, or -1. */
int wm_pixel_of(wm_vec3 p);

/* The direction of each pixel's middle. */
typedef struct wm_rays {
    float across[WM_COLUMNS][2], up[WM_ROWS][2]; /* cosine and sine */
} wm_rays;

void wm_rays_init(wm_rays *rays);

static inline wm_vec3 wm_along_ray(const wm_rays *rays, int pixel, double range)
{
    const float *across = rays->across[pixel % WM_COLUMNS];
    const float *up = rays->up[pixel / WM_COLUMNS];
    return (wm_vec3){range * up[0] * across[0], range * up[0] * across[1], range * up[1]};
}

/* An image while it is drawn and described, with each pixel's point. Starts zeroed. */
typedef struct wm_canvas {
    wm_range_image image;
    wm_vec3 points[WM_PIXELS];
    wm_rays rays;
} wm_canvas;

/* Draws a point from the sensor, unless a nearer one hides it. */
void wm_canvas_draw(wm_canvas *canvas, wm_vec3 p);

/* Fills the gaps between points that were thinned, and marks the empty sky as far. */
void wm_canvas_finish(wm_canvas *canvas);

#endif
