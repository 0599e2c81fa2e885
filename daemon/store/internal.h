/* What the store's two halves share. */
#ifndef WAYMARKD_STORE_INTERNAL_H
#define WAYMARKD_STORE_INTERNAL_H

#include "store.h"

#include <pthread.h>

struct store {
    pthread_mutex_t lock; /* guards `db` */
    struct sqlite3 *db;
    _Atomic int64_t position;
    _Atomic uint64_t erasures;
    struct follower *follower; /* NULL unless the store is shared */
};

/* sqlite.c: the file. */
wm_status file_open(store *s, const store_options *options, wm_error *error);
void file_close(store *s);
wm_status file_flush(store *s, wm_error *error);

/* In a mirror, each change names its position in the stream, which is kept with it. Otherwise that is 0. */
wm_status file_append(store *s, store_record record, wm_error *error);
wm_status file_erase(store *s, const char *log, const char *group, int64_t position, wm_error *error);

/* Whether the record is there: WM_OK, WM_EXISTS with other bytes, or WM_NO_SUCH. */
wm_status file_compare(store *s, store_record record, wm_error *error);

/* WM_NO_SUCH when file_erase would find nothing. */
wm_status file_has_group(store *s, const char *log, const char *group, wm_error *error);

/* Ties a new mirror to one stream, and refuses any other afterwards. Gives the position of its latest
 * erasure. */
wm_status file_mirror(store *s, int64_t identity, int64_t *erased, wm_error *error);

uint32_t record_checksum(store_record record);

/* follower.c: keeps the mirror up with the stream, and writes through it. */
wm_status follower_create(store *s, const store_options *options, wm_error *error);
void follower_destroy(struct follower *f);
bool follower_is_in_reach(struct follower *f);
wm_status follower_sync(struct follower *f, double patience_ms, wm_error *error);
wm_status follower_append(struct follower *f, store_record record, wm_error *error);
wm_status follower_erase(struct follower *f, const char *log, const char *group, wm_error *error);

#endif
