/* One request and its reply, over a connection that comes and goes. */
#ifndef WM_CLIENT_CONNECTION_H
#define WM_CLIENT_CONNECTION_H

#include "base/clock.h"
#include "link.h"
#include "wire.h"

#include <waymark/client.h>

struct wm_client {
    link_state link;
    double timeout_ms, connect_timeout_ms;
    uint64_t last_id;
    uint64_t revision;            /* the highest in any reply */
    wire wire;                    /* holds the current call's messages */
    Waymark__V1__Request request; /* the current call's */
    Waymark__V1__Reply *reply;
    bool repeated; /* the request was sent more than once */

    void *events; /* the subscription, once there is one */
    char events_endpoint[WM_MESSAGE_SIZE / 2];
    double events_checked_ms;
};

/* Forgets the last call, and starts an empty request of `kind`. */
void client_begin(wm_client *client, Waymark__V1__Request__BodyCase kind, wm_error *error);

/* Sends the request, and waits for a reply of the `expected` kind. A `patient` call has no time limit. */
wm_status client_exchange(wm_client *client, Waymark__V1__Reply__BodyCase expected, bool patient);

/* Starts a request whose body only names a map. */
wm_status client_begin_about(wm_client *client, Waymark__V1__Request__BodyCase kind, const char *map,
                             Waymark__V1__MapName **body, wm_error *error);

/* Exchanges a request for an answer. After a failure there is nothing to free. */
wm_status client_exchange_for_answer(wm_client *client, wm_answer *answer);

/* Exchanges a request that removes something. */
wm_status client_exchange_removal(wm_client *client);

#endif
