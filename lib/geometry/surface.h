/* A cloud's surfaces, laid out so that a look-up costs two or three memory reads and no search.
 *
 * Space is cut into bricks two cells wide, and only bricks near a point are stored. A brick holds a distance
 * field at half-cell spacing, for scoring poses, and the nearest surfel to each of its eight cells, for ICP.
 * A stack covers 32 bricks of one column with a bit each, and a brick's rank among those bits is its address.
 */
#ifndef WM_GEOMETRY_SURFACE_H
#define WM_GEOMETRY_SURFACE_H

#include "base/cpu.h"
#include "geometry/points.h"

/* A sample of the field. The low bits are the squared distance to the nearest point, with WM_FIELD_FAR for a
 * cell or more. The high bit says that a laser ray passed here. */
enum {
    WM_FIELD_FAR = 127,
    WM_FIELD_FREE = 128,
};

enum {
    WM_BRICK_SAMPLES = 64,
    WM_BRICK_CELLS = 8,
    WM_STACK_BRICKS = 32,
};

/* The mean of one cell's points, and the plane through those around it. */
typedef struct wm_surfel {
    float x, y, z;
    int8_t normal[3]; /* of length 127 */
    uint8_t flatness; /* from 1 for a bush to 255 for a wall; 0 when too few points give a normal */
} wm_surfel;

typedef struct wm_stack {
    uint32_t first;  /* the address of its lowest stored brick */
    uint32_t stored; /* a bit for each brick that is */
    uint32_t free;   /* a bit for each other brick that rays crossed */
} wm_stack;

typedef struct wm_surface {
    wm_box box;      /* its low corner is a brick's */
    int32_t size[3]; /* in stacks */
    wm_stack *stacks;
    uint8_t *field;    /* WM_BRICK_SAMPLES a brick, x fastest */
    uint32_t *nearest; /* WM_BRICK_CELLS a brick, x fastest */
    wm_surfel *surfels;
    size_t brick_count, surfel_count;
    bool has_rays;
} wm_surface;

/* Builds, in `keep`, the surface of at least one point. The points are thinned to half a cell. */
wm_status wm_surface_build(wm_points fine, wm_arena *keep, wm_job *job, wm_surface *surface);

/* Longer rays are too sparse, and too sensitive to a pose's error, to say that space is empty. */
#define WM_MAX_RAY 70.0

/* Marks the space between each point and the pose that saw it as free. Points may lie outside the surface. */
wm_status wm_surface_carve(wm_surface *surface, wm_points ends, const wm_track *track, wm_job *job);

/* More probes than this would not sharpen a fit. */
enum {
    WM_MAX_PROBES = 2048
};

/* Points to look up, a coordinate an array. The arrays are readable up to a multiple of eight. */
typedef struct wm_probes {
    float *x, *y, *z;
    size_t count;
} wm_probes;

/* Takes the first WM_MAX_PROBES points. */
wm_status wm_probes_create(wm_points points, wm_job *job, wm_probes *probes);

static inline wm_probes wm_probes_first(wm_probes probes, size_t count)
{
    probes.count = WM_MIN(probes.count, count);
    return probes;
}

/* The probes that fell in a stored brick, and those that fell in a free one. */
typedef struct wm_hits {
    int32_t probe[WM_MAX_PROBES + 8];
    int32_t address[WM_MAX_PROBES + 8]; /* in the field */
    size_t count;
    int32_t free[WM_MAX_PROBES + 8];
    size_t free_count;
} wm_hits;

void wm_surface_look_up(wm_simd simd, const wm_surface *surface, wm_sim3 T_surface_probes, wm_probes probes,
                        wm_hits *hits);

/* The surfel nearest to the cell round a field address. */
static inline const wm_surfel *wm_surface_surfel(const wm_surface *surface, int32_t address)
{
    const size_t cell = (size_t)((address >> 1 & 1) | (address >> 2 & 2) | (address >> 3 & 4));
    return &surface->surfels[surface->nearest[(size_t)address / WM_BRICK_SAMPLES * WM_BRICK_CELLS + cell]];
}

/* The stack that holds brick (x, y, z), counted from the low corner. */
static inline wm_stack *wm_surface_stack(const wm_surface *surface, int32_t x, int32_t y, int32_t z)
{
    return &surface->stacks[((z / WM_STACK_BRICKS) * surface->size[1] + y) * surface->size[0] + x];
}

/* The address of brick `z` of a stack's column, or WM_NONE. */
static inline uint32_t wm_stack_brick(const wm_stack *stack, int32_t z)
{
    const uint32_t bit = 1U << (uint32_t)z % WM_STACK_BRICKS;
    return stack->stored & bit ? stack->first + (uint32_t)__builtin_popcount(stack->stored & (bit - 1))
                               : WM_NONE;
}

#endif
