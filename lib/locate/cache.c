/* A survey's finished map as a file, which loads far faster than the map is built. */
#include "base/archive.h"
#include "methods/method.h"

static wm_status archive_submap(wm_archive *archive, wm_submap **submap)
{
    if (archive->reading)
        WM_CREATE(archive->error, *submap, NULL);
    wm_arena *keep = &(*submap)->shared.arena;
    wm_surface *surface = &(*submap)->surface;
    WM_ARCHIVE(archive, (*submap)->modality);
    WM_ARCHIVE(archive, *surface);

    const size_t stacks = (size_t)surface->size[0] * (size_t)surface->size[1] * (size_t)surface->size[2];
    WM_ARCHIVE_ARRAY(archive, keep, surface->stacks, stacks);
    WM_ARCHIVE_ARRAY(archive, keep, surface->field, surface->brick_count * WM_BRICK_SAMPLES);
    WM_ARCHIVE_ARRAY(archive, keep, surface->nearest, surface->brick_count * WM_BRICK_CELLS);
    WM_ARCHIVE_ARRAY(archive, keep, surface->surfels, surface->surfel_count);
    return WM_OK;
}

static wm_status archive_placement(wm_archive *archive, wm_placement *placement)
{
    WM_ARCHIVE(archive, placement->T_frame_submap);
    WM_ARCHIVE(archive, placement->box);
    WM_ARCHIVE(archive, placement->along);
    return archive_submap(archive, &placement->submap);
}

/* `*map` is NULL when it is to be read. */
static wm_status archive_map(wm_archive *archive, wm_map **map)
{
    size_t count = *map ? (*map)->placement_count : 0;
    WM_ARCHIVE(archive, count);
    if (!*map)
        WM_TRY(wm_snapshot_create(1, count, map, archive->error));
    WM_ARCHIVE(archive, (*map)->info);
    WM_ARCHIVE(archive, (*map)->sessions[0]);
    if (archive->reading)
        WM_TRY(wm_method_named((*map)->info.method, &(*map)->method, archive->error));

    for (size_t i = 0; i < count; i++)
        WM_TRY(archive_placement(archive, &(*map)->placements[i]));
    return (*map)->method->archive(*map, archive);
}

static wm_status transfer(const char *file, bool reading, wm_map **map, wm_error *error)
{
    wm_archive archive;
    wm_status status = wm_archive_open(file, reading, &archive, error);
    if (status == WM_OK)
        status = archive_map(&archive, map);
    status = wm_archive_close(&archive, status);
    if (status != WM_OK && error)
        wm_error_set(error, status, "%s: %s", file, error->message);
    return status;
}

wm_status wm_map_save(const wm_map *map, const char *file, wm_error *error)
{
    const wm_matcher *matcher;
    WM_TRY(wm_matcher_named(map->info.matcher, &matcher, error));
    if (map->ledger || !map->index || !map->method->archive || !matcher->archive)
        return WM_FAIL(error, WM_INVALID,
                       "only a survey's map can be saved, and not with every method and matcher");

    wm_map *unchanged = (wm_map *)map;
    return transfer(file, false, &unchanged, error);
}

wm_status wm_map_load(const char *file, wm_map **map, wm_error *error)
{
    *map = NULL;
    const wm_status status = transfer(file, true, map, error);
    if (status != WM_OK) {
        wm_map_release(*map);
        *map = NULL;
    }
    return status;
}
