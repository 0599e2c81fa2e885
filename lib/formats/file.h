/* Files in and out, with errors that name them. */
#ifndef WM_FORMATS_FILE_H
#define WM_FORMATS_FILE_H

#include "base/arena.h"

#include <locale.h>
#include <stdio.h>

/* A whole file, mapped into memory. */
typedef struct wm_file {
    const char *name;
    const char *bytes;
    size_t size;
    bool decoded; /* `bytes` is a copy, in UTF-8 */
} wm_file;

/* Text in UTF-16 or UTF-32 is decoded. The name is borrowed. */
wm_status wm_file_open(const char *name, wm_file *file, wm_error *error);
/* For binary data with no header, which could pass for such text. */
wm_status wm_file_open_raw(const char *name, wm_file *file, wm_error *error);
void wm_file_close(wm_file *file);

/* Gives back the memory behind all that was read so far. Reading it again costs only time. */
void wm_file_rest(const wm_file *file);

/* A file being written. It takes its name only once it is whole, and prints numbers with a decimal point. */
typedef struct wm_output {
    FILE *stream;
    const char *name;
    char *draft; /* NULL when writing straight to a device or a pipe */
    locale_t plain, previous;
} wm_output;

wm_status wm_output_open(const char *name, wm_output *output, wm_error *error);

/* Reports any write that failed on the way. */
wm_status wm_output_close(wm_output *output, wm_error *error);

#endif
