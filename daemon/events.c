#include "events.h"

#include "wire.h"

#include <stdio.h>
#include <string.h>
#include <zmq.h>

/* Smaller corrections are not worth an event. */
static const double LEAST_CORRECTION_M = 0.02;

wm_status events_bind(events *e, void *zmq, const char *endpoint, const char *listen, wm_error *error)
{
    char wanted[sizeof e->endpoint];
    if (endpoint)
        snprintf(wanted, sizeof wanted, "%s", endpoint);
    else if (strncmp(listen, "tcp://", strlen("tcp://")) == 0)
        snprintf(wanted, sizeof wanted, "%.*s:*", (int)(strrchr(listen, ':') - listen), listen);
    else
        snprintf(wanted, sizeof wanted, "%s.events", listen);

    /* Subscribers send nothing but the names of maps. */
    const int64_t longest_subscription = 1024;
    const int linger_ms = 0;
    const int ipv6 = strchr(wanted, '[') != NULL;
    size_t size = sizeof e->endpoint;
    e->socket = zmq_socket(zmq, ZMQ_PUB);
    if (!e->socket || zmq_setsockopt(e->socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms) ||
        zmq_setsockopt(e->socket, ZMQ_IPV6, &ipv6, sizeof ipv6) ||
        zmq_setsockopt(e->socket, ZMQ_MAXMSGSIZE, &longest_subscription, sizeof longest_subscription) ||
        zmq_bind(e->socket, wanted) || zmq_getsockopt(e->socket, ZMQ_LAST_ENDPOINT, e->endpoint, &size))
        return WM_FAIL(error, WM_IO, "cannot publish events on %s: %s", wanted, zmq_strerror(zmq_errno()));
    return WM_OK;
}

void events_close(events *e)
{
    if (e->socket)
        zmq_close(e->socket);
}

static void publish(events *e, Waymark__V1__Event *event, Waymark__V1__Event__Kind kind)
{
    uint8_t bytes[8 * WM_NAME_SIZE];
    event->kind = kind;
    const size_t size = waymark__v1__event__pack(event, bytes);
    if (zmq_send(e->socket, event->map, strlen(event->map), ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0)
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
