/* What connecting to a stream and using it share. */
#ifndef WAYMARKD_STORE_JETSTREAM_H
#define WAYMARKD_STORE_JETSTREAM_H

#include "stream.h"

#include <nats/nats.h>

typedef struct subject {
    char text[2 * WM_NAME_SIZE];
} subject;

struct stream {
    char name[WM_NAME_SIZE];
    unsigned copies;
    subject changes; /* the wildcard that covers all the stream's subjects */
    subject news;    /* outside the stream; an empty message there wakes the other replicas */
    natsOptions *options;
    natsConnection *connection;
    jsCtx *js;
    natsSubscription *wakeups;
};

/* Explains a call that failed, and says whether trying again could help. */
bool stream_explain(const stream *s, natsStatus status, wm_error *error);

static inline wm_status stream_failure(const stream *s, natsStatus status, wm_error *error)
{
    return stream_explain(s, status, error) ? WM_UNAVAILABLE : WM_DENIED;
}

#endif
