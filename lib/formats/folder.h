/* Recognises the ways that a recording lies on disk. */
#ifndef WM_FORMATS_FOLDER_H
#define WM_FORMATS_FOLDER_H

#include "formats/names.h"

/* Starts zeroed. The caller frees the path, even after a failure. */
typedef struct wm_contents {
    const char **clouds;
    size_t cloud_count;
    bool scans; /* cloud i is in the frame of pose i; otherwise all are in the path's */
    wm_path path;
    const char *path_format;
} wm_contents;

/* Names the clouds of a file or folder, and reads its poses. */
wm_status wm_find_contents(wm_names *names, const char *location, wm_contents *contents);

#endif
