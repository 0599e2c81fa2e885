/* Reads a recording. An input is one or more files, each a line with its name and then its bytes, with
 * SEPARATOR between them. It is built once for each family of formats, whose names are in FUZZ_NAMES. */
#include "fuzz.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <waymark/io.h>

static const char SEPARATOR[] = "\n==file==\n";
static const char *const NAMES[] = {FUZZ_NAMES};

enum {
    NAME_COUNT = sizeof NAMES / sizeof *NAMES
};

static const char *name_in(const uint8_t *line, size_t length)
{
    for (size_t i = 0; i < NAME_COUNT; i++)
        if (strlen(NAMES[i]) == length && memcmp(NAMES[i], line, length) == 0)
            return NAMES[i];
    return NAMES[length % NAME_COUNT];
}

/* What is read must be finite, and what is refused must be explained. */
static void read_recording(const char *location)
{
    wm_error error = {0};
    wm_recording *recording = NULL;
    wm_cloud cloud = {0};
    wm_status status = wm_recording_open(location, &recording, &error);
    if (status == WM_OK)
        status = wm_recording_read_all(recording, &cloud, &error);
    INSIST(status == WM_OK ||
           (error.status == status && *error.message && status != WM_NO_MEMORY && status != WM_INTERNAL));

    for (size_t i = 0; status == WM_OK && i < cloud.count; i++)
        INSIST(__builtin_isfinite(cloud.points[i].x) && __builtin_isfinite(cloud.points[i].y) &&
               __builtin_isfinite(cloud.points[i].z));
    if (status == WM_OK)
        wm_cloud_free(&cloud);
    wm_recording_close(recording);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const uint8_t *end = bytes + size;
    const char *name = NULL;
    size_t count = 0;
    mkdir("scans", 0700);
    for (const uint8_t *at = bytes, *line; at < end && (line = memchr(at, '\n', (size_t)(end - at)));
         count++) {
        const uint8_t *next = memmem(line + 1, (size_t)(end - line - 1), SEPARATOR, strlen(SEPARATOR));
        name = name_in(at, (size_t)(line - at));
        write_file(name, line + 1, (size_t)((next ? next : end) - line - 1));
        at = next ? next + strlen(SEPARATOR) : end;
    }

    rmdir("scans");
    if (count > 0)
        read_recording(count > 1 ? "." : name);
    for (size_t i = 0; i < NAME_COUNT; i++)
        unlink(NAMES[i]);
    return 0;
}
