/* Free space: where a laser saw through. */
#include "geometry/surface.h"

#include <string.h>

/* A ray stops this far short of its point, so that one which grazes a surface does not erase it. */
static const double RAY_MARGIN = 2;

enum {
    FRACTION_BITS = 20
};

/* A bit a cell, in a byte a brick, layer by layer: rays are nearly level, so they stay within a few layers.
 */
typedef struct crossings {
    uint8_t *bricks;
    int64_t width, depth;
    wm_vec3 extent;
} crossings;

/* Narrows [*enter, *leave] to where start + t * step lies within [0, extent) on one axis. */
static void clip(double start, double step, double extent, double *enter, double *leave)
{
    const double inset = 0.01;
    const double slope = fabs(step) > 1e-9 ? step : 1e-9;
    const double a = (inset - start) / slope;
    const double b = (extent - inset - start) / slope;
    *enter = WM_MAX(*enter, WM_MIN(a, b));
    *leave = WM_MIN(*leave, WM_MAX(a, b));
}

static void trace(const crossings *crossed, wm_vec3 start, wm_vec3 end)
{
    wm_box span = wm_box_empty();
    wm_box_include(&span, start);
    wm_box_include(&span, end);
    if (!wm_boxes_meet(span, (wm_box){.high = crossed->extent}))
        return;
    const double length = wm_distance(start, end);
    if (length <= RAY_MARGIN || length > WM_MAX_RAY)
        return;

    const wm_vec3 step = wm_times(wm_sub(end, start), 1 / length);
    double enter = 0;
    double leave = length - RAY_MARGIN;
    clip(start.x, step.x, crossed->extent.x, &enter, &leave);
    clip(start.y, step.y, crossed->extent.y, &enter, &leave);
    clip(start.z, step.z, crossed->extent.z, &enter, &leave);
    if (enter > leave)
        return;

    /* In fixed point, whose rounding over a whole ray stays well inside the clipping's inset. */
    const double one = 1 << FRACTION_BITS;
    const wm_vec3 first = wm_times(wm_add(start, wm_times(step, enter)), one);
    int64_t at[3] = {(int64_t)first.x, (int64_t)first.y, (int64_t)first.z};
    const int64_t by[3] = {(int64_t)(step.x * one), (int64_t)(step.y * one), (int64_t)(step.z * one)};
    const crossings grid = *crossed;
    for (int steps = (int)(leave - enter); steps >= 0; steps--) {
        const int64_t x = at[0] >> FRACTION_BITS;
        const int64_t y = at[1] >> FRACTION_BITS;
        const int64_t z = at[2] >> FRACTION_BITS;
        grid.bricks[((z >> 1) * grid.depth + (y >> 1)) * grid.width + (x >> 1)] |=
            (uint8_t)(1U << ((x & 1) | (y & 1) << 1 | (z & 1) << 2));
        for (int i = 0; i < 3; i++)
            at[i] += by[i];
    }
}

static void mark_stack(wm_surface *surface, wm_stack *stack, const uint8_t *lowest, size_t layer_size)
{
    for (int32_t z = 0; z < WM_STACK_BRICKS; z++) {
        const uint8_t crossed = lowest[(size_t)z * layer_size];
        if (!crossed)
            continue;
        surface->has_rays = true;

        const uint32_t brick = wm_stack_brick(stack, z);
        if (brick == WM_NONE) {
            stack->free |= 1U << z;
            continue;
        }
        uint8_t *samples = surface->field + (size_t)brick * WM_BRICK_SAMPLES;
        for (int i = 0; i < WM_BRICK_SAMPLES; i++)
            samples[i] |=
                (uint8_t)((crossed >> ((i >> 1 & 1) | (i >> 2 & 2) | (i >> 3 & 4)) & 1) * WM_FIELD_FREE);
    }
}

wm_status wm_surface_carve(wm_surface *surface, wm_points ends, const wm_track *track, wm_job *job)
{
    const size_t layer_size = (size_t)surface->size[0] * (size_t)surface->size[1];
    const size_t stack_count = layer_size * (size_t)surface->size[2];
    const wm_arena mark = job->arena;
    crossings crossed = {.width = surface->size[0],
                         .depth = surface->size[1],
                         .extent = wm_sub(surface->box.high, surface->box.low)};
    WM_NEW(job, crossed.bricks, stack_count * WM_STACK_BRICKS);

    for (size_t i = 0; i < ends.count; i++)
        trace(&crossed, wm_sub(wm_track_position(track, ends.items[i].pose), surface->box.low),
              wm_sub(wm_point_position(ends.items[i]), surface->box.low));
    for (size_t i = 0; i < stack_count; i++)
        mark_stack(surface, &surface->stacks[i],
                   crossed.bricks + i / layer_size * layer_size * WM_STACK_BRICKS + i % layer_size,
                   layer_size);

    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
