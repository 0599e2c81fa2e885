#include "surveys.h"

#include "records.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static wm_status read_piece(service *s, const char *log, uint32_t number, wire *w, wm_cloud *cloud)
{
    Waymark__V1__Record *record;
    const wm_status status =
        record_get(s->store, log, piece_key(number).text, WAYMARK__V1__RECORD__BODY_PIECE, w, &record);
    if (status == WM_NO_SUCH)
        return WM_FAIL(
            w->error, status,
            "piece %u of the upload is missing. Send every piece, and wait for their replies, first", number);
    WM_TRY(status);

    return wire_get_cloud(w, record->piece->cloud, cloud);
}

wm_status survey_read(service *s, const Waymark__V1__AddMap *definition, wm_supervisor supervisor, wire *w,
                      piece_visitor *visit, void *context)
{
    for (uint32_t number = 0; number < definition->pieces; number++) {
        const wm_arena mark = w->arena;
        wm_cloud piece;
        WM_TRY(read_piece(s, definition->upload, number, w, &piece));
        WM_TRY(visit(context, &piece, w->error));
        wm_arena_rewind(&w->arena, mark);
        WM_TRY(supervisor.check(supervisor.context, w->error));
    }
    return WM_OK;
}

typedef struct filling {
    wm_survey *survey;
    const wm_map_options *options;
} filling;

static wm_status add_piece(void *context, const wm_cloud *piece, wm_error *error)
{
    const filling *f = context;
    return wm_survey_add_for(f->survey, piece, f->options, error);
}

wm_status survey_build(service *s, const Waymark__V1__AddMap *definition, wm_control control, wire *w,
                       wm_map **map)
{
    const wm_map_options options = {.modality = (wm_modality)definition->modality,
                                    .method = definition->method,
                                    .matcher = definition->matcher,
                                    .cell_m = definition->cell_m};
    wm_path path;
    wm_survey *survey;
    *map = NULL;
    WM_TRY(wm_map_options_check(&options, w->error));
    WM_TRY(wire_get_path(w, definition->path, &path));
    WM_TRY(wm_survey_create(path, &survey, w->error));

    wm_status status =
        survey_read(s, definition, control.supervisor, w, add_piece, &(filling){survey, &options});
    control.executor = pool_executor(s->helpers);
    if (status == WM_OK)
        status = wm_map_build(survey, &options, &control, map, w->error);
    wm_survey_destroy(survey);
    malloc_trim(0);
    return status;
}

wm_status survey_fingerprint(service *s, const Waymark__V1__AddMap *definition, int64_t position, wire *w,
                             uint64_t *print)
{
    uint8_t *bytes;
    size_t size;
    store_record first;
    WM_TRY(wire_pack(w, definition, &bytes, &size));
    WM_TRY(store_get(s->store, definition->upload, piece_key(0).text, &w->arena, &first, w->error));
    const uint64_t parts[] = {(uint64_t)position, wire_hash(bytes, size), record_id(first)};
    *print = wire_hash(parts, sizeof parts);
    return WM_OK;
}

typedef struct cache_file {
    char path[PATH_MAX];
} cache_file;

static cache_file file_for(const service *s, uint64_t print, const char *extension)
{
    cache_file file;
    snprintf(file.path, sizeof file.path, "%s/%016" PRIx64 ".%s", s->cache_folder, print, extension);
    return file;
}

wm_map *cache_load(const service *s, const char *name, uint64_t print)
{
    wm_map *map = NULL;
    wm_error error;
    if (s->cache_folder && wm_map_load(file_for(s, print, "index").path, &map, &error) != WM_OK &&
        error.status != WM_NO_SUCH)
        LOG(error.status == WM_INVALID ? LOG_CHANGE : LOG_PROBLEM, "indexing a map again", "map", name,
            "cause", error.message);
    return map;
}

void cache_save(const service *s, const char *name, uint64_t print, const wm_map *map)
{
    if (!s->cache_folder)
        return;

    /* It is not synced: what a power cut damages fails its checksums, and is built again. */
    wm_error error;
    const cache_file partial = file_for(s, print, "partial");
    mkdir(s->cache_folder, 0750);
    wm_status status = wm_map_save(map, partial.path, &error);
    if (status == WM_OK && rename(partial.path, file_for(s, print, "index").path) != 0)
        status = WM_FAIL(&error, WM_IO, "%s", strerror(errno));
    if (status != WM_OK && status != WM_INVALID)
        LOG(LOG_PROBLEM, "could not cache an index", "map", name, "error", error.message);
    unlink(partial.path);
}

void cache_sweep(const service *s, bool (*wanted)(const void *context, uint64_t print), const void *context)
{
    DIR *folder = s->cache_folder ? opendir(s->cache_folder) : NULL;
    if (!folder)
        return;
    for (const struct dirent *file; (file = readdir(folder));) {
        char *extension;
        const uint64_t print = strtoull(file->d_name, &extension, 16);
        if (strcmp(extension, ".partial") == 0 ||
            (strcmp(extension, ".index") == 0 && !wanted(context, print)))
            unlinkat(dirfd(folder), file->d_name, 0);
    }
    closedir(folder);
}
