#include "catalog.h"

#include "wire.h"

#include <stdlib.h>
#include <string.h>

/* Where the entry of this name is, or would go. */
static size_t place_of(const catalog *c, const char *name, bool *present)
{
    size_t at = 0;
    while (at < c->count && strcmp(c->entries[at].name, name) < 0)
        at++;
    *present = at < c->count && strcmp(c->entries[at].name, name) == 0;
    return at;
}

void catalog_free(catalog *c)
{
    for (size_t i = 0; i < c->count; i++)
        wm_map_release(c->entries[i].map);
    free(c->entries);
    c->entries = NULL;
    c->count = 0;
}

static bool open_gap(catalog *c, size_t at)
{
    catalog_entry *grown = reallocarray(c->entries, c->count + 1, sizeof *grown);
    if (!grown)
        return false;
    memmove(grown + at + 1, grown + at, (c->count - at) * sizeof *grown);
    grown[at] = (catalog_entry){0};
    c->entries = grown;
    c->count++;
    return true;
}

wm_status catalog_publish(catalog *c, const catalog_entry *entry, wm_error *error)
{
    wm_map *replaced = NULL;
    bool present;
    pthread_mutex_lock(&c->lock);
    const size_t at = place_of(c, entry->name, &present);
    const bool has_room = present || open_gap(c, at);
    if (has_room) {
        replaced = c->entries[at].map;
        c->entries[at] = *entry;
        c->entries[at].edition = ++c->editions;
        wm_map_retain(entry->map);
    }
    pthread_mutex_unlock(&c->lock);

    /* Outside the lock, because freeing a large map takes a while. */
    wm_map_release(replaced);
    return has_room ? WM_OK : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
}

void catalog_remove(catalog *c, const char *name)
{
    wm_map *removed = NULL;
    bool present;
    pthread_mutex_lock(&c->lock);
    const size_t at = place_of(c, name, &present);
    if (present) {
        removed = c->entries[at].map;
        memmove(c->entries + at, c->entries + at + 1, (--c->count - at) * sizeof *c->entries);
    }
    pthread_mutex_unlock(&c->lock);
    wm_map_release(removed);
}

wm_status catalog_find(catalog *c, const char *name, catalog_entry *entry, wm_error *error)
{
    *entry = (catalog_entry){0};
    WM_TRY(wire_check_name("map", name, error));

    bool present;
    pthread_mutex_lock(&c->lock);
    const size_t at = place_of(c, name, &present);
    if (present) {
        *entry = c->entries[at];
        wm_map_retain(entry->map);
    }
    pthread_mutex_unlock(&c->lock);
    return present ? WM_OK
                   : WM_FAIL(error, WM_NO_SUCH, "there is no map \"%s\". List the maps to see what there is",
                             name);
}

wm_status catalog_serving(catalog *c, const char *name, catalog_entry *entry, wm_error *error)
{
    WM_TRY(catalog_find(c, name, entry, error));
    if (!entry->map)
        return WM_FAIL(error, WM_IO,
                       "map \"%s\" could not be loaded: %s. Restore the store, or remove or replace the map",
                       name, entry->damage.message);
    return WM_OK;
}

wm_status catalog_snapshot(catalog *c, const char *name, wm_map **map, wm_error *error)
{
    catalog_entry entry;
    const wm_status status = catalog_serving(c, name, &entry, error);
    *map = entry.map;
    return status;
}

wm_status catalog_list(catalog *c, wm_arena *arena, wm_map_info **infos, size_t *count, wm_error *error)
{
    *count = 0;
    pthread_mutex_lock(&c->lock);
    *infos = wm_arena_alloc(arena, c->count, sizeof **infos);
    for (size_t i = 0; i < c->count && *infos; i++) {
        if (!c->entries[i].map)
            continue;
        wm_map_info *info = &(*infos)[(*count)++];
        *info = wm_map_describe(c->entries[i].map);
        memcpy(info->name, c->entries[i].name, sizeof info->name);
    }
    pthread_mutex_unlock(&c->lock);
    return *infos ? WM_OK : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
}

bool catalog_holds(catalog *c, const char *name)
{
    bool present;
    pthread_mutex_lock(&c->lock);
    place_of(c, name, &present);
    pthread_mutex_unlock(&c->lock);
    return present;
}

uint64_t catalog_bytes(catalog *c)
{
    uint64_t bytes = 0;
    pthread_mutex_lock(&c->lock);
    for (size_t i = 0; i < c->count; i++)
        bytes += c->entries[i].bytes;
    pthread_mutex_unlock(&c->lock);
    return bytes;
}

size_t catalog_count(catalog *c)
{
    pthread_mutex_lock(&c->lock);
    const size_t count = c->count;
    pthread_mutex_unlock(&c->lock);
    return count;
}
