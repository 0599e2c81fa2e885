/* One request, from its bytes to those of its reply. It knows nothing of sockets. For one thread at a time.
 */
#ifndef WAYMARKD_CALL_H
#define WAYMARKD_CALL_H

#include "routes.h"

typedef struct arrival {
    const uint8_t *bytes; /* borrowed until the call is sealed */
    size_t size;
    uint64_t number; /* names it in the log */
    caller caller;
    limits limits;
} arrival;

typedef struct call {
    service *service;
    arrival arrival;
    double arrived_ms;
    const route *route; /* NULL when that could not be told */
    enum {
        CALL_NEW,
        CALL_BEHIND, /* it waits for the builder to catch up with other replicas' writes */
        CALL_CAUGHT_UP,
        CALL_UNINDEXED, /* it waits for its map to be indexed for images */
    } stage;
    exchange exchange;
    wm_error error;

    uint8_t *reply; /* once it is sealed */
    size_t reply_size;
    uint8_t error_reply[WM_MESSAGE_SIZE + 64]; /* so that even "out of memory" can be said */
} call;

/* Decides, quickly, whether the request may be served. If not, seal it. The call must not move afterwards. */
wm_status call_open(call *c, service *s, arrival arrived);

/* Where an opened call runs first; NULL for one that the loop answers itself. */
pool *call_pool(const call *c);

/* Works on the call. Returns the pool that it has to go on in, or NULL once it is sealed. */
pool *call_advance(call *c);

/* Packs the reply, or the error in its place, and logs and counts it. */
void call_seal(call *c, wm_status status);

void call_free(call *c);

#endif
