/* A stored survey's map: built from its pieces, or loaded from the cache of indexes. For the builder's
 * thread. */
#ifndef WAYMARKD_SURVEYS_H
#define WAYMARKD_SURVEYS_H

#include "service.h"
#include "wire.h"

typedef wm_status piece_visitor(void *context, const wm_cloud *piece, wm_error *error);

/* Hands each of a survey's pieces to `visit`, and asks the supervisor in between. Safe from any thread. */
wm_status survey_read(service *s, const Waymark__V1__AddMap *definition, wm_supervisor supervisor, wire *w,
                      piece_visitor *visit, void *context);

/* The caller owns one reference to `*map`. */
wm_status survey_build(service *s, const Waymark__V1__AddMap *definition, wm_control control, wire *w,
                       wm_map **map);

/* A name for the survey's cached index, which no other survey has. `position` is its definition's. */
wm_status survey_fingerprint(service *s, const Waymark__V1__AddMap *definition, int64_t position, wire *w,
                             uint64_t *print);

/* The cached map, or NULL. A cache that cannot be used is logged. */
wm_map *cache_load(const service *s, const char *name, uint64_t print);

/* A failure is logged, and costs only time at the next start. */
void cache_save(const service *s, const char *name, uint64_t print, const wm_map *map);

/* Deletes every cached index but those that `wanted` says yes to. */
void cache_sweep(const service *s, bool (*wanted)(const void *context, uint64_t print), const void *context);

#endif
