#include "gate.h"

#include <string.h>

/* The frames of a ZAP request. */
enum {
    VERSION,
    REQUEST_ID,
    DOMAIN,
    ADDRESS,
    ROUTING_ID,
    MECHANISM,
    CREDENTIALS,
    FRAMES
};

typedef struct frame {
    char text[256];
    size_t size;
} frame;

static bool receive(void *socket, frame frames[FRAMES])
{
    int more = 1;
    for (size_t i = 0; more; i++) {
        frame *f = &frames[WM_MIN(i, (size_t)FRAMES - 1)];
        const int size = zmq_recv(socket, f->text, sizeof f->text - 1, ZMQ_DONTWAIT);
        if (size < 0)
            return false;
        f->size = WM_MIN((size_t)size, sizeof f->text - 1);
        zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    return true;
}

static bool answer_one(void *context)
{
    gate *g = context;
    frame asked[FRAMES] = {0};
    if (!receive(g->watch.socket, asked))
        return false;

    char key[KEY_LENGTH + 1] = "";
    if (strcmp(asked[MECHANISM].text, "CURVE") == 0 && asked[CREDENTIALS].size == KEY_BYTES)
        zmq_z85_encode(key, (const uint8_t *)asked[CREDENTIALS].text, KEY_BYTES);
    const bool listed = settings_find_client(g->settings, key);
    if (!listed) {
        metrics_count_stranger(g->metrics);
        LOG(LOG_PROBLEM, "refused a key that is not listed", "key", key, "address", asked[ADDRESS].text);
    }

    const char *const reply[] = {"1.0", asked[REQUEST_ID].text, listed ? "200" : "400",
                                 "",    listed ? key : "",      ""};
    for (size_t i = 0; i < WM_COUNT(reply); i++)
        zmq_send(g->watch.socket, reply[i], i == REQUEST_ID ? asked[REQUEST_ID].size : strlen(reply[i]),
                 i + 1 < WM_COUNT(reply) ? ZMQ_SNDMORE : 0);
    return true;
}

wm_status gate_open(gate *g, void *zmq, uv_loop_t *loop, const settings *chosen, metrics *m, wm_error *error)
{
    *g = (gate){{.socket = zmq_socket(zmq, ZMQ_REP), .take = answer_one, .context = g}, chosen, m};
    const int linger_ms = 0;
    if (!g->watch.socket || zmq_setsockopt(g->watch.socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms) ||
        zmq_bind(g->watch.socket, "inproc://zeromq.zap.01"))
        return WM_FAIL(error, WM_IO, "cannot check keys: %s", zmq_strerror(zmq_errno()));
    socket_watch_start(&g->watch, loop);
    return WM_OK;
}

void gate_close(gate *g)
{
    if (g->watch.socket)
        zmq_close(g->watch.socket);
}
