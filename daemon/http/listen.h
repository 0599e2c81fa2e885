/* The HTTP server's socket. */
#ifndef WAYMARKD_LISTEN_H
#define WAYMARKD_LISTEN_H

#include "net/socket.h"

/* Opens the socket unless `where` has one, and then writes what it is bound to into `where`. */
wm_status http_listen(listener *where, bool *exposed, wm_error *error);

#endif
