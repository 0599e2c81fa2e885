#include "gallery.h"

#include "log.h"
#include "records.h"
#include "surveys.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

typedef struct exhibit {
    catalog_entry of;      /* without its map */
    wm_image_index *index; /* NULL for a survey that is unfit */
    wm_error refusal;      /* why */
    struct exhibit *next;
} exhibit;

static bool is_same_map(const catalog_entry *a, const catalog_entry *b)
{
    return a->position == b->position && strcmp(a->log, b->log) == 0;
}

static wm_status find_entry(service *s, const char *map, catalog_entry *entry, wm_error *error)
{
    WM_TRY(catalog_serving(&s->catalog, map, entry, error));
    wm_map_release(entry->map);
    entry->map = NULL;
    return WM_OK;
}

static uint64_t bytes_of(const exhibit *e)
{
    return e->index ? wm_image_index_describe(e->index).memory_bytes : 0;
}

wm_status gallery_find(service *s, const char *map, wm_image_index **index, wm_error *error)
{
    catalog_entry entry;
    *index = NULL;
    WM_TRY(find_entry(s, map, &entry, error));

    pthread_mutex_lock(&s->gallery.lock);
    const exhibit *e = s->gallery.exhibits;
    while (e && !is_same_map(&e->of, &entry))
        e = e->next;
    *index = e ? wm_image_index_retain(e->index) : NULL;
    const wm_status status = e && !e->index ? WM_FAIL(error, WM_INVALID, "%s", e->refusal.message) : WM_OK;
    pthread_mutex_unlock(&s->gallery.lock);
    return status;
}

void gallery_prune(service *s)
{
    gallery *g = &s->gallery;
    exhibit *dropped = NULL;
    pthread_mutex_lock(&g->lock);
    for (exhibit **place = &g->exhibits; *place;) {
        exhibit *e = *place;
        catalog_entry entry;
        if (find_entry(s, e->of.name, &entry, NULL) == WM_OK && is_same_map(&e->of, &entry)) {
            place = &e->next;
            continue;
        }
        *place = e->next;
        e->next = dropped;
        dropped = e;
        g->bytes -= bytes_of(e);
    }
    pthread_mutex_unlock(&g->lock);

    while (dropped) {
        exhibit *e = dropped;
        dropped = e->next;
        wm_image_index_release(e->index);
        free(e);
    }
}

typedef struct indexing {
    memory_watch memory;
    const catalog_entry *of;
} indexing;

static wm_status supervise(void *context, wm_error *error)
{
    indexing *i = context;
    catalog_entry entry;
    if (i->memory.service->stopping)
        return WM_FAIL(error, WM_UNAVAILABLE, "the daemon is stopping");
    WM_TRY(find_entry(i->memory.service, i->of->name, &entry, error));
    if (!is_same_map(&entry, i->of))
        return WM_FAIL(error, WM_BUSY, "map \"%s\" was replaced meanwhile. Ask again", entry.name);
    return watch_memory(&i->memory, error);
}

static wm_status add_piece(void *survey, const wm_cloud *piece, wm_error *error)
{
    return wm_image_survey_add(survey, piece, error);
}

static wm_status build(service *s, const limits *most, wire *w, exhibit *e)
{
    Waymark__V1__AddMap *definition;
    wm_path path;
    wm_image_survey *survey;
    WM_TRY(definition_get(s->store, e->of.log, w, &definition));
    if (definition->pieces == 0)
        return WM_FAIL(w->error, WM_INVALID,
                       "the map has only streamed points, which have neither colour nor intensity. Images "
                       "need a map that was added from a survey");
    WM_TRY(wire_get_path(w, definition->path, &path));
    WM_TRY(wm_image_survey_create(path, definition->cell_m, &survey, w->error));

    indexing watched = {{s, *most, resident_bytes()}, &e->of};
    const wm_control control = {.executor = pool_executor(s->helpers), .supervisor = {supervise, &watched}};
    wm_status status = survey_read(s, definition, control.supervisor, w, add_piece, survey);
    if (status == WM_OK)
        status = wm_image_index_build(survey, &control, &e->index, w->error);
    wm_image_survey_destroy(survey);
    malloc_trim(0);
    return status == WM_OK ? service_check_memory(s, most, bytes_of(e), w->error) : status;
}

wm_status gallery_build(service *s, const char *map, const limits *most, wm_error *error)
{
    exhibit made = {0};
    WM_TRY(gallery_find(s, map, &made.index, error));
    if (made.index) {
        wm_image_index_release(made.index);
        return WM_OK;
    }
    WM_TRY(find_entry(s, map, &made.of, error));

    /* A survey that is unfit stays so, and is not read again to find that out. */
    wire w = {.error = &made.refusal};
    const wm_status status = build(s, most, &w, &made);
    wm_arena_free(&w.arena);
    exhibit *e = status == WM_OK || status == WM_INVALID ? malloc(sizeof *e) : NULL;
    if (e) {
        pthread_mutex_lock(&s->gallery.lock);
        made.next = s->gallery.exhibits;
        *(s->gallery.exhibits = e) = made;
        s->gallery.bytes += bytes_of(e);
        pthread_mutex_unlock(&s->gallery.lock);
        gallery_prune(s);
    } else {
        wm_image_index_release(made.index);
    }

    if (status != WM_OK)
        return WM_FAIL(error, status, "%s", made.refusal.message);
    if (!e)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    LOG(LOG_CHANGE, "indexed a map for images", "map", map);
    return WM_OK;
}
