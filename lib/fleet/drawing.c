#include <waymark/draw.h>

#include "base/random.h"
#include "fleet/ledger.h"

#include <string.h>

/* Any prime above a submap's count of points steps through all of them, far apart. */
static const uint64_t SHUFFLING_PRIME = 2654435761U;

wm_tile wm_map_tile(const wm_map *map, size_t index)
{
    const wm_placement *at = &map->placements[index];
    const wm_surface *surface = &at->submap->surface;
    const wm_sim3 T = wm_sim3_compose(wm_sim3_scaling(map->info.cell_m), at->T_frame_submap);

    uint64_t last = 0;
    if (surface->surfel_count > 0)
        memcpy(&last, &surface->surfels[surface->surfel_count - 1], sizeof last);
    return (wm_tile){.fingerprint = (uint32_t)wm_random_next(&(wm_random){last + surface->surfel_count}),
                     .session = at->session,
                     .T_frame_submap = wm_sim3_rigid_part(T),
                     .scale = T.scale,
                     .low = surface->box.low,
                     .high = surface->box.high,
                     .point_count = surface->surfel_count};
}

wm_vec3 wm_map_tile_point(const wm_map *map, size_t index, size_t point)
{
    const wm_surface *surface = &map->placements[index].submap->surface;
    const wm_surfel *surfel = &surface->surfels[point * SHUFFLING_PRIME % surface->surfel_count];
    return (wm_vec3){surfel->x, surfel->y, surfel->z};
}

/* Follows a chain from its first submap. */
static void trace_session(const struct wm_ledger *ledger, uint32_t node, wm_waypoint *waypoints,
                          size_t *count)
{
    for (; node != WM_NONE; node = ledger->corrections[node].after) {
        const wm_correction *own = &ledger->corrections[node];
        wm_stamped_pose poses[WM_SKETCH_POSES];
        memcpy(poses, own->sketch, sizeof poses);
        wm_ledger_place(ledger, own, &(wm_cloud){0}, (wm_path){poses, WM_SKETCH_POSES});
        for (size_t i = 0; i < WM_SKETCH_POSES; i++)
            waypoints[(*count)++] = (wm_waypoint){own->session + 1, poses[i].time_s, poses[i].pose};
    }
}

wm_status wm_map_waypoints(const wm_map *map, wm_waypoint **waypoints, size_t *count, wm_error *error)
{
    const size_t nodes = map->ledger ? map->ledger->graph.node_count : 0;
    *count = 0;
    *waypoints = calloc(WM_SKETCH_POSES * nodes + 1, sizeof **waypoints);
    if (!*waypoints)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    for (uint32_t node = 1; node < nodes; node++)
        if (map->ledger->corrections[node].session != WM_NONE &&
            map->ledger->corrections[node].before == WM_NONE)
            trace_session(map->ledger, node, *waypoints, count);
    return WM_OK;
}

wm_tie wm_map_tie(const wm_map *map, size_t index)
{
    const struct wm_ledger *ledger = map->ledger;
    const wm_factor *loop = &ledger->graph.factors[index];
    /* The survey's session is WM_NONE, which is one below 0. */
    return (wm_tie){ledger->corrections[loop->from].session + 1, ledger->corrections[loop->to].session + 1,
                    ledger->graph.nodes[loop->from].pose.translation,
                    loop->to == WM_SURVEY ? loop->measured.translation
                                          : ledger->graph.nodes[loop->to].pose.translation};
}
