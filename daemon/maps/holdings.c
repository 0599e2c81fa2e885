#include "holdings.h"

#include "records.h"
#include "surveys.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

/* A map whose pieces can be checked in this time is served only after that. The rest are checked while it is.
 */
static const double FIRST_SCRUB_MS = 500;

static wm_status read_name(service *s, holding *h, wire *w)
{
    Waymark__V1__AddMap *definition;
    const wm_status status = definition_get(s->store, h->log, w, &definition);
    if (status == WM_OK) {
        snprintf(h->name, sizeof h->name, "%s", definition->map);
        h->replaces = definition->replace;
    } else if (status != WM_NO_SUCH) {
        LOG(LOG_PROBLEM, "a stored log is left as it is, and not served", "log", h->log, "error",
            w->error->message);
    }
    return status == WM_NO_MEMORY ? status : WM_OK;
}

/* A log that was erased and written again gets a new holding, and its old one is no longer present. */
static wm_status note_log(service *s, holding **all, const char *log, wire *w)
{
    int64_t position;
    const wm_status found = store_find(s->store, log, MAP_KEY, &position, w->error);
    if (found != WM_OK && found != WM_NO_SUCH)
        return found;

    holding *h = *all;
    while (h && (h->position != position || strcmp(h->log, log) != 0))
        h = h->next;
    if (!h) {
        holding made = {.position = position, .next = *all};
        snprintf(made.log, sizeof made.log, "%s", log);
        if (position)
            WM_TRY(read_name(s, &made, w));
        if (!(h = malloc(sizeof *h)))
            return WM_FAIL(w->error, WM_NO_MEMORY, "out of memory");
        *(*all = h) = made;
    }
    h->present = true;
    return WM_OK;
}

static wm_status note_logs(service *s, holding **all, wire *w)
{
    for (holding *h = *all; h; h = h->next)
        h->present = false;

    wm_status status;
    for (const char *log = "";
         (status = store_next_log(s->store, log, &w->arena, &log, w->error)) == WM_OK;) {
        const wm_arena mark = w->arena;
        WM_TRY(note_log(s, all, log, w));
        wm_arena_rewind(&w->arena, mark);
    }
    return status == WM_NO_SUCH ? WM_OK : status;
}

/* Of the maps with one name, the last that was to replace the others stands, or else the first. */
static const holding *winner_of(const holding *all, const char *name)
{
    const holding *winner = NULL;
    for (const holding *h = all; h; h = h->next) {
        if (!h->present || strcmp(h->name, name) != 0)
            continue;
        if (!winner || (h->position > winner->position ? h->replaces : !winner->replaces))
            winner = h;
    }
    return winner;
}

/* Loading that a stop cuts short is simply done again at the next start. */
static wm_status watch_for_stop(void *context, wm_error *error)
{
    pool_beat();
    return ((service *)context)->stopping ? WM_FAIL(error, WM_UNAVAILABLE, "the daemon is stopping") : WM_OK;
}

static wm_status load_survey(service *s, holding *h, const Waymark__V1__AddMap *definition,
                             const built_map *built, wire *w, wm_map **survey)
{
    WM_TRY(survey_fingerprint(s, definition, h->position, w, &h->fingerprint));
    if (built && strcmp(built->log, h->log) == 0) {
        *survey = wm_map_retain(built->map);
    } else if ((*survey = cache_load(s, h->name, h->fingerprint))) {
        h->unchecked_pieces = definition->pieces;
        return WM_OK;
    } else {
        WM_TRY(survey_build(s, definition, (wm_control){.supervisor = {watch_for_stop, s}}, w, survey));
    }
    cache_save(s, h->name, h->fingerprint, *survey);
    return WM_OK;
}

static catalog_entry entry_for(const holding *h)
{
    catalog_entry entry = {.position = h->position};
    memcpy(entry.name, h->name, sizeof entry.name);
    memcpy(entry.log, h->log, sizeof entry.log);
    return entry;
}

static wm_status load(service *s, holding *h, const built_map *built, wire *w)
{
    Waymark__V1__AddMap *definition;
    catalog_entry entry = entry_for(h);
    WM_TRY(definition_get(s->store, h->log, w, &definition));
    if (definition->pieces > 0)
        WM_TRY(load_survey(s, h, definition, built, w, &entry.map));

    const wm_status status = merger_start(s, &entry, definition->cell_m, h->position, &h->merger, w->error);
    wm_map_release(entry.map);
    WM_TRY(status);
    LOG(LOG_CHANGE, "serving a map", "map", h->name, "index", h->unchecked_pieces ? "cached" : "built");
    holding_scrub(s, h, FIRST_SCRUB_MS);
    return WM_OK;
}

void holding_condemn(service *s, holding *h, const wm_error *damage)
{
    catalog_entry entry = entry_for(h);
    entry.damage = *damage;
    merger_stop(h->merger);
    h->merger = NULL;
    h->unchecked_pieces = 0;
    LOG(LOG_PROBLEM, "a map is not served", "map", h->name, "error", damage->message);
    catalog_publish(&s->catalog, &entry, NULL);
}

static wm_status load_new(service *s, holding *all, const built_map *built, wire *w)
{
    for (holding *h = all; h; h = h->next) {
        if (h->loaded || !*h->name || service_check_map(s, h->name, NULL) != WM_OK ||
            winner_of(all, h->name) != h)
            continue;
        const wm_arena mark = w->arena;
        const wm_status status = load(s, h, built, w);
        wm_arena_rewind(&w->arena, mark);
        if (status == WM_UNAVAILABLE && s->stopping)
            return status;
        h->loaded = true;
        if (status != WM_OK)
            holding_condemn(s, h, w->error);
    }
    return WM_OK;
}

/* The logs were listed one by one, so the winner may have been removed before its rival came. That is checked
 * again before anything is erased. Should erasing fail, it is tried at the next reconciliation. */
static void erase_superseded(service *s, holding *all)
{
    for (holding *h = all; h; h = h->next) {
        const holding *winner = h->present && *h->name ? winner_of(all, h->name) : h;
        if (winner == h)
            continue;
        int64_t position;
        wm_error error;
        h->present = false;
        if (store_find(s->store, winner->log, MAP_KEY, &position, &error) == WM_OK &&
            position == winner->position)
            store_erase(s->store, h->log, NULL, &error);
    }
}

static bool release_absent(service *s, holding **all)
{
    bool any = false;
    for (holding **place = all; *place;) {
        holding *h = *place;
        if (h->present) {
            place = &h->next;
            continue;
        }
        *place = h->next;
        if (h->loaded && !winner_of(*all, h->name)) {
            catalog_remove(&s->catalog, h->name);
            LOG(LOG_CHANGE, "removed a map", "map", h->name);
        }
        any |= h->loaded;
        merger_stop(h->merger);
        free(h);
    }
    return any;
}

static bool is_cached_for(const void *all, uint64_t fingerprint)
{
    const holding *h = all;
    while (h && h->fingerprint != fingerprint)
        h = h->next;
    return h;
}

wm_status holdings_reconcile(service *s, holding **all, const built_map *built, wm_error *error)
{
    wire w = {.error = error};
    wm_status status = note_logs(s, all, &w);
    if (status == WM_OK)
        status = load_new(s, *all, built, &w);
    wm_arena_free(&w.arena);
    WM_TRY(status);

    erase_superseded(s, *all);
    const bool released = release_absent(s, all);
    gallery_prune(s);
    if (released)
        malloc_trim(0);
    cache_sweep(s, is_cached_for, *all);
    return WM_OK;
}

void holdings_free(holding **all)
{
    while (*all) {
        holding *h = *all;
        *all = h->next;
        merger_stop(h->merger);
        free(h);
    }
}
