#include "geometry/strips.h"

#include "base/order.h"

static size_t strip_of(const wm_strips *strips, float y)
{
    return (size_t)WM_MAX(0, WM_MIN((y - strips->low_y) / strips->width, (float)(strips->count - 1)));
}

wm_status wm_strips_create(wm_points points, float width, wm_arena *keep, wm_job *job, wm_strips *strips)
{
    const wm_box box = points.count ? wm_points_box(points) : (wm_box){0};
    const double extent = box.high.y - box.low.y;
    *strips = (wm_strips){.low_y = (float)box.low.y,
                          .width = (float)fmax(width, extent / (double)(points.count + 1))};
    strips->count = (size_t)(extent / strips->width) + 1;
    WM_ALLOC(keep, job->error, strips->points, points.count);
    WM_ALLOC(keep, job->error, strips->starts, strips->count + 2);

    const wm_arena mark = job->arena;
    wm_ranked *order;
    WM_NEW(job, order, points.count);
    for (uint32_t i = 0; i < points.count; i++) {
        order[i] = (wm_ranked){-points.items[i].x, i};
        strips->starts[strip_of(strips, points.items[i].y) + 2]++;
    }
    wm_rank(order, points.count);
    for (size_t i = 2; i < strips->count + 2; i++)
        strips->starts[i] += strips->starts[i - 1];
    for (size_t i = 0; i < points.count; i++) {
        const wm_point p = points.items[order[i].id];
        strips->points[strips->starts[strip_of(strips, p.y) + 1]++] = (wm_point){p.x, p.y, p.z, order[i].id};
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

wm_status wm_neighbours_create(size_t capacity, wm_job *job, wm_neighbours *near)
{
    *near = (wm_neighbours){.capacity = capacity};
    WM_NEW(job, near->items, capacity);
    return WM_OK;
}

static const wm_point *first_from(const wm_point *first, size_t count, float x)
{
    while (count > 0) {
        const size_t half = count / 2;
        const bool after = first[half].x < x;
        first += after ? half + 1 : 0;
        count = after ? count - half - 1 : half;
    }
    return first;
}

void wm_strips_search(const wm_strips *strips, wm_point centre, float radius, wm_neighbours *near)
{
    size_t count = 0;
    const size_t last = strip_of(strips, centre.y + radius);
    for (size_t strip = strip_of(strips, centre.y - radius); strip <= last; strip++) {
        const wm_point *start = strips->points + strips->starts[strip];
        const wm_point *end = strips->points + strips->starts[strip + 1];
        for (const wm_point *p = first_from(start, (size_t)(end - start), centre.x - radius);
             p < end && p->x <= centre.x + radius && count < near->capacity; p++) {
            const float x = p->x - centre.x;
            const float y = p->y - centre.y;
            const float z = p->z - centre.z;
            const float squared = x * x + y * y + z * z;
            near->items[count] = (wm_neighbour){x, y, z, squared, p->pose};
            count += squared <= radius * radius;
        }
    }
    near->count = count;
}

wm_spread wm_spread_of_neighbours(const wm_neighbours *near)
{
    wm_moments moments = {0};
    for (size_t i = 0; i < near->count; i++)
        wm_moments_add(&moments, wm_neighbour_offset(&near->items[i]), 1);
    return wm_moments_spread(&moments);
}
