/* Memory images in a file, each with a checksum. One function describes an object for both directions: it
 * copies out when the archive is being written, and allocates and copies in when it is being read.
 *
 * The images follow this build's layouts and constants, so an archive opens only in the build that wrote it.
 */
#ifndef WM_BASE_ARCHIVE_H
#define WM_BASE_ARCHIVE_H

#include "base/arena.h"

#include <stdio.h>

typedef struct wm_archive {
    FILE *file;
    bool reading;
    wm_error *error;
} wm_archive;

/* Close the archive whether or not this fails. */
wm_status wm_archive_open(const char *file, bool reading, wm_archive *archive, wm_error *error);

/* Returns `status`, unless that is WM_OK and the last of the file cannot be written. */
wm_status wm_archive_close(wm_archive *archive, wm_status status);

wm_status wm_archive_bytes(wm_archive *archive, void *bytes, size_t size);

/* Each of these returns from the caller when it fails. */
#define WM_ARCHIVE(archive, value) WM_TRY(wm_archive_bytes((archive), &(value), sizeof(value)))

#define WM_ARCHIVE_ARRAY(archive, arena, pointer, count)                                                     \
    do {                                                                                                     \
        if ((archive)->reading)                                                                              \
            WM_ALLOC((arena), (archive)->error, pointer, count);                                             \
        WM_TRY(wm_archive_bytes((archive), (pointer), (count) * sizeof *(pointer)));                         \
    } while (0)

#endif
