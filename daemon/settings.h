/* What the daemon was started with. */
#ifndef WAYMARKD_SETTINGS_H
#define WAYMARKD_SETTINGS_H

#include <waymark/values.h>

typedef struct settings {
    const char *data;
    const char *listen;
    const char *events; /* NULL: a free port */
    unsigned workers;
    unsigned queue;
    bool insecure, help, version;
} settings;

extern const char SETTINGS_HELP[];

/* The settings borrow from `argv`. */
wm_status settings_parse(int argc, char **argv, settings *parsed, wm_error *error);

#endif
