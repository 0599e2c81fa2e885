/* What the daemon is told: defaults, then one INI file, then flags. */
#ifndef WAYMARKD_SETTINGS_H
#define WAYMARKD_SETTINGS_H

#include "keys.h"
#include "log.h"
#include "store/store.h"

#include <stdio.h>

#define DEFAULT_HTTP "127.0.0.1:7462"

/* Each may do all that those before it may. */
typedef enum role {
    ROLE_NONE,
    ROLE_LOCATE,
    ROLE_CONTRIBUTE,
    ROLE_ADMIN,
} role;

typedef struct client_key {
    char name[WM_NAME_SIZE];
    char key[KEY_LENGTH + 1];
    role role;
    const struct client_key *next;
} client_key;

typedef struct limits {
    unsigned queue, queue_per_client, request_mb, query_points, map_memory_mb, upload_expiry_s, stuck_after_s;
} limits;

/* Text that was not given is NULL, unless it has a default. */
typedef struct settings {
    wm_arena memory;
    const char *config, *copy_to;
    const char *data, *listen, *events, *http, *maps;
    unsigned workers;
    unsigned log; /* a log_level */
    limits limits;

    const char *key_file, *http_token, *http_hosts;
    key_pair key;
    const client_key *clients;
    stream_options stream;
    bool insecure, check_config, help, version;
} settings;

/* Free the settings whether or not this fails. */
wm_status settings_read(int argc, char **argv, settings *read, wm_error *error);
void settings_free(settings *s);

void settings_print_help(FILE *out);

/* The name of a setting that differs between the two, and that only a restart changes; or NULL. */
const char *settings_needing_restart(const settings *before, const settings *after);

/* Fails for an endpoint that anyone beyond this machine could use, unless that was asked for. */
wm_status settings_check_exposure(const settings *s, const char *endpoint, wm_error *error);

/* For an address with its scheme. */
bool address_is_local(const char *address);

/* The client with this public key, or NULL. */
const client_key *settings_find_client(const settings *s, const char *key);

const char *role_name(role r);

/* Whether a list with commas between its names has this one. */
bool list_holds(const char *list, const char *name, size_t length);

/* The memory of the machine, or of the daemon's control group if that is less. */
uint64_t available_memory(void);

#endif
