/* Finding files by name, in any case. */
#ifndef WM_FORMATS_NAMES_H
#define WM_FORMATS_NAMES_H

#include "formats/text.h"

#define WM_BAG_CURE "The Python client reads bags, with its extra \"bags\": see python -m waymark --help"

/* Where the names that are made go. */
typedef struct wm_names {
    wm_arena *arena;
    wm_error *error;
} wm_names;

bool wm_is_file(const char *name);
bool wm_is_folder(const char *name);

/* What follows the last slash. */
wm_span wm_base_name(const char *name);

wm_status wm_name_printf(wm_names *names, const char **name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The file with the stem of `file` and another extension, in `folder` from its own: "" or a name with a slash
 * at its end. NULL if there is none. */
wm_status wm_name_beside(wm_names *names, const char *file, const char *folder, const char *extension,
                         const char **found);

/* A folder's entries, but not its hidden ones, each with the folder's name before it. */
typedef struct wm_listing {
    const char *folder;
    const char **items; /* in natural order */
    size_t count;
} wm_listing;

wm_status wm_list(wm_names *names, const char *folder, wm_listing *listing);

/* The entry with the earliest of `wanted`, which are set apart by spaces, that `is_kind` holds of; or NULL.
 */
const char *wm_listed(const wm_listing *listing, const char *wanted, bool (*is_kind)(const char *name));

/* The same, of the files in the folder that `file` is in. */
wm_status wm_name_near(wm_names *names, const char *file, const char *wanted, const char **found);

/* Orders runs of digits by their value, so that 2 comes before 10, 009 before 10, and 1.25 before 1.5. */
int wm_compare_naturally(wm_span a, wm_span b);

#endif
