/* Guesses at which way is up, for data that does not say. */
#ifndef WM_GEOMETRY_GRAVITY_H
#define WM_GEOMETRY_GRAVITY_H

#include "geometry/points.h"

enum {
    WM_MAX_UPS = 8
};

/* Distinct unit vectors, the likeliest first. */
typedef struct wm_ups {
    wm_vec3 items[WM_MAX_UPS];
    size_t count;
} wm_ups;

/* Adds the normals of a dense cloud's largest families of planes, each both ways round. */
wm_status wm_ups_from_planes(wm_points points, wm_vec3 sensor, wm_job *job, wm_ups *ups);

/* Adds the ups of a sensor that was carried about level: a camera's -y, or a vehicle's z. */
void wm_ups_from_path(wm_path path, wm_ups *ups);

/* Adds the direction in which a cloud is thinnest, both ways round. */
void wm_ups_from_shape(wm_points points, wm_ups *ups);

#endif
