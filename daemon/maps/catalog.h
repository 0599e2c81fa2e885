/* The maps being served, by name. Safe from any thread. */
#ifndef WAYMARKD_CATALOG_H
#define WAYMARKD_CATALOG_H

#include "base/arena.h"

#include <pthread.h>
#include <waymark/map.h>

typedef struct catalog_entry {
    char name[WM_NAME_SIZE];
    char log[WM_NAME_SIZE]; /* in the store */
    int64_t position;       /* of the record that made that a map */
    wm_map *map;            /* NULL when it could not be loaded */
    wm_error damage;        /* why not */
    uint64_t bytes;         /* of memory that it takes */
    uint64_t edition;       /* set by the catalog; higher in each entry than in any before it */
} catalog_entry;

typedef struct catalog {
    pthread_mutex_t lock;
    catalog_entry *entries; /* in order of name */
    size_t count;
    uint64_t editions;
} catalog;

#define CATALOG_EMPTY                                                                                        \
    {                                                                                                        \
        .lock = PTHREAD_MUTEX_INITIALIZER                                                                    \
    }

void catalog_free(catalog *c);

/* Adds the entry, or replaces the one of its name. The catalog takes a reference of its own to the map. */
wm_status catalog_publish(catalog *c, const catalog_entry *entry, wm_error *error);
void catalog_remove(catalog *c, const char *name);

/* Copies an entry. The caller gets a reference to its map, if it has one. */
wm_status catalog_find(catalog *c, const char *name, catalog_entry *entry, wm_error *error);

/* The same, but it fails for a damaged map. */
wm_status catalog_serving(catalog *c, const char *name, catalog_entry *entry, wm_error *error);

/* A reference to a map's current snapshot. Fails for a damaged map. */
wm_status catalog_snapshot(catalog *c, const char *name, wm_map **map, wm_error *error);

/* Describes, in `arena`, every map that is being served. */
wm_status catalog_list(catalog *c, wm_arena *arena, wm_map_info **infos, size_t *count, wm_error *error);

bool catalog_holds(catalog *c, const char *name);

/* Damaged maps are among those counted. */
size_t catalog_count(catalog *c);
uint64_t catalog_bytes(catalog *c);

#endif
