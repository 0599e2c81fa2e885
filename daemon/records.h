/* Typed records on top of the store, and the keys that they go by. */
#ifndef WAYMARKD_RECORDS_H
#define WAYMARKD_RECORDS_H

#include "store.h"
#include "waymark/v1/record.pb-c.h"
#include "wire.h"

/* The record that makes a log a map. */
#define MAP_KEY "map"

typedef struct record_key {
    char text[3 * WM_NAME_SIZE];
} record_key;

record_key record_key_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The id of a submap, which is the same in any store that holds its record. */
static inline uint64_t record_id(store_record record)
{
    return wire_hash(record.bytes, record.size);
}

/* As store_append. `added` may be NULL. */
wm_status record_append(store *s, const char *log, const char *key, const Waymark__V1__Record *record,
                        wire *w, bool *added);

/* As store_get. It fails unless the record is of `kind`. `position` may be NULL. */
wm_status record_get(store *s, const char *log, const char *key, Waymark__V1__Record__BodyCase kind, wire *w,
                     Waymark__V1__Record **record, int64_t *position);

#endif
