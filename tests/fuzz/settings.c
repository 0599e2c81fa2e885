/* Reads an input as the settings file, as a key, as an HTTP address, and as a request's headers. */
#include "fuzz.h"

#include "http/guard.h"
#include "http/http.h"

#include <string.h>

static void check_headers(char *text)
{
    const guard g = {
        .exposed = true, .token = "a token of enough length", .hosts = "one.example, two.example"};
    const visitor v = {strsep(&text, "\n"), strsep(&text, "\n"), strsep(&text, "\n")};
    wm_error error;
    if (guard_check(&g, MAPS, v, &error) == 200)
        INSIST(v.authorization && strstr(v.authorization, g.token));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    wm_error error = {0};
    settings chosen;
    write_file("settings.ini", bytes, size);

    /* The flag keeps the input from naming some other file as the key. */
    char *arguments[] = {"waymarkd", "--config", "settings.ini", "--key", "settings.ini", NULL};
    INSIST(settings_read(5, arguments, &chosen, &error) == WM_OK || *error.message);
    settings_free(&chosen);

    key_pair keys;
    if (key_read("settings.ini", true, &keys, &error) == WM_OK)
        INSIST(strlen(keys.public) == KEY_LENGTH && strlen(keys.secret) == KEY_LENGTH);

    char *text = strndup((const char *)bytes, size);
    INSIST(text);
    http_check_address(text, &error);
    check_headers(text);
    free(text);
    return 0;
}
