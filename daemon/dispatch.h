/* The loop: admits each request, hands it to the right thread, and sends its reply. */
#ifndef WAYMARKD_DISPATCH_H
#define WAYMARKD_DISPATCH_H

#include "service.h"
#include "settings.h"
#include "transport.h"

/* Serves until SIGTERM or SIGINT, and then until the requests in flight are answered. */
wm_status dispatch_run(service *s, transport *t, const settings *chosen, wm_error *error);

#endif
