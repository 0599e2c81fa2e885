/* Adding, removing and reloading maps. An upload's pieces go into a log of their own, and one last record
 * turns that log into a map, so a crash at any moment leaves either a whole map or none. */
#include "log.h"
#include "merger.h"
#include "records.h"
#include "service.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>

static record_key piece_key(uint32_t number)
{
    return record_key_of("piece %u", number);
}

static wm_status read_definition(service *s, const char *log, wire *w, Waymark__V1__AddMap **definition,
                                 int64_t *position)
{
    Waymark__V1__Record *record;
    WM_TRY(record_get(s->store, log, MAP_KEY, WAYMARK__V1__RECORD__BODY_MAP, w, &record, position));
    *definition = record->map;
    return WM_OK;
}

/* A piece may be repeated after its upload has become a map, but not added to it. */
static wm_status check_piece_is_wanted(service *s, const Waymark__V1__AddPiece *piece, wire *w)
{
    Waymark__V1__AddMap *definition;
    const wm_status status = read_definition(s, piece->upload, w, &definition, NULL);
    if (status == WM_OK && piece->number >= definition->pieces)
        return WM_FAIL(w->error, WM_EXISTS, "the upload is already map \"%s\"", definition->map);
    return status == WM_NO_SUCH ? WM_OK : status;
}

static wm_status drop_log(service *s, const char *log, wm_error *error)
{
    pthread_mutex_lock(&s->erasing);
    const wm_status status = store_drop(s->store, log, error);
    pthread_mutex_unlock(&s->erasing);
    return status;
}

wm_status handle_add_piece(service *s, exchange *x)
{
    Waymark__V1__AddPiece *piece = x->request->add_piece;
    wm_cloud cloud;
    WM_TRY(wire_check_name("upload", piece->upload, x->wire.error));
    WM_TRY(wire_get_cloud(&x->wire, piece->cloud, &cloud));
    WM_TRY(check_piece_is_wanted(s, piece, &x->wire));

    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_PIECE;
    record.piece = piece;
    WM_TRY(record_append(s->store, piece->upload, piece_key(piece->number).text, &record, &x->wire, NULL));
    return reply_done(x);
}

static wm_status read_pieces(service *s, const Waymark__V1__AddMap *definition, wire *w, wm_survey *survey)
{
    for (uint32_t number = 0; number < definition->pieces; number++) {
        const wm_arena mark = w->arena;
        Waymark__V1__Record *record;
        const wm_status status = record_get(s->store, definition->upload, piece_key(number).text,
                                            WAYMARK__V1__RECORD__BODY_PIECE, w, &record, NULL);
        if (status == WM_NO_SUCH)
            return WM_FAIL(
                w->error, status,
                "piece %u of the upload is missing. Send every piece, and wait for their replies, first",
                number);
        WM_TRY(status);

        wm_cloud cloud;
        WM_TRY(wire_get_cloud(w, record->piece->cloud, &cloud));
        WM_TRY(wm_survey_add(survey, &cloud, w->error));
        wm_arena_rewind(&w->arena, mark);
    }
    return WM_OK;
}

static wm_status build_map(service *s, const Waymark__V1__AddMap *definition, wm_control control, wire *w,
                           wm_map **map)
{
    const wm_map_options options = {(wm_modality)definition->modality, definition->method,
                                    definition->matcher, definition->cell_m};
    wm_path path;
    wm_survey *survey;
    WM_TRY(wm_map_options_check(&options, w->error));
    WM_TRY(wire_get_path(w, definition->path, &path));
    WM_TRY(wm_survey_create(path, &survey, w->error));

    control.executor = pool_executor(s->helpers);
    wm_status status = read_pieces(s, definition, w, survey);
    if (status == WM_OK)
        status = wm_map_build(survey, &options, &control, map, w->error);
    wm_survey_destroy(survey);
    malloc_trim(0);
    return status;
}

static catalog_entry entry_for(const Waymark__V1__AddMap *definition)
{
    catalog_entry entry = {0};
    snprintf(entry.name, sizeof entry.name, "%s", definition->map);
    snprintf(entry.log, sizeof entry.log, "%s", definition->upload);
    return entry;
}

/* Stores the record that makes a log a map, and starts serving it. `entry->map` is its survey, or NULL. */
static wm_status commit_map(service *s, Waymark__V1__AddMap *definition, const catalog_entry *entry, wire *w)
{
    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_MAP;
    record.map = definition;
    WM_TRY(record_append(s->store, entry->log, MAP_KEY, &record, w, NULL));

    int64_t position;
    wm_status status = read_definition(s, entry->log, w, &definition, &position);
    if (status == WM_OK)
        status = merger_start(s, entry, definition->cell_m, position, w->error);
    if (status == WM_OK)
        log_line("added map \"%s\"", entry->name);
    else
        drop_log(s, entry->log, NULL);
    return status;
}

wm_status add_empty_map(service *s, const char *name, double cell_m, wire *w)
{
    WM_TRY(wm_map_options_check(&(wm_map_options){.cell_m = cell_m}, w->error));
    char log[WM_NAME_SIZE];
    WM_TRY(wire_random_name(log, w->error));

    Waymark__V1__AddMap definition = WAYMARK__V1__ADD_MAP__INIT;
    definition.map = (char *)name;
    definition.upload = log;
    definition.cell_m = cell_m;
    const catalog_entry entry = entry_for(&definition);
    return commit_map(s, &definition, &entry, w);
}

static wm_status add_map(service *s, exchange *x)
{
    Waymark__V1__AddMap definition = *x->request->add_map;
    catalog_entry old;
    const bool taken = catalog_find(&s->catalog, definition.map, &old, NULL) == WM_OK;
    wm_map_release(old.map);
    if (taken && !definition.replace)
        return WM_FAIL(x->wire.error, WM_EXISTS,
                       "there is already a map \"%s\". Remove or replace it, or choose another name",
                       definition.map);

    catalog_entry entry = entry_for(&definition);
    WM_TRY(build_map(s, &definition, x->control, &x->wire, &entry.map));

    /* What was derived is stored as if it had been asked for, so that the map stays the same in later
     * versions. */
    wm_map_info info = wm_map_describe(entry.map);
    definition.method = info.method;
    definition.matcher = info.matcher;
    definition.cell_m = info.cell_m;
    const wm_status status = commit_map(s, &definition, &entry, &x->wire);
    wm_map_release(entry.map);

    /* Should the drop fail, the next start finds two maps of one name and keeps the later. */
    if (status == WM_OK && taken) {
        merger_stop(s, old.log);
        drop_log(s, old.log, NULL);
    }
    return status;
}

wm_status handle_add_map(service *s, exchange *x)
{
    const Waymark__V1__AddMap *request = x->request->add_map;
    WM_TRY(wire_check_name("map", request->map, x->wire.error));
    WM_TRY(wire_check_name("upload", request->upload, x->wire.error));

    Waymark__V1__AddMap *stored;
    wm_status status = read_definition(s, request->upload, &x->wire, &stored, NULL);
    if (status == WM_OK && strcmp(stored->map, request->map) != 0)
        return WM_FAIL(x->wire.error, WM_EXISTS, "the upload is already map \"%s\"", stored->map);

    if (status == WM_NO_SUCH) {
        status = add_map(s, x);
        if (status == WM_INVALID || status == WM_EXISTS || status == WM_TOO_LARGE)
            store_drop(s->store, request->upload, NULL);
    }
    WM_TRY(status);
    return reply_with_map(s, request->map, x);
}

wm_status handle_remove_map(service *s, exchange *x)
{
    catalog_entry entry;
    WM_TRY(catalog_find(&s->catalog, x->request->remove_map->map, &entry, x->wire.error));
    wm_map_release(entry.map);
    WM_TRY(drop_log(s, entry.log, x->wire.error));

    merger_stop(s, entry.log);
    catalog_remove(&s->catalog, entry.name);
    malloc_trim(0);
    log_line("removed map \"%s\"", entry.name);
    return reply_done(x);
}

/* A replacement that was cut short leaves two logs under one name. Drops the earlier, and says if that is
 * `entry`'s. */
static wm_status settle_twins(service *s, const catalog_entry *entry, int64_t position, wire *w,
                              bool *superseded)
{
    catalog_entry twin;
    *superseded = false;
    if (catalog_find(&s->catalog, entry->name, &twin, NULL) != WM_OK)
        return WM_OK;
    wm_map_release(twin.map);

    Waymark__V1__AddMap *definition;
    int64_t twin_position;
    WM_TRY(read_definition(s, twin.log, w, &definition, &twin_position));
    *superseded = position < twin_position;
    if (!*superseded)
        merger_stop(s, twin.log);
    return store_drop(s->store, *superseded ? entry->log : twin.log, w->error);
}

static wm_status load_map(service *s, const char *log, wire *w)
{
    Waymark__V1__AddMap *definition;
    int64_t position;
    const wm_status found = read_definition(s, log, w, &definition, &position);
    if (found == WM_NO_SUCH)
        return store_drop(s->store, log, w->error);
    WM_TRY(found);

    bool superseded;
    catalog_entry entry = entry_for(definition);
    WM_TRY(settle_twins(s, &entry, position, w, &superseded));
    if (superseded)
        return WM_OK;

    wm_status status = definition->pieces ? build_map(s, definition, (wm_control){0}, w, &entry.map) : WM_OK;
    if (status == WM_OK)
        status = merger_start(s, &entry, definition->cell_m, position, w->error);
    wm_map_release(entry.map);
    if (status == WM_OK) {
        log_line("loaded map \"%s\"", entry.name);
        return WM_OK;
    }

    entry.map = NULL;
    entry.damage = *w->error;
    log_line("map \"%s\" is not served: %s", entry.name, entry.damage.message);
    return catalog_publish(&s->catalog, &entry, w->error);
}

wm_status load_maps(service *s, wm_error *error)
{
    wire w = {.error = error};
    wm_status status;
    for (const char *log = ""; (status = store_next_log(s->store, log, &w.arena, &log, error)) == WM_OK;) {
        const wm_arena mark = w.arena;
        if (load_map(s, log, &w) != WM_OK)
            log_line("stored log \"%s\" is left as it is, and not served: %s", log, error->message);
        wm_arena_rewind(&w.arena, mark);
    }
    wm_arena_free(&w.arena);
    return status == WM_NO_SUCH ? WM_OK : status;
}
