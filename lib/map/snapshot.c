#include "map/snapshot.h"

#include <stdlib.h>

static void finish(void *object)
{
    wm_map *map = object;
    for (size_t i = 0; i < map->placement_count; i++)
        wm_shared_release(map->placements[i].submap);
    wm_shared_release(map->index);
}

wm_status wm_snapshot_create(size_t session_count, size_t placement_count, wm_map **map, wm_error *error)
{
    WM_CREATE(error, *map, finish);
    WM_ALLOC(&(*map)->shared.arena, error, (*map)->sessions, session_count);
    WM_ALLOC(&(*map)->shared.arena, error, (*map)->placements, placement_count);
    (*map)->session_count = session_count;
    (*map)->placement_count = placement_count;
    return WM_OK;
}

void wm_placement_move(wm_placement *placement, wm_sim3 T_frame_submap)
{
    placement->T_frame_submap = T_frame_submap;
    placement->box = wm_sim3_box(T_frame_submap, placement->submap->surface.box);
}

double wm_crowding(const wm_map *map)
{
    const double uncrowded_keypoints = 100000;
    return pow(fmax(1, (double)map->info.keypoints / uncrowded_keypoints), 0.25);
}

bool wm_map_has_paths(const wm_map *map)
{
    for (size_t i = 0; i < map->session_count; i++)
        if (!map->sessions[i].has_path)
            return false;
    return true;
}

wm_map *wm_map_retain(wm_map *map)
{
    return wm_shared_retain(map);
}

void wm_map_release(wm_map *map)
{
    wm_shared_release(map);
}

wm_map_info wm_map_describe(const wm_map *map)
{
    wm_map_info info = map->info;
    wm_box box = map->placement_count ? wm_box_empty() : (wm_box){0};
    info.submaps = map->placement_count;
    for (const wm_placement *at = map->placements; at < map->placements + map->placement_count; at++) {
        info.memory_bytes += at->submap->shared.arena.bytes;
        wm_box_include(&box, at->box.low);
        wm_box_include(&box, at->box.high);
    }
    info.low = wm_times(box.low, info.cell_m);
    info.high = wm_times(box.high, info.cell_m);
    return info;
}

/* Counts the surfels in `region`, and copies every `stride`th to `sample` if it has room for them. */
static size_t visit_region(const wm_map *map, wm_region region, size_t stride, wm_cloud *sample)
{
    const double cell_m = map->info.cell_m;
    const wm_vec3 centre = wm_times(region.centre, 1 / cell_m);
    const double radius = region.radius_m > 0 ? region.radius_m / cell_m : INFINITY;
    const wm_box bounds = {{centre.x - radius, centre.y - radius, -INFINITY},
                           {centre.x + radius, centre.y + radius, INFINITY}};

    size_t count = 0;
    for (const wm_placement *at = map->placements; at < map->placements + map->placement_count; at++) {
        const wm_surface *surface = &at->submap->surface;
        for (size_t i = 0; i < surface->surfel_count && wm_boxes_meet(at->box, bounds); i++) {
            const wm_surfel *surfel = &surface->surfels[i];
            const wm_vec3 p = wm_sim3_apply(at->T_frame_submap, (wm_vec3){surfel->x, surfel->y, surfel->z});
            if (wm_horizontal_distance(p, centre) <= radius && count++ % stride == 0 && sample->points)
                sample->points[sample->count++] = wm_times(p, cell_m);
        }
    }
    return count;
}

wm_status wm_map_sample(const wm_map *map, wm_region region, size_t limit, wm_cloud *sample, wm_error *error)
{
    *sample = (wm_cloud){0};
    if (limit == 0 || !(region.radius_m >= 0) || !isfinite(region.centre.x + region.centre.y))
        return WM_FAIL(error, WM_INVALID,
                       "a sample needs a finite centre, a radius of 0 or more, and a limit above 0");

    const size_t count = visit_region(map, region, 1, sample);
    const size_t stride = count > limit ? (count + limit - 1) / limit : 1;
    sample->points = calloc(count / stride + 1, sizeof *sample->points);
    if (!sample->points)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    visit_region(map, region, stride, sample);
    return WM_OK;
}
