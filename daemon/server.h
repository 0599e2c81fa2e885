/* The daemon's life: starting, reloading its settings and stopping. */
#ifndef WAYMARKD_SERVER_H
#define WAYMARKD_SERVER_H

#include "settings/settings.h"

/* Serves until SIGTERM or SIGINT, and then until the requests in flight are answered. SIGHUP reads `chosen`
 * again, from the same arguments. */
wm_status server_run(int argc, char **argv, settings *chosen, wm_error *error);

#endif
