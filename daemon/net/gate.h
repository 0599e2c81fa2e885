/* Lets in only the listed keys, on every socket of a context. It is ZeroMQ's ZAP handler (RFC 27), without
 * which CURVE takes any key. For the loop's thread only. */
#ifndef WAYMARKD_GATE_H
#define WAYMARKD_GATE_H

#include "metrics.h"
#include "settings/settings.h"
#include "socket.h"

typedef struct gate {
    socket_watch watch;
    const settings *settings;
    metrics *metrics;
} gate;

/* Call it before any socket listens. A peer's messages then carry its public key as their User-Id. */
wm_status gate_open(gate *g, void *zmq, uv_loop_t *loop, const settings *chosen, metrics *m, wm_error *error);
void gate_close(gate *g);

#endif
