#include "activation.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include <systemd/sd-daemon.h>

static wm_status adopt(int descriptor, listener *l, wm_error *error)
{
    if (l->descriptor >= 0 || sd_is_socket(descriptor, AF_UNSPEC, SOCK_STREAM, 1) <= 0)
        return WM_FAIL(
            error, WM_INVALID,
            "the service manager must pass listening stream sockets, and one at most for each of requests, "
            "events and http");
    l->descriptor = descriptor;
    fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | O_NONBLOCK);

    socket_address(descriptor, "tcp://", l);
    return WM_OK;
}

static wm_status adopt_all(listeners *found, wm_error *error)
{
    char **names = NULL;
    wm_status status = WM_OK;
    const int count = sd_listen_fds_with_names(0, &names);
    for (int i = 0; i < count; i++) {
        const bool http = strcmp(names[i], "http") == 0;
        listener *l = http                              ? &found->http
                      : strcmp(names[i], "events") == 0 ? &found->events
                                                        : &found->requests;
        if (status == WM_OK)
            status = adopt(SD_LISTEN_FDS_START + i, l, error);
        free(names[i]);
    }
    free(names);
    return status;
}

static void set_unless_adopted(listener *l, const char *address)
{
    if (l->descriptor < 0 && address)
        snprintf(l->address, sizeof l->address, "%s", address);
}

wm_status listeners_find(const settings *chosen, listeners *found, wm_error *error)
{
    *found = (listeners){{.descriptor = -1}, {.descriptor = -1}, {.descriptor = -1}};
    WM_TRY(adopt_all(found, error));
    set_unless_adopted(&found->requests, chosen->listen);
    set_unless_adopted(&found->events, chosen->events);
    set_unless_adopted(&found->http, chosen->http ? chosen->http : DEFAULT_HTTP);

    /* Unless they are given a place, events take a free port on the interface of the requests. */
    const char *requests = found->requests.address;
    listener *events = &found->events;
    if (!*events->address && strncmp(requests, "tcp://", strlen("tcp://")) == 0)
        snprintf(events->address, sizeof events->address, "%.*s:*", (int)(strrchr(requests, ':') - requests),
                 requests);
    else if (!*events->address)
        snprintf(events->address, sizeof events->address, "%.240s.events", requests);

    WM_TRY(settings_check_exposure(chosen, requests, error));
    return settings_check_exposure(chosen, events->address, error);
}
