#include "keys.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

bool key_is_sound(const char *text)
{
    static const char Z85[] =
        "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
    uint8_t bytes[KEY_BYTES];
    return strlen(text) == KEY_LENGTH && strspn(text, Z85) == KEY_LENGTH && zmq_z85_decode(bytes, text);
}

wm_status key_read(const char *file, bool secret, key_pair *keys, wm_error *error)
{
    *keys = (key_pair){0};
    FILE *in = fopen(file, "re");
    if (!in)
        return WM_FAIL(error, WM_INVALID, "%s: %s", file, strerror(errno));

    enum {
        MAX_LINES = 256
    };
    char line[256];
    for (int count = 0; count < MAX_LINES && fgets(line, sizeof line, in); count++)
        if (sscanf(line, " public-key = \"%40[^\"]", keys->public) != 1)
            sscanf(line, " secret-key = \"%40[^\"]", keys->secret);
    fclose(in);

    if (!key_is_sound(keys->public))
        return WM_FAIL(error, WM_INVALID, "%s holds no key. Make one with waymark keygen", file);
    if (secret && !key_is_sound(keys->secret))
        return WM_FAIL(error, WM_INVALID, "%s holds only a public key. Give the .key_secret file", file);
    return WM_OK;
}

wm_status key_write(const char *file, bool secret, const key_pair *keys, wm_error *error)
{
    const int out = open(file, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, secret ? 0600 : 0644);
    if (out < 0)
        return WM_FAIL(error, errno == EEXIST ? WM_EXISTS : WM_IO, "%s: %s", file,
                       errno == EEXIST ? "it is already there, and a key is never overwritten"
                                       : strerror(errno));

    bool written =
        dprintf(out, "# A ZeroMQ CURVE certificate. %s\nmetadata\ncurve\n    public-key = \"%s\"\n",
                secret ? "Keep it secret." : "It is safe to share.", keys->public) > 0;
    if (secret)
        written = written && dprintf(out, "    secret-key = \"%s\"\n", keys->secret) > 0;
    if (close(out) == 0 && written)
        return WM_OK;
    wm_error_set(error, WM_IO, "%s: %s", file, strerror(errno));
    unlink(file);
    return WM_IO;
}
