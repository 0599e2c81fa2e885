/* Typed records on top of the store, and the keys that they go by. The key of each of a session's records
 * starts with its name and a tab, which no name contains. */
#ifndef WAYMARKD_RECORDS_H
#define WAYMARKD_RECORDS_H

#include "store/store.h"
#include "waymark/v1/record.pb-c.h"
#include "wire.h"

/* The record that makes a log a map. */
#define MAP_KEY "map"

typedef struct record_key {
    char text[3 * WM_NAME_SIZE];
} record_key;

record_key record_key_of(const char *format, ...) __attribute__((format(printf, 1, 2)));
record_key piece_key(uint32_t number);
record_key cut_key(uint64_t constraint);

bool is_piece(store_record record);

/* Whether a record with this key makes a map, or takes something out of one. */
bool reshapes_map(const char *key);

/* The id of a submap, which is the same in any store that holds its record. */
static inline uint64_t record_id(store_record record)
{
    return wire_hash(record.bytes, record.size);
}

/* As in a store_record. */
typedef struct record_place {
    const char *log, *key, *needs;
} record_place;

/* As store_append. */
wm_status record_append(store *s, record_place place, const Waymark__V1__Record *record, wire *w);

/* As store_get. It fails unless the record is of `kind`. */
wm_status record_get(store *s, const char *log, const char *key, Waymark__V1__Record__BodyCase kind, wire *w,
                     Waymark__V1__Record **record);

wm_status definition_get(store *s, const char *log, wire *w, Waymark__V1__AddMap **definition);

#endif
