#include "table.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define AT(field) .offset = offsetof(settings, field)
#define LIMIT(field, highest) "N", NUMBER, AT(limits.field), .most = (highest), .reloads = true

const setting SETTINGS[] = {
    {NULL, "config", "FILE", TEXT, AT(config), .help = "an INI file of settings, which flags override"},
    {NULL, "check-config", NULL, SWITCH, AT(check_config), .help = "check the settings, and stop"},
    {NULL, "copy-to", "DIR|URLS", TEXT, AT(copy_to),
     .help = "copy the store to a folder or to NATS, and stop"},
    {NULL, "help", NULL, SWITCH, AT(help), .help = "print this"},
    {NULL, "version", NULL, SWITCH, AT(version), .help = "print the version"},

    {"server", "data", "DIR", PATH, AT(data), .help = "where maps are stored; made if it is missing"},
    {"server", "listen", "ENDPOINT", TEXT, AT(listen),
     .help = "where requests arrive (default tcp://127.0.0.1:7461)"},
    {"server", "events", "ENDPOINT", TEXT, AT(events),
     .help = "where events are published (default: a free port, which clients ask for)"},
    {"server", "http", "ADDRESS|off", TEXT, AT(http),
     .help = "the console, health and metrics (default " DEFAULT_HTTP ")"},
    {"server", "workers", "N", NUMBER, AT(workers), .most = 1024,
     .help = "threads that answer queries (default: one a core)"},
    {"server", "log", "requests|changes|problems", CHOICE, AT(log), .reloads = true,
     .help = "the least that is logged (default requests)"},

    {"access", "key", "FILE", PATH, AT(key_file),
     .help = "the daemon's secret key; with it, every client needs a listed key"},
    {"access", "insecure", NULL, SWITCH, AT(insecure),
     .help = "listen beyond loopback with no key, so that anyone can read and change maps"},
    {"access", "http-token", "TOKEN", TEXT, AT(http_token), .reloads = true,
     .help = "opens the console when there is a key, or it is beyond loopback"},
    {"access", "http-hosts", "NAME,...", TEXT, AT(http_hosts), .reloads = true,
     .help = "host names that browsers may reach the console by"},

    {"limits", "queue", LIMIT(queue, 1 << 16), .help = "requests held at once (default 1024)"},
    {"limits", "queue-per-client", LIMIT(queue_per_client, 1 << 16),
     .help = "those from one connection (default 256)"},
    {"limits", "request-mb", LIMIT(request_mb, 64), .help = "MiB in a request (default 64)"},
    {"limits", "query-points", LIMIT(query_points, 5000000), .help = "points in a query (default 5000000)"},
    {"limits", "map-memory-mb", LIMIT(map_memory_mb, 1 << 24),
     .help = "MiB in all maps (default: half of what there is)"},
    {"limits", "upload-expiry", LIMIT(upload_expiry_s, 1 << 24),
     .help = "seconds until an unfinished upload is dropped (default 3600)"},
    {"limits", "stuck-after", LIMIT(stuck_after_s, 86400),
     .help = "seconds of silence that make a thread stuck (default 300)"},

    {"cluster", "store", "URLS", TEXT, AT(stream.urls),
     .help = "be a replica of the store on these NATS servers"},
    {"cluster", "stream", "NAME", TEXT, AT(stream.name), .help = "its JetStream stream (default waymark)"},
    {"cluster", "copies", "N", NUMBER, AT(stream.copies), .most = 5,
     .help = "servers that keep a new stream (default 3)"},
    {"cluster", "credentials", "FILE", PATH, AT(stream.credentials), .help = "a NATS credentials file"},
    {"cluster", "tls-ca", "FILE", PATH, AT(stream.tls_ca),
     .help = "the authority that signed the NATS servers' certificates"},
    {"cluster", "tls-certificate", "FILE", PATH, AT(stream.tls_certificate),
     .help = "this replica's certificate"},
    {"cluster", "tls-key", "FILE", PATH, AT(stream.tls_key), .help = "the key of that certificate"},
    {"cluster", "maps", "NAME,...", TEXT, AT(maps), .help = "serve only these maps"},
    {0},
};

const setting *setting_named(const char *name, size_t length)
{
    for (const setting *row = SETTINGS; row->name; row++)
        if (strlen(row->name) == length && strncmp(row->name, name, length) == 0)
            return row;
    return NULL;
}

/* Levenshtein's, over the first bytes of `typed`, and blind to its case. */
static size_t edit_distance(const char *typed, const char *name)
{
    size_t costs[32];
    const size_t length = strnlen(typed, WM_COUNT(costs) - 1);
    for (size_t i = 0; i <= length; i++)
        costs[i] = i;
    for (; *name; name++) {
        size_t diagonal = costs[0]++;
        for (size_t i = 1; i <= length; i++) {
            const size_t replaced = diagonal + (tolower((unsigned char)typed[i - 1]) != *name);
            diagonal = costs[i];
            costs[i] = WM_MIN(replaced, 1 + WM_MIN(costs[i], costs[i - 1]));
        }
    }
    return costs[length];
}

const char *likely_meant(const char *typed, const char *const *names)
{
    const char *nearest = NULL;
    size_t least = 2 + strlen(typed) / 3;
    for (; *names; names++) {
        const size_t distance = edit_distance(typed, *names);
        if (distance < least) {
            least = distance;
            nearest = *names;
        }
    }
    return nearest;
}

const char *setting_likely_meant(const char *typed)
{
    const char *names[WM_COUNT(SETTINGS)];
    for (size_t i = 0; i < WM_COUNT(SETTINGS); i++)
        names[i] = SETTINGS[i].name;
    return likely_meant(typed, names);
}

static wm_status take_text(const char *text, const char *folder, settings *s, const char **field,
                           wm_error *error)
{
    const bool relative = folder && *text != '/';
    const size_t size = (relative ? strlen(folder) + 1 : 0) + strlen(text) + 1;
    char *copy;
    WM_ALLOC(&s->memory, error, copy, size);
    snprintf(copy, size, "%s%s%s", relative ? folder : "", relative ? "/" : "", text);
    *field = copy;
    return WM_OK;
}

static wm_status take_number(const setting *row, const char *text, unsigned *field, wm_error *error)
{
    char *end;
    const long long value = strtoll(text, &end, 10);
    if (*end || value < 1 || value > row->most)
        return WM_FAIL(error, WM_INVALID, "%s takes a whole number from 1 to %u, not \"%s\"", row->name,
                       row->most, text);
    *field = (unsigned)value;
    return WM_OK;
}

static wm_status take_choice(const char *name, const char *choices, const char *text, unsigned *field,
                             wm_error *error)
{
    *field = 0;
    for (const char *word = choices; *word; ++*field) {
        const size_t length = strcspn(word, "|");
        if (strlen(text) == length && strncasecmp(text, word, length) == 0)
            return WM_OK;
        word += length + (word[length] != '\0');
    }
    return WM_FAIL(error, WM_INVALID, "%s takes %s, not \"%s\"", name, choices, text);
}

wm_status setting_take(const setting *row, const char *text, const char *folder, settings *s, wm_error *error)
{
    void *field = (char *)s + row->offset;
    if (!*text)
        return WM_FAIL(error, WM_INVALID, "%s needs a value", row->name);
    if (row->kind == NUMBER)
        return take_number(row, text, field, error);
    if (row->kind == CHOICE)
        return take_choice(row->name, row->value, text, field, error);
    if (row->kind != SWITCH)
        return take_text(text, row->kind == PATH ? folder : NULL, s, field, error);

    unsigned word;
    WM_TRY(take_choice(row->name, "no|yes|false|true", text, &word, error));
    *(bool *)field = word % 2;
    return WM_OK;
}

static bool differs(const setting *row, const settings *a, const settings *b)
{
    const void *ours = (const char *)a + row->offset;
    const void *theirs = (const char *)b + row->offset;
    if (row->kind != TEXT && row->kind != PATH)
        return memcmp(ours, theirs, row->kind == SWITCH ? sizeof(bool) : sizeof(unsigned)) != 0;

    const char *one = *(const char *const *)ours;
    const char *other = *(const char *const *)theirs;
    return one && other ? strcmp(one, other) != 0 : one != other;
}

const char *settings_needing_restart(const settings *before, const settings *after)
{
    for (const setting *row = SETTINGS; row->name; row++)
        if (!row->reloads && differs(row, before, after))
            return row->name;
    return strcmp(before->key.public, after->key.public) != 0 ? "key" : NULL;
}

void settings_print_help(FILE *out)
{
    fputs("Usage: waymarkd --data DIR [OPTION]...\n"
          "Holds maps in memory, and tells robots where they are in them.\n\nOptions:\n",
          out);
    const char *section = "";
    for (const setting *row = SETTINGS; row->name; row++) {
        if (row->section && strcmp(row->section, section) != 0)
            fprintf(out, "\nOptions that are also keys in the file's [%s]:\n", section = row->section);
        fprintf(out, "  --%s %-*s  %s\n", row->name, 21 - (int)strlen(row->name),
                row->value ? row->value : "", row->help);
    }
}
