/* Makes a fleet's next snapshot, which shares every submap and most of the index with the last. */
#include "fleet/state.h"

#include <string.h>

/* A map that starts empty is indexed afresh at each step, until it has this many keypoints to train on. */
static const uint64_t MATURE_KEYPOINTS = 8000;

static void describe_sessions(const wm_fleet *fleet, wm_map *map, double *starts)
{
    map->info = fleet->map->info;
    map->info.cell_m = fleet->cell_m;
    map->info.descriptor_radius_m = wm_descriptor_radius(map->method, &map->info) * fleet->cell_m;
    map->info.path_m = fleet->survey ? fleet->survey->info.path_m : 0;
    map->info.points = fleet->survey ? fleet->survey->info.points : 0;
    if (!fleet->survey && fleet->chains.count > 1)
        map->info.modality = fleet->chains.items[1].run.sensing.modality;

    for (size_t c = 0; c < fleet->chains.count; c++) {
        const wm_chain *chain = &fleet->chains.items[c];
        map->sessions[c] =
            (wm_session){.frame = chain->frame,
                         .has_path = c != WM_SURVEY || !fleet->survey || wm_map_has_paths(fleet->survey)};
        memcpy(map->sessions[c].name, chain->frame_name, sizeof chain->frame_name);
        starts[c] = map->info.path_m;
        map->info.path_m += chain->joined ? fleet->nodes.items[chain->last].along_m : 0;
    }
}

/* The sessions' paths are laid end to end, so that place segmentation has one axis for the map. */
static void place_submaps(const wm_fleet *fleet, const double *starts, wm_map *map)
{
    for (size_t i = 0; fleet->survey && i < fleet->survey->placement_count; i++) {
        map->placements[i] = fleet->survey->placements[i];
        wm_shared_retain(map->placements[i].submap);
    }

    for (const wm_node *node = fleet->nodes.items + 1; node < fleet->nodes.items + fleet->nodes.count;
         node++) {
        map->info.points += node->joined ? node->points.count : 0;
        if (node->placement == WM_NONE)
            continue;
        wm_placement *at = &map->placements[node->placement];
        *at = (wm_placement){.submap = wm_shared_retain(node->submap),
                             .session = node->chain,
                             .along = (starts[node->chain] + node->along_m) / fleet->cell_m - node->lead};
        wm_placement_move(at, wm_frame_from_submap(fleet, node));
    }
}

static wm_status index_submaps(wm_fleet *fleet, wm_map *map, wm_job *job)
{
    const wm_map *previous = fleet->map;
    const bool young = !fleet->survey && previous->info.keypoints < MATURE_KEYPOINTS;
    const size_t first = young ? 0 : previous->placement_count;
    if (map->placement_count == previous->placement_count) {
        map->index = wm_shared_retain(previous->index);
        return WM_OK;
    }

    wm_patches patches = {.count = map->placement_count - first};
    WM_NEW(job, patches.items, patches.count);
    WM_NEW(job, patches.memory, patches.count);
    for (const wm_node *node = fleet->nodes.items + 1; node < fleet->nodes.items + fleet->nodes.count; node++)
        if (node->placement != WM_NONE && node->placement >= first)
            patches.items[node->placement - first] = node->patch;

    const wm_status status = young ? map->method->index(map, &patches, fleet->matcher, job)
                                   : map->method->extend(map, previous->index, &patches, job);
    wm_patches_free(&patches);

    for (size_t i = 0; i < fleet->nodes.count && (!young || map->info.keypoints >= MATURE_KEYPOINTS); i++)
        wm_arena_free(&fleet->nodes.items[i].patch_memory);
    return status;
}

static wm_status fill(wm_fleet *fleet, wm_map *map, wm_job *job)
{
    double *starts;
    WM_NEW(job, starts, fleet->chains.count);
    map->method = fleet->map->method;
    describe_sessions(fleet, map, starts);
    place_submaps(fleet, starts, map);
    WM_TRY(index_submaps(fleet, map, job));
    return wm_write_ledger(fleet, map, job->error);
}

wm_status wm_publish(wm_fleet *fleet, wm_batch batch, wm_job *job)
{
    uint32_t placements = (uint32_t)fleet->map->placement_count;
    for (size_t i = 0; i < batch.count; i++)
        if (fleet->nodes.items[batch.nodes[i]].submap)
            fleet->nodes.items[batch.nodes[i]].placement = placements++;

    wm_map *map = NULL;
    wm_status status = wm_snapshot_create(fleet->chains.count, placements, &map, job->error);
    if (status == WM_OK)
        status = fill(fleet, map, job);
    wm_map_release(status == WM_OK ? fleet->map : map);
    if (status == WM_OK)
        fleet->map = map;
    return status;
}
