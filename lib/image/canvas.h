/* Photographs and renderings are compared in Mercator's projection, about their own vertical. It keeps
 * shapes, so a feature looks the same wherever in the view it falls, and one panorama serves every heading.
 *
 * A canvas's frame is like a camera's: x right, y down, z forward. */
#ifndef WM_IMAGE_CANVAS_H
#define WM_IMAGE_CANVAS_H

#include "geometry/pose.h"

typedef struct wm_canvas {
    int width, height;
    double resolution; /* pixels in a radian, on the horizon */
    double x0, y0;     /* the pixel that is straight ahead */
} wm_canvas;

/* The unit vector through a pixel. */
static inline wm_vec3 wm_canvas_bearing(const wm_canvas *canvas, double x, double y)
{
    const double azimuth = (x - canvas->x0) / canvas->resolution;
    const double down = tanh((y - canvas->y0) / canvas->resolution);
    const double level = sqrt(1 - down * down);
    return (wm_vec3){level * sin(azimuth), down, level * cos(azimuth)};
}

/* A level frame that looks `heading` radians anticlockwise of the map's x axis. */
static inline wm_mat3 wm_canvas_facing(double heading)
{
    return wm_mat3_multiply(wm_rotation_yaw(heading), (wm_mat3){{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}});
}

#endif
