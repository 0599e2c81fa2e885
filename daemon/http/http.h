/* The HTTP server. It has threads of its own, and only reads the service. */
#ifndef WAYMARKD_HTTP_H
#define WAYMARKD_HTTP_H

#include "net/activation.h"
#include "service.h"

typedef struct http http;

/* Fails for an address that is neither "off" nor like 127.0.0.1:7462. */
wm_status http_check_address(const char *address, wm_error *error);

/* `*started` is NULL when the address is "off". Otherwise `all->http` gets the address that was bound. */
wm_status http_start(service *s, const settings *chosen, listeners *all, http **started, wm_error *error);

/* Each takes NULL. */
void http_reload(http *h, const settings *chosen);
void http_stop(http *h);

#endif
