/* Where the daemon listens: on sockets that the service manager opened, or else where the settings say. */
#ifndef WAYMARKD_ACTIVATION_H
#define WAYMARKD_ACTIVATION_H

#include "settings/settings.h"
#include "socket.h"

typedef struct listeners {
    listener requests, events, http;
} listeners;

/* Sockets named "events" and "http" serve as those, and one of any other name takes requests. */
wm_status listeners_find(const settings *chosen, listeners *found, wm_error *error);

#endif
