/* Adding and removing maps. An upload's pieces go into a log of their own, and one last record turns that log
 * into a map, so a crash at any moment leaves either a whole map or none. */
#include "handlers.h"

#include "maps/records.h"
#include "maps/surveys.h"

#include <inttypes.h>
#include <string.h>

/* A piece may be repeated after its upload has become a map, but not added to it. */
static wm_status check_piece_is_wanted(service *s, const Waymark__V1__AddPiece *piece, wire *w)
{
    Waymark__V1__AddMap *definition;
    const wm_status status = definition_get(s->store, piece->upload, w, &definition);
    if (status == WM_OK && piece->number >= definition->pieces)
        return WM_FAIL(w->error, WM_EXISTS, "the upload is already map \"%s\"", definition->map);
    return status == WM_NO_SUCH ? WM_OK : status;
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
    WM_TRY(record_append(s->store, (record_place){piece->upload, piece_key(piece->number).text, NULL},
                         &record, &x->wire));
    return reply_done(x);
}

static wm_status append_definition(service *s, Waymark__V1__AddMap *definition, wire *w)
{
    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_MAP;
    record.map = definition;
    const record_key first = piece_key(0);
    return record_append(s->store,
                         (record_place){definition->upload, MAP_KEY, definition->pieces ? first.text : NULL},
                         &record, w);
}

wm_status add_empty_map(service *s, const char *name, double cell_m, exchange *x)
{
    WM_TRY(wm_map_options_check(&(wm_map_options){.cell_m = cell_m}, x->wire.error));
    WM_TRY(service_check_memory(s, &x->limits, 0, x->wire.error));

    /* Named after the map, so that replicas which make it at the same moment make the same one. */
    record_key log = record_key_of("empty %016" PRIx64, wire_hash(name, strlen(name)));
    Waymark__V1__AddMap definition = WAYMARK__V1__ADD_MAP__INIT;
    definition.map = (char *)name;
    definition.upload = log.text;
    definition.cell_m = cell_m;
    const wm_status status = append_definition(s, &definition, &x->wire);
    return status == WM_OK || status == WM_EXISTS ? builder_reconcile(&s->builder, NULL, x->wire.error)
                                                  : status;
}

static wm_status refuse_taken(const char *name, wm_error *error)
{
    return WM_FAIL(error, WM_EXISTS,
                   "there is already a map \"%s\". Remove or replace it, or choose another name", name);
}

static wm_status commit_map(service *s, Waymark__V1__AddMap definition, wm_map *map, limits most, wire *w)
{
    /* What was derived is stored as if it had been asked for, so that the map stays the same in later
     * versions. */
    wm_map_info info = wm_map_describe(map);
    definition.method = info.method;
    definition.matcher = info.matcher;
    definition.cell_m = info.cell_m;
    WM_TRY(service_check_memory(s, &most, info.memory_bytes, w->error));
    WM_TRY(append_definition(s, &definition, w));
    WM_TRY(builder_reconcile(&s->builder, &(built_map){definition.upload, map}, w->error));

    /* Another replica may have taken the name meanwhile. */
    int64_t position;
    const wm_status kept = store_find(s->store, definition.upload, MAP_KEY, &position, w->error);
    return kept == WM_NO_SUCH ? refuse_taken(definition.map, w->error) : kept;
}

static wm_status add_map(service *s, exchange *x)
{
    const Waymark__V1__AddMap *request = x->request->add_map;
    memory_watch watched = {s, x->limits, resident_bytes()};
    catalog_entry old;
    if (catalog_find(&s->catalog, request->map, &old, NULL) == WM_OK && !request->replace) {
        wm_map_release(old.map);
        return refuse_taken(request->map, x->wire.error);
    }
    wm_map_release(old.map);
    watched.limits.map_memory_mb += (unsigned)(old.bytes >> 20);

    wm_map *map;
    x->control.supervisor = (wm_supervisor){watch_memory, &watched};
    WM_TRY(survey_build(s, request, x->control, &x->wire, &map));
    const wm_status status = commit_map(s, *request, map, watched.limits, &x->wire);
    wm_map_release(map);
    return status;
}

wm_status handle_add_map(service *s, exchange *x)
{
    const Waymark__V1__AddMap *request = x->request->add_map;
    WM_TRY(wire_check_name("map", request->map, x->wire.error));
    WM_TRY(wire_check_name("upload", request->upload, x->wire.error));

    Waymark__V1__AddMap *stored;
    wm_status status = definition_get(s->store, request->upload, &x->wire, &stored);
    if (status == WM_OK && strcmp(stored->map, request->map) != 0)
        return WM_FAIL(x->wire.error, WM_EXISTS, "the upload is already map \"%s\"", stored->map);

    if (status == WM_NO_SUCH) {
        int64_t position;
        wm_error unused;
        status = add_map(s, x);
        const bool hopeless = status == WM_INVALID || status == WM_EXISTS || status == WM_TOO_LARGE;
        if (hopeless && store_find(s->store, request->upload, MAP_KEY, &position, &unused) == WM_NO_SUCH)
            store_erase(s->store, request->upload, NULL, &unused);
    }
    WM_TRY(status);
    return reply_with_map(s, request->map, x);
}

wm_status handle_remove_map(service *s, exchange *x)
{
    catalog_entry entry;
    WM_TRY(catalog_find(&s->catalog, x->request->remove_map->map, &entry, x->wire.error));
    wm_map_release(entry.map);
    WM_TRY(store_erase(s->store, entry.log, NULL, x->wire.error));
    WM_TRY(builder_reconcile(&s->builder, NULL, x->wire.error));
    return reply_done(x);
}
