/* Free space: where a laser saw through. */
#include "geometry/surface.h"

#include <string.h>

/* Longer rays are too sparse, and too sensitive to a pose's error, to say that space is empty. */
static const double MAX_RAY = 70;
/* A ray stops this far short of its point, so that one which grazes a surface does not erase it. */
static const double RAY_MARGIN = 2;

/* A bit a cell, in a byte a brick, with bricks in the order of the stacks. */
typedef struct crossings {
    uint8_t *bricks;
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

static void trace(const wm_surface *surface, crossings *crossed, wm_vec3 start, wm_vec3 end)
{
    const double length = wm_distance(start, end);
    if (length <= RAY_MARGIN || length > MAX_RAY)
        return;

    const wm_vec3 step = wm_times(wm_sub(end, start), 1 / length);
    double enter = 0;
    double leave = length - RAY_MARGIN;
    clip(start.x, step.x, crossed->extent.x, &enter, &leave);
    clip(start.y, step.y, crossed->extent.y, &enter, &leave);
    clip(start.z, step.z, crossed->extent.z, &enter, &leave);
    if (enter > leave)
        return;

    wm_vec3 p = wm_add(start, wm_times(step, enter));
    for (int steps = (int)(leave - enter); steps >= 0; steps--) {
        const int32_t x = (int32_t)p.x;
        const int32_t y = (int32_t)p.y;
        const int32_t z = (int32_t)p.z;
        const size_t stack = (size_t)(wm_surface_stack(surface, x >> 1, y >> 1, z >> 1) - surface->stacks);
        crossed->bricks[stack * WM_STACK_BRICKS + (size_t)(z >> 1) % WM_STACK_BRICKS] |=
            (uint8_t)(1U << ((x & 1) | (y & 1) << 1 | (z & 1) << 2));
        p = wm_add(p, step);
    }
}

static void mark_stack(wm_surface *surface, wm_stack *stack, const uint8_t *crossed)
{
    for (int32_t z = 0; z < WM_STACK_BRICKS; z++) {
        if (!crossed[z])
            continue;

        const uint32_t brick = wm_stack_brick(stack, z);
        if (brick == WM_NONE) {
            stack->free |= 1U << z;
            continue;
        }
        uint8_t *samples = surface->field + (size_t)brick * WM_BRICK_SAMPLES;
        for (int i = 0; i < WM_BRICK_SAMPLES; i++)
            if (crossed[z] >> ((i >> 1 & 1) | (i >> 2 & 2) | (i >> 3 & 4)) & 1)
                samples[i] |= WM_FIELD_FREE;
    }
}

wm_status wm_surface_carve(wm_surface *surface, wm_points ends, const wm_track *track, wm_job *job)
{
    const size_t stack_count = (size_t)surface->size[0] * (size_t)surface->size[1] * (size_t)surface->size[2];
    const wm_arena mark = job->arena;
    crossings crossed = {.extent = wm_sub(surface->box.high, surface->box.low)};
    WM_NEW(job, crossed.bricks, stack_count * WM_STACK_BRICKS);

    for (size_t i = 0; i < ends.count; i++)
        trace(surface, &crossed, wm_sub(wm_track_position(track, ends.items[i].pose), surface->box.low),
              wm_sub(wm_point_position(ends.items[i]), surface->box.low));
    for (size_t i = 0; i < stack_count; i++)
        mark_stack(surface, &surface->stacks[i], crossed.bricks + i * WM_STACK_BRICKS);

    wm_arena_rewind(&job->arena, mark);
    surface->has_rays = true;
    return WM_OK;
}
