/* Every setting, which is both a key of the file and a flag. */
#ifndef WAYMARKD_SETTINGS_TABLE_H
#define WAYMARKD_SETTINGS_TABLE_H

#include "settings.h"

typedef enum setting_kind {
    TEXT,
    PATH, /* in the file, from the file's folder */
    NUMBER,
    CHOICE, /* one of the words of `value`, kept as its number */
    SWITCH,
} setting_kind;

typedef struct setting {
    const char *section; /* NULL: only a flag */
    const char *name, *value;
    setting_kind kind;
    size_t offset;
    const char *help;
    unsigned most;
    bool reloads;
} setting;

/* Ends with a row without a name. */
extern const setting SETTINGS[];

const setting *setting_named(const char *name, size_t length);

/* Of `names`, which end with NULL, the one that `typed` is likely a slip for; or NULL. */
const char *likely_meant(const char *typed, const char *const *names);
const char *setting_likely_meant(const char *typed);

/* `folder` is what a relative path starts from, or NULL. */
wm_status setting_take(const setting *row, const char *text, const char *folder, settings *s,
                       wm_error *error);

/* file.c: takes the settings of `s->config`. */
wm_status settings_read_file(settings *s, wm_error *error);

#endif
