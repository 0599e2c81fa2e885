/* The image indexes of the maps that have been asked for one. They are kept only in memory. Safe from any
 * thread. */
#ifndef WAYMARKD_GALLERY_H
#define WAYMARKD_GALLERY_H

#include "settings/settings.h"

#include <pthread.h>
#include <stdatomic.h>
#include <waymark/image.h>

typedef struct gallery {
    pthread_mutex_t lock;
    struct exhibit *exhibits;
    _Atomic uint64_t bytes;
} gallery;

struct service;

/* A reference to a map's index, or NULL while it has none. Fails for a map that cannot have one. */
wm_status gallery_find(struct service *s, const char *map, wm_image_index **index, wm_error *error);

/* Builds a map's index, unless it is there. For the indexer's thread. */
wm_status gallery_build(struct service *s, const char *map, const limits *most, wm_error *error);

/* Drops the indexes of maps that have been removed or replaced. */
void gallery_prune(struct service *s);

#endif
