/* Names, clean-up and errors for the values in types.h. Both libwaymark and libwaymark-client provide these.
 */
#ifndef WAYMARK_VALUES_H
#define WAYMARK_VALUES_H

#include <waymark/types.h>

/* Each frees what Waymark allocated inside the value, and zeroes it. */
WM_API void wm_cloud_free(wm_cloud *cloud);
WM_API void wm_path_free(wm_path *path);
WM_API void wm_answer_free(wm_answer *answer);

/* Static, lower-case names, as in JSON output. A value out of range is "unknown". */
WM_API const char *wm_status_name(wm_status status);
WM_API const char *wm_modality_name(wm_modality modality);
WM_API const char *wm_outcome_name(wm_outcome outcome);
WM_API const char *wm_stage_name(wm_stage stage);

/* Writes `status` and a formatted message to `error`, which may be NULL. */
WM_API void wm_error_set(wm_error *error, wm_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Fills `error` and evaluates to `status`: `return WM_FAIL(error, WM_INVALID, "...");` */
#define WM_FAIL(error, status, ...) (wm_error_set((error), (status), __VA_ARGS__), (status))

/* Returns from the calling function when `call` fails. */
#define WM_TRY(call)                                                                                         \
    do {                                                                                                     \
        const wm_status wm_tried = (call);                                                                   \
        if (wm_tried != WM_OK)                                                                               \
            return wm_tried;                                                                                 \
    } while (0)

#endif
