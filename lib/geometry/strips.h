/* Finds the points near a place, exactly. They are sorted into strips along x, so a search reads one run in
 * each strip that it crosses. */
#ifndef WM_GEOMETRY_STRIPS_H
#define WM_GEOMETRY_STRIPS_H

#include "geometry/moments.h"
#include "geometry/points.h"

typedef struct wm_strips {
    wm_point *points; /* each one's `pose` is its place in the points that were given */
    uint32_t *starts; /* of each strip, and one more */
    size_t count;
    float low_y, width;
} wm_strips;

/* Sorts a copy of the points, in `keep`. Searches are quickest at a radius of one or two `width`. */
wm_status wm_strips_create(wm_points points, float width, wm_arena *keep, wm_job *job, wm_strips *strips);

typedef struct wm_neighbour {
    float x, y, z; /* from the centre */
    float squared_distance;
    uint32_t id;
} wm_neighbour;

typedef struct wm_neighbours {
    wm_neighbour *items;
    size_t count, capacity;
} wm_neighbours;

wm_status wm_neighbours_create(size_t capacity, wm_job *job, wm_neighbours *near);

/* The points within `radius` of `centre`, as many as `near` has room for. */
void wm_strips_search(const wm_strips *strips, wm_point centre, float radius, wm_neighbours *near);

/* Of at least one neighbour. */
wm_spread wm_spread_of_neighbours(const wm_neighbours *near);

static inline wm_vec3 wm_neighbour_offset(const wm_neighbour *neighbour)
{
    return (wm_vec3){neighbour->x, neighbour->y, neighbour->z};
}

#endif
