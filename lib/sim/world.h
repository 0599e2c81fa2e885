/* Seeded worlds of simple shapes on flat ground, for the demo, tests and benchmarks. In metres. */
#ifndef WM_SIM_WORLD_H
#define WM_SIM_WORLD_H

#include "base/random.h"
#include "geometry/pose.h"

typedef enum wm_shape_kind {
    WM_BOX,
    WM_POLE,    /* an upright cylinder of radius half.x */
    WM_FOLIAGE, /* a ball of radius half.x, which rays enter some way */
} wm_shape_kind;

typedef struct wm_shape {
    wm_shape_kind kind;
    wm_vec3 centre, half;
    double yaw;
    double texture; /* the chance that a camera finds a landmark on it */
} wm_shape;

enum {
    WM_MAX_SHAPES = 8192
};

/* The distance between a town's streets, which run along every multiple of it in x and in y. */
#define WM_BLOCK_M 80.0

/* Too large for a stack. Starts zeroed, as bare ground. Shapes past the limit are left out. */
typedef struct wm_world {
    wm_shape shapes[WM_MAX_SHAPES];
    size_t count;
} wm_world;

void wm_world_add(wm_world *world, wm_shape shape);

/* Houses, cars, poles and trees, on `blocks` by `blocks` blocks from `corner` and along the streets round
 * them. */
void wm_world_add_town(wm_world *world, uint64_t seed, wm_vec3 corner, int blocks);

/* Trees at random, with no walls at all, on a square from the origin. */
void wm_world_add_forest(wm_world *world, uint64_t seed, double side_m);

/* Two plain walls either side of the x axis, from 0 to `length_m`. */
void wm_world_add_corridor(wm_world *world, double length_m, double width_m);

/* A hall of 30 by 10 m from the origin, with a ceiling, partitions and furniture, and an aisle along y = 5.
 */
void wm_world_add_office(wm_world *world, uint64_t seed);

/* How far a unit ray goes before it meets the shape, or INFINITY. */
double wm_shape_hit(const wm_shape *shape, wm_vec3 from, wm_vec3 direction, wm_random *random);

#endif
