/* Who may see a page. */
#ifndef WAYMARKD_GUARD_H
#define WAYMARKD_GUARD_H

#include <waymark/values.h>

typedef enum secrecy {
    OPEN,    /* to anyone who can connect */
    PROGRAM, /* the console's own files, which say nothing of the maps */
    FIGURES, /* counts, and the names of maps */
    MAPS,
} secrecy;

typedef struct guard {
    bool exposed; /* it listens beyond loopback */
    bool keyed;
    char token[WM_MESSAGE_SIZE], hosts[WM_MESSAGE_SIZE];
} guard;

/* A request's headers; NULL for those that it lacks. */
typedef struct visitor {
    const char *host, *origin, *authorization;
} visitor;

/* The HTTP status: 200, 401 for want of the token, or 403. */
unsigned guard_check(const guard *g, secrecy wanted, visitor v, wm_error *error);

#endif
