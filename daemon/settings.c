#include "settings.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

const char SETTINGS_HELP[] =
    "Usage: waymarkd --data DIR [OPTION]...\n"
    "Holds maps in memory, and tells robots where they are in them.\n"
    "\n"
    "  --data DIR          where maps are stored; made if it is missing\n"
    "  --listen ENDPOINT   where requests arrive (default tcp://127.0.0.1:7461)\n"
    "  --events ENDPOINT   where events are published (default: a free port, which clients ask for)\n"
    "  --insecure          allow listening beyond loopback, where anyone can then read and change maps\n"
    "  --workers N         threads that answer queries (default: one a core)\n"
    "  --queue N           requests held at once, past which the answer is \"busy\" (default 256)\n"
    "  --http off          no HTTP server, which is the only choice\n"
    "  --help, --version\n";

static wm_status parse_count(const char *flag, const char *text, long most, unsigned *count, wm_error *error)
{
    char *end;
    const long value = strtol(text, &end, 10);
    if (*end || value < 1 || value > most)
        return WM_FAIL(error, WM_INVALID, "%s takes a whole number from 1 to %ld, not \"%s\"", flag, most,
                       text);
    *count = (unsigned)value;
    return WM_OK;
}

static bool is_local(const char *endpoint)
{
    static const char *const PREFIXES[] = {"tcp://127.", "tcp://[::1]:", "tcp://lo:", "ipc://"};
    for (size_t i = 0; i < sizeof PREFIXES / sizeof *PREFIXES; i++)
        if (strncmp(endpoint, PREFIXES[i], strlen(PREFIXES[i])) == 0)
            return true;
    return false;
}

static wm_status take_flag(int flag, const char *word, settings *parsed, wm_error *error)
{
    switch (flag) {
    case 'd':
        parsed->data = optarg;
        return WM_OK;
    case 'l':
        parsed->listen = optarg;
        return WM_OK;
    case 'e':
        parsed->events = optarg;
        return WM_OK;
    case 'w':
        return parse_count("--workers", optarg, 1024, &parsed->workers, error);
    case 'q':
        return parse_count("--queue", optarg, 1 << 20, &parsed->queue, error);
    case 'H':
        return strcmp(optarg, "off") == 0
                   ? WM_OK
                   : WM_FAIL(error, WM_INVALID, "this version has no HTTP server, so --http can only be off");
    case 'i':
        parsed->insecure = true;
        return WM_OK;
    case 'h':
        parsed->help = true;
        return WM_OK;
    case 'v':
        parsed->version = true;
        return WM_OK;
    case ':':
        return WM_FAIL(error, WM_INVALID, "%s needs a value", word);
    default:
        return WM_FAIL(error, WM_INVALID, "there is no option %s. See waymarkd --help", word);
    }
}

wm_status settings_parse(int argc, char **argv, settings *parsed, wm_error *error)
{
    static const struct option FLAGS[] = {
        {"data", required_argument, NULL, 'd'},    {"listen", required_argument, NULL, 'l'},
        {"workers", required_argument, NULL, 'w'}, {"queue", required_argument, NULL, 'q'},
        {"http", required_argument, NULL, 'H'},    {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},       {"events", required_argument, NULL, 'e'},
        {"insecure", no_argument, NULL, 'i'},      {0},
    };
    *parsed =
        (settings){.listen = "tcp://127.0.0.1:7461", .workers = uv_available_parallelism(), .queue = 256};

    for (int flag; (flag = getopt_long(argc, argv, ":h", FLAGS, NULL)) != -1;)
        WM_TRY(take_flag(flag, argv[optind - 1], parsed, error));
    if (optind < argc)
        return WM_FAIL(error, WM_INVALID, "\"%s\" is not an option. See waymarkd --help", argv[optind]);
    if (!parsed->data && !parsed->help && !parsed->version)
        return WM_FAIL(error, WM_INVALID, "--data DIR is needed: it says where maps are stored");
    const char *exposed = parsed->events && is_local(parsed->listen) ? parsed->events : parsed->listen;
    if (!is_local(exposed) && !parsed->insecure)
        return WM_FAIL(
            error, WM_INVALID,
            "%s is not a loopback address such as tcp://127.0.0.1:7461, and requests are not authenticated. "
            "Add --insecure to listen there anyway",
            exposed);
    return WM_OK;
}
