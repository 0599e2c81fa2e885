/* The settings file. */
#include "table.h"
#include "wire.h"

#include <errno.h>
#include <ini.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>

static const char *const SECTIONS[] = {"server", "access", "clients", "limits", "cluster", NULL};

typedef struct reading {
    FILE *in;
    const char *folder;
    int line;
    uint64_t given; /* a bit for each row of the table */
    settings *settings;
    wm_status status;
    wm_error *error;
} reading;

/* inih would take an indented key for more of the value above it, and the rest of a long line for another. */
static char *next_line(char *line, int size, void *context)
{
    reading *r = context;
    if (r->status != WM_OK || !fgets(line, size, r->in))
        return NULL;
    r->line++;
    if (!strchr(line, '\n') && !feof(r->in)) {
        r->status =
            WM_FAIL(r->error, WM_INVALID, "it is longer than %d bytes, or is not UTF-8 text", size - 2);
        return NULL;
    }
    const size_t indent = strspn(line, " \t");
    return memmove(line, line + indent, strlen(line) - indent + 1);
}

static wm_status take_client(settings *s, const char *name, const char *value, wm_error *error)
{
    client_key *client;
    WM_TRY(wire_check_name("client", name, error));
    WM_ALLOC(&s->memory, error, client, 1);
    const size_t length = strcspn(value, " \t");
    const char *key = value + length + strspn(value + length, " \t");
    for (role r = ROLE_LOCATE; r <= ROLE_ADMIN; r++)
        if (strlen(role_name(r)) == length && strncmp(value, role_name(r), length) == 0)
            client->role = r;

    if (client->role == ROLE_NONE || !key_is_sound(key))
        return WM_FAIL(
            error, WM_INVALID,
            "client \"%s\" needs a role, which is locate, contribute or admin, and then the 40 characters of "
            "its public key",
            name);
    const client_key *twin = settings_find_client(s, key);
    if (twin)
        return WM_FAIL(error, WM_INVALID, "client \"%s\" has the same key as \"%s\"", name, twin->name);

    snprintf(client->name, sizeof client->name, "%s", name);
    snprintf(client->key, sizeof client->key, "%s", key);
    client->next = s->clients;
    s->clients = client;
    return WM_OK;
}

static wm_status refuse_section(const char *section, wm_error *error)
{
    const char *meant = likely_meant(section, SECTIONS);
    return meant ? WM_FAIL(error, WM_INVALID, "there is no section [%s]. Did you mean [%s]?", section, meant)
                 : WM_FAIL(error, WM_INVALID, "there is no section [%s]. See waymarkd --help", section);
}

static wm_status take_key(reading *r, const char *section, const char *name, const char *value)
{
    const char *const *known = SECTIONS;
    while (*known && strcmp(*known, section) != 0)
        known++;
    if (*section && !*known)
        return refuse_section(section, r->error);
    if (strcmp(section, "clients") == 0)
        return take_client(r->settings, name, value, r->error);

    const setting *row = setting_named(name, strlen(name));
    const char *meant = setting_likely_meant(name);
    if (!row && meant)
        return WM_FAIL(r->error, WM_INVALID, "there is no setting \"%s\". Did you mean \"%s\"?", name, meant);
    if (!row || !row->section)
        return WM_FAIL(r->error, WM_INVALID, "there is no setting \"%s\". See waymarkd --help", name);
    if (strcmp(row->section, section) != 0)
        return WM_FAIL(r->error, WM_INVALID, "\"%s\" belongs under [%s]", name, row->section);

    const uint64_t bit = (uint64_t)1 << (row - SETTINGS);
    if (r->given & bit)
        return WM_FAIL(r->error, WM_INVALID, "\"%s\" is set twice", name);
    r->given |= bit;
    return setting_take(row, value, r->folder, r->settings, r->error);
}

static int on_key(void *context, const char *section, const char *name, const char *value)
{
    reading *r = context;
    r->status = take_key(r, section, name, value);
    return r->status == WM_OK;
}

wm_status settings_read_file(settings *s, wm_error *error)
{
    char *folder;
    WM_ALLOC(&s->memory, error, folder, strlen(s->config) + 1);
    memcpy(folder, s->config, strlen(s->config) + 1);
    reading r = {.in = fopen(s->config, "re"), .folder = dirname(folder), .settings = s, .error = error};
    if (!r.in)
        return WM_FAIL(error, WM_INVALID, "%s: %s", s->config, strerror(errno));

    const int first_fault = ini_parse_stream(next_line, &r, on_key, &r);
    const bool unreadable = ferror(r.in);
    fclose(r.in);
    if (unreadable)
        return WM_FAIL(error, WM_INVALID, "%s cannot be read. Is it a folder?", s->config);
    if (first_fault && (r.status == WM_OK || first_fault < r.line))
        return WM_FAIL(error, WM_INVALID, "%s, line %d: this is neither [section] nor key = value", s->config,
                       first_fault);
    return r.status == WM_OK ? WM_OK
                             : WM_FAIL(error, r.status, "%s, line %d: %s", s->config, r.line, error->message);
}
