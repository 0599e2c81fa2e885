#include "events.h"

#include "log.h"
#include "wire.h"

#include <string.h>
#include <unistd.h>

/* Smaller corrections are not worth an event. */
static const double LEAST_CORRECTION_M = 0.02;
/* Subscribers send nothing but the names of maps. */
static const int64_t LONGEST_SUBSCRIPTION = 1024;

/* ZeroMQ closes the descriptor that it is given, so it gets a copy. */
static bool open_socket(events *e)
{
    const int linger_ms = 0;
    listener where = e->where;
    where.descriptor = where.descriptor < 0 ? -1 : dup(where.descriptor);
    e->socket = zmq_socket(e->zmq, ZMQ_PUB);
    return e->socket && !zmq_setsockopt(e->socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms) &&
           !zmq_setsockopt(e->socket, ZMQ_MAXMSGSIZE, &LONGEST_SUBSCRIPTION, sizeof LONGEST_SUBSCRIPTION) &&
           socket_listen(e->socket, &where, &e->key);
}

wm_status events_bind(events *e, void *zmq, const listener *where, const key_pair *key, wm_error *error)
{
    *e = (events){.zmq = zmq, .where = *where, .key = *key};
    size_t size = sizeof e->where.address;
    if (!open_socket(e) || zmq_getsockopt(e->socket, ZMQ_LAST_ENDPOINT, e->where.address, &size))
        return WM_FAIL(error, WM_IO, "cannot publish events on %s: %s", where->address,
                       zmq_strerror(zmq_errno()));
    return WM_OK;
}

void events_close(events *e)
{
    if (e->socket)
        zmq_close(e->socket);
    e->socket = NULL;
}

/* ZeroMQ cannot drop one subscriber, so the socket is made anew. Its port comes free a moment after it is
 * closed. */
void events_evict(events *e)
{
    const int attempts = 100;
    /* Asking lets ZeroMQ clear away subscribers that have left, which it otherwise does only when there is an
     * event. */
    if (e->socket)
        zmq_getsockopt(e->socket, ZMQ_EVENTS, &(int){0}, &(size_t){sizeof(int)});
    if (!atomic_exchange(&e->evicting, false))
        return;
    for (int attempt = 0; attempt < attempts; attempt++) {
        events_close(e);
        usleep(10000);
        if (open_socket(e))
            return;
    }
    LOG(LOG_PROBLEM, "cannot publish events", "endpoint", e->where.address, "error",
        zmq_strerror(zmq_errno()));
    e->evicting = true;
}

static void publish(events *e, Waymark__V1__Event *event, Waymark__V1__Event__Kind kind)
{
    uint8_t bytes[8 * WM_NAME_SIZE];
    event->kind = kind;
    const size_t size = waymark__v1__event__pack(event, bytes);
    if (e->socket && zmq_send(e->socket, event->map, strlen(event->map), ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0)
        zmq_send(e->socket, bytes, size, ZMQ_DONTWAIT);
}

static const wm_session_info *same_run(const wm_map *map, const wm_run_name *run)
{
    size_t count;
    const wm_session_info *sessions = wm_map_sessions(map, &count);
    for (size_t i = 0; i < count; i++)
        if (strcmp(sessions[i].run.session, run->session) == 0 && strcmp(sessions[i].run.run, run->run) == 0)
            return &sessions[i];
    return NULL;
}

void events_announce(events *e, const char *map, const wm_map *before, const wm_map *after, double moved_m)
{
    events_evict(e);
    size_t count;
    const wm_session_info *sessions = wm_map_sessions(after, &count);
    for (size_t i = 0; i < count; i++) {
        const wm_session_info *now = &sessions[i];
        const wm_session_info *then = same_run(before, &now->run);
        Waymark__V1__Event event = WAYMARK__V1__EVENT__INIT;
        event.map = (char *)map;
        event.session = (char *)now->run.session;
        event.frame = (char *)now->alignment.frame;
        event.former_frame = (char *)(then ? then->alignment.frame : now->run.session);

        if (now->linked && !(then && then->linked))
            publish(e, &event, WAYMARK__V1__EVENT__KIND__SESSION_LINKED);
        if (strcmp(event.frame, event.former_frame) != 0 && (then || now->linked))
            publish(e, &event,
                    now->linked ? WAYMARK__V1__EVENT__KIND__FRAMES_MERGED
                                : WAYMARK__V1__EVENT__KIND__SESSION_UNLINKED);
    }

    Waymark__V1__Event event = WAYMARK__V1__EVENT__INIT;
    event.map = (char *)map;
    event.moved_m = moved_m;
    if (moved_m >= LEAST_CORRECTION_M)
        publish(e, &event, WAYMARK__V1__EVENT__KIND__POSES_CORRECTED);
}
