/* Durable, ordered logs of records, one for each map. A record never changes. Safe from any thread.
 *
 * A store is a SQLite file of its own, or a shared one: a JetStream stream that takes every write, and a
 * SQLite mirror of it that answers every read. */
#ifndef WAYMARKD_STORE_H
#define WAYMARKD_STORE_H

#include "base/arena.h"

typedef struct store store;

typedef struct store_record {
    int64_t position; /* grows with every append, over all logs */
    const char *log;
    const char *key;   /* unique within its log */
    const char *needs; /* for an append: the key of a record that must be in the log; or NULL */
    const uint8_t *bytes;
    size_t size;
} store_record;

/* How to reach a JetStream stream. All but the first three may be NULL. */
typedef struct stream_options {
    const char *urls, *name;
    unsigned copies; /* for when the stream has to be made */
    const char *credentials, *tls_ca, *tls_certificate, *tls_key;
} stream_options;

/* Hears, on any thread, of each change that a shared store takes from its stream. `key` is NULL for an
 * erasure. */
typedef void store_listener(void *context, int64_t position, const char *key);

typedef struct store_options {
    const char *folder;    /* made if it is missing; a shared store without one has a temporary mirror */
    stream_options stream; /* without `urls`, the store is not shared */
    bool existing;         /* refuse to make a store that is not there */
    bool bulk;             /* writes to a file are durable only after store_sync */
    store_listener *listener;
    void *context;
} store_options;

typedef struct store_state {
    bool shared;
    bool reachable;    /* a shared store's stream answered lately */
    int64_t position;  /* of the latest change that reads can see */
    uint64_t erasures; /* changes whenever records go, and at each opening */
} store_state;

/* Refuses a store that another process has open, or that a newer version wrote. A shared store connects at
 * its first store_sync. */
wm_status store_open(const store_options *options, store **opened, wm_error *error);

/* Takes NULL. */
void store_close(store *s);

store_state store_describe(store *s);

/* Returns once reads see all that any process had written when it was called. WM_UNAVAILABLE says that the
 * stream is out of reach, and WM_BUSY that `patience_ms` was too little to read all its news. Other failures
 * are lasting. */
wm_status store_sync(store *s, double patience_ms, wm_error *error);

/* Returns once the record is durable. Repeating a record changes nothing. Giving its key other bytes fails
 * with WM_EXISTS, and lacking what it needs with WM_NO_SUCH. */
wm_status store_append(store *s, store_record record, wm_error *error);

/* Deletes, all at once, a log's records whose keys start with `group` and a tab, or all of them when it is
 * NULL, and gives their space back. WM_NO_SUCH when there were none. */
wm_status store_erase(store *s, const char *log, const char *group, wm_error *error);

/* Each of these fails with WM_NO_SUCH when there is nothing to give. Records and names are read into `arena`.
 */

/* The first record after `position`, in `log`, or in any when that is NULL. */
wm_status store_next(store *s, const char *log, int64_t position, wm_arena *arena, store_record *record,
                     wm_error *error);

wm_status store_get(store *s, const char *log, const char *key, wm_arena *arena, store_record *record,
                    wm_error *error);

/* Where the record with `key` is, or the log's last when that is NULL. */
wm_status store_find(store *s, const char *log, const char *key, int64_t *position, wm_error *error);

/* The first log after `after`, which is "" to start. */
wm_status store_next_log(store *s, const char *after, wm_arena *arena, const char **log, wm_error *error);

/* The log's records up to `position`. None is not a failure. */
wm_status store_count(store *s, const char *log, int64_t position, int64_t *count, wm_error *error);

#endif
