/* Following a daemon's events. */
#include "connection.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <waymark/client_fleet.h>
#include <zmq.h>

/* A daemon that restarts may publish on another port, so a quiet subscription asks again this often. */
static const double CHECK_EVERY_MS = 2000;

/* A daemon's own address may mean nothing from here, so only the port is taken from it. */
static void reachable_endpoint(const wm_client *client, const char *published, char *endpoint, size_t size)
{
    const size_t scheme = strlen("tcp://");
    if (strncmp(published, "tcp://", scheme) == 0 &&
        strncmp(link_endpoint(&client->link), "tcp://", scheme) == 0)
        snprintf(endpoint, size, "%.*s%s",
                 (int)(strrchr(link_endpoint(&client->link), ':') - link_endpoint(&client->link)),
                 link_endpoint(&client->link), strrchr(published, ':'));
    else
        snprintf(endpoint, size, "%s", published);
}

static wm_status subscribe(wm_client *client, wm_error *error)
{
    wm_server_status status;
    char endpoint[sizeof client->events_endpoint];
    WM_TRY(wm_client_status(client, &status, error));
    reachable_endpoint(client, client->reply->status->events, endpoint, sizeof endpoint);
    client->events_checked_ms = wm_now_ms();
    if (client->events && strcmp(endpoint, client->events_endpoint) == 0)
        return WM_OK;

    if (client->events)
        zmq_close(client->events);
    client->events = zmq_socket(client->link.zmq, ZMQ_SUB);
    if (!client->events || zmq_setsockopt(client->events, ZMQ_SUBSCRIBE, "", 0) ||
        !link_connect(&client->link, client->events, endpoint))
        return WM_FAIL(error, WM_IO, "cannot subscribe to %s: %s", endpoint, zmq_strerror(zmq_errno()));
    memcpy(client->events_endpoint, endpoint, sizeof endpoint);
    return WM_OK;
}

static wm_status receive_event(wm_client *client, wm_event *event, wm_error *error)
{
    uint8_t bytes[8 * WM_NAME_SIZE];
    zmq_recv(client->events, NULL, 0, ZMQ_DONTWAIT);
    const int size = zmq_recv(client->events, bytes, sizeof bytes, ZMQ_DONTWAIT);
    if (size < 0 || (size_t)size > sizeof bytes)
        return WM_FAIL(error, WM_INVALID, "%s published something that is not an event",
                       client->events_endpoint);

    Waymark__V1__Event *m;
    client_begin(client, WAYMARK__V1__REQUEST__BODY__NOT_SET, error);
    WM_TRY(wire_unpack(&client->wire, &waymark__v1__event__descriptor, bytes, (size_t)size, &m));
    *event = (wm_event){.kind = (wm_event_kind)m->kind, .moved_m = m->moved_m};
    snprintf(event->map, sizeof event->map, "%s", m->map);
    snprintf(event->session, sizeof event->session, "%s", m->session);
    snprintf(event->frame, sizeof event->frame, "%s", m->frame);
    snprintf(event->former_frame, sizeof event->former_frame, "%s", m->former_frame);
    return WM_OK;
}

wm_status wm_client_next_event(wm_client *client, double timeout_ms, wm_event *event, wm_error *error)
{
    const double expires_ms = wm_now_ms() + timeout_ms;
    do {
        if (!client->events || wm_now_ms() > client->events_checked_ms + CHECK_EVERY_MS)
            WM_TRY(subscribe(client, error));
        const double wait_ms = fmax(0, fmin(expires_ms - wm_now_ms(), CHECK_EVERY_MS));
        if (zmq_poll(&(zmq_pollitem_t){client->events, 0, ZMQ_POLLIN, 0}, 1, (long)ceil(wait_ms)) > 0)
            return receive_event(client, event, error);
    } while (wm_now_ms() < expires_ms);
    return WM_FAIL(error, WM_DEADLINE, "no event came within %.0f ms", timeout_ms);
}
