/* CURVE keys, in ZeroMQ's certificate files. */
#ifndef WM_PROTO_KEYS_H
#define WM_PROTO_KEYS_H

#include <waymark/values.h>

enum {
    KEY_BYTES = 32,
    KEY_LENGTH = 40, /* in Z85 */
};

/* In Z85. A public certificate leaves `secret` empty. */
typedef struct key_pair {
    char public[KEY_LENGTH + 1], secret[KEY_LENGTH + 1];
} key_pair;

bool key_is_sound(const char *text);

/* With `secret`, it refuses a public certificate. */
wm_status key_read(const char *file, bool secret, key_pair *keys, wm_error *error);

/* Makes a new file, and only its owner can read a secret one. */
wm_status key_write(const char *file, bool secret, const key_pair *keys, wm_error *error);

#endif
