/* Durable, ordered logs of records, one for each map. A record never changes. Safe from any thread. */
#ifndef WAYMARKD_STORE_H
#define WAYMARKD_STORE_H

#include "base/arena.h"

typedef struct store store;

typedef struct store_record {
    int64_t position; /* grows with every append, over all logs */
    const char *log;
    const char *key; /* unique within its log */
    const uint8_t *bytes;
    size_t size;
} store_record;

/* Makes the folder and the store if they are missing. Refuses one that another daemon has open, or that a
 * newer version wrote. */
wm_status store_open(const char *folder, store **opened, wm_error *error);

/* Takes NULL. */
void store_close(store *s);

/* Returns once the record is durable, and sets `*added`. Repeating a record changes nothing, and giving its
 * key other bytes fails with WM_EXISTS. */
wm_status store_append(store *s, store_record record, bool *added, wm_error *error);

/* Reads, into `arena`, the first record of `log` after `position`; WM_NO_SUCH when there is none. */
wm_status store_next(store *s, const char *log, int64_t position, wm_arena *arena, store_record *record,
                     wm_error *error);

/* Reads, into `arena`, the record of `log` with `key`; WM_NO_SUCH when there is none. */
wm_status store_get(store *s, const char *log, const char *key, wm_arena *arena, store_record *record,
                    wm_error *error);

/* Reads, into `arena`, the name of the first log after `after`, which is "" to start; WM_NO_SUCH at the end.
 */
wm_status store_next_log(store *s, const char *after, wm_arena *arena, const char **log, wm_error *error);

/* Deletes, all at once, the records of `log` whose keys start with `prefix`, and gives their space back. */
wm_status store_erase(store *s, const char *log, const char *prefix, bool *any, wm_error *error);

/* Deletes a whole log. */
wm_status store_drop(store *s, const char *log, wm_error *error);

#endif
