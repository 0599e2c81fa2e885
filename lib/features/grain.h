/* Which way the walls run: the axis that descriptors are turned to.
 *
 * The paper turns each descriptor to its neighbourhood's normal. That follows what a sensor happened to see,
 * and differs between a camera and a laser by tens of degrees. Walls, kerbs and rows of cars run the same way
 * for every sensor, and meet mostly at right angles, so their direction modulo a quarter turn is far
 * steadier. It is the mean of exp(4i * heading) over all pairs of nearby columns of points. */
#ifndef WM_FEATURES_GRAIN_H
#define WM_FEATURES_GRAIN_H

#include "geometry/points.h"

/* Sums of those phasors, over coarse squares. */
typedef struct wm_grain {
    wm_table squares;
    float (*sums)[2];
} wm_grain;

wm_status wm_grain_create(wm_points structure, wm_job *job, wm_grain *grain);

/* The heading of the walls round (x, y), within an eighth of a turn of zero. */
float wm_grain_at(const wm_grain *grain, float x, float y);

#endif
