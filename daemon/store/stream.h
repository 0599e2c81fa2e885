/* A JetStream stream of changes. It keeps no consumer on the servers, so a failover has nothing to restore: a
 * reader asks for the change after the last that it has. Safe from any thread, once connected. */
#ifndef WAYMARKD_STORE_STREAM_H
#define WAYMARKD_STORE_STREAM_H

#include "store.h"

typedef struct stream stream;

/* A record to append or, with `erases`, the log and group to erase, the latter as its key. */
typedef struct change {
    store_record record;
    bool erases;
    bool is_void;  /* as read: only a part of a record, or one whose parts were erased */
    int64_t began; /* as read: the position of its first part */
} change;

/* Checks the options, and does no more. */
wm_status stream_create(const stream_options *options, stream **created, wm_error *error);

/* Takes NULL. */
void stream_destroy(stream *s);

/* Connects, makes the stream if it is missing, and gives a number that tells it from any other: a hash of its
 * description. Repeat it after WM_UNAVAILABLE. */
wm_status stream_connect(stream *s, int64_t *identity, wm_error *error);

/* Asks the stream's leader for the position of its last change. */
wm_status stream_end(stream *s, int64_t *position, wm_error *error);

/* Reads, into `arena`, the first change after `position`. WM_NO_SUCH when the server that answered has none
 * yet. */
wm_status stream_next(stream *s, int64_t position, wm_arena *arena, change *next, wm_error *error);

/* Returns once a majority of the stream's servers have the change. After a failure they may still get it, and
 * it may be in the stream more than once. */
wm_status stream_publish(stream *s, change c, int64_t *position, wm_error *error);

/* Returns when another process has published, or after `timeout_ms`. For one thread only. */
void stream_wait(stream *s, int timeout_ms);

#endif
