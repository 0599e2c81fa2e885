/* Defaults, flags, and the checks across settings. */
#include "table.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

/* Shorter tokens could be guessed. */
static const size_t MIN_TOKEN_LENGTH = 16;

enum {
    MAX_FLAGS = 64,
    FIRST_FLAG = 256 /* past getopt's own codes */
};

const char *role_name(role r)
{
    static const char *const NAMES[] = {"none", "locate", "contribute", "admin"};
    return NAMES[r];
}

bool list_holds(const char *list, const char *name, size_t length)
{
    while (list && *list) {
        list += strspn(list, ", ");
        const size_t item = strcspn(list, ",");
        if (item >= length && strncmp(list, name, length) == 0 && length + strspn(list + length, " ") >= item)
            return length > 0;
        list += item;
    }
    return false;
}

uint64_t available_memory(void)
{
    char group[256] = "";
    char text[sizeof group + 32] = "";
    FILE *in = fopen("/proc/self/cgroup", "re");
    while (in && fgets(text, sizeof text, in) && sscanf(text, "0::%255s", group) != 1)
        continue;
    if (in)
        fclose(in);

    /* libuv knows only the first version of control groups. */
    snprintf(text, sizeof text, "/sys/fs/cgroup%s/memory.max", group);
    in = fopen(text, "re");
    const uint64_t cap =
        in && fgets(text, sizeof text, in) ? strtoull(text, NULL, 10) : uv_get_constrained_memory();
    if (in)
        fclose(in);
    return cap ? WM_MIN(cap, uv_get_total_memory()) : uv_get_total_memory();
}

static wm_status refuse_flag(const char *word, wm_error *error)
{
    char typed[WM_NAME_SIZE];
    snprintf(typed, sizeof typed, "%.*s", (int)strcspn(word, "="), word);
    const char *meant = setting_likely_meant(typed + strspn(typed, "-"));
    return meant ? WM_FAIL(error, WM_INVALID, "there is no option %s. Did you mean --%s?", typed, meant)
                 : WM_FAIL(error, WM_INVALID, "there is no option %s. See waymarkd --help", typed);
}

static wm_status take_flags(int argc, char **argv, settings *s, wm_error *error)
{
    struct option flags[MAX_FLAGS] = {0};
    for (int i = 0; SETTINGS[i].name; i++)
        flags[i] =
            (struct option){SETTINGS[i].name, SETTINGS[i].value ? required_argument : optional_argument, NULL,
                            FIRST_FLAG + i};

    optind = 0;
    for (int flag; (flag = getopt_long(argc, argv, ":h", flags, NULL)) != -1;) {
        if (flag == ':')
            return WM_FAIL(error, WM_INVALID, "%s needs a value", argv[optind - 1]);
        if (flag == '?')
            return refuse_flag(argv[optind - 1], error);
        if (flag == 'h')
            s->help = true;
        else if (setting_take(&SETTINGS[flag - FIRST_FLAG], optarg ? optarg : "yes", NULL, s, error) != WM_OK)
            return WM_FAIL(error, WM_INVALID, "--%s", error->message);
    }
    if (optind < argc)
        return WM_FAIL(error, WM_INVALID, "\"%s\" is not an option. See waymarkd --help", argv[optind]);
    return WM_OK;
}

bool address_is_local(const char *address)
{
    static const char *const HOSTS[] = {"://127.", "://[::1]:", "://lo:"};
    const char *host = strchr(address, ':');
    for (size_t i = 0; i < WM_COUNT(HOSTS) && host; i++)
        if (strncmp(host, HOSTS[i], strlen(HOSTS[i])) == 0)
            return true;
    return strncmp(address, "ipc://", strlen("ipc://")) == 0;
}

wm_status settings_check_exposure(const settings *s, const char *endpoint, wm_error *error)
{
    if (!endpoint || s->key_file || s->insecure || address_is_local(endpoint))
        return WM_OK;
    return WM_FAIL(
        error, WM_INVALID,
        "%s is not a loopback address such as tcp://127.0.0.1:7461, and no key is set. Make keys with "
        "waymark keygen, or add --insecure to let anyone there read and change maps",
        endpoint);
}

static wm_status check(settings *s, wm_error *error)
{
    if (!s->data && !s->stream.urls)
        return WM_FAIL(error, WM_INVALID, "--data DIR is needed: it says where maps are stored");
    if (s->clients && !s->key_file)
        return WM_FAIL(error, WM_INVALID,
                       "clients are listed, but the daemon has no key of its own. Set key, under [access]");
    if (s->http_token && strlen(s->http_token) < MIN_TOKEN_LENGTH)
        return WM_FAIL(error, WM_INVALID, "http-token needs at least %zu characters", MIN_TOKEN_LENGTH);
    if (s->key_file)
        WM_TRY(key_read(s->key_file, true, &s->key, error));
    WM_TRY(settings_check_exposure(s, s->listen, error));
    return settings_check_exposure(s, s->events, error);
}

wm_status settings_read(int argc, char **argv, settings *read, wm_error *error)
{
    *read = (settings){.listen = "tcp://127.0.0.1:7461",
                       .workers = uv_available_parallelism(),
                       .limits = {.queue = 1024,
                                  .queue_per_client = 256,
                                  .request_mb = 64,
                                  .query_points = 5000000,
                                  .map_memory_mb = (unsigned)(available_memory() / 2 >> 20),
                                  .upload_expiry_s = 3600,
                                  .stuck_after_s = 300},
                       .stream = {.name = "waymark", .copies = 3}};

    /* Flags are read first to find the file, and again to override it. */
    WM_TRY(take_flags(argc, argv, read, error));
    if (read->help || read->version)
        return WM_OK;
    if (read->config)
        WM_TRY(settings_read_file(read, error));
    WM_TRY(take_flags(argc, argv, read, error));
    return check(read, error);
}

void settings_free(settings *s)
{
    wm_arena_free(&s->memory);
}

const client_key *settings_find_client(const settings *s, const char *key)
{
    const client_key *client = s->clients;
    while (client && strcmp(client->key, key) != 0)
        client = client->next;
    return client;
}
