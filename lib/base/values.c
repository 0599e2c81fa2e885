#include <waymark/values.h>

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define NAME_OF(value, names) ((size_t)(value) < sizeof(names) / sizeof *(names) ? (names)[value] : "unknown")

void wm_cloud_free(wm_cloud *cloud)
{
    free(cloud->points);
    free(cloud->times_s);
    free(cloud->intensities);
    free(cloud->colours);
    free(cloud->labels);
    *cloud = (wm_cloud){0};
}

void wm_path_free(wm_path *path)
{
    free(path->poses);
    *path = (wm_path){0};
}

void wm_answer_free(wm_answer *answer)
{
    free(answer->stretches);
    *answer = (wm_answer){0};
}

const char *wm_status_name(wm_status status)
{
    static const char *const names[] = {"ok",        "invalid",     "no_such",  "exists",
                                        "too_large", "busy",        "deadline", "no_memory",
                                        "io",        "unavailable", "internal", "denied"};
    return NAME_OF(status, names);
}

const char *wm_modality_name(wm_modality modality)
{
    static const char *const names[] = {"laser", "vision", "objects"};
    return NAME_OF(modality, names);
}

const char *wm_outcome_name(wm_outcome outcome)
{
    static const char *const names[] = {"not_found", "found", "ambiguous"};
    return NAME_OF(outcome, names);
}

const char *wm_stage_name(wm_stage stage)
{
    static const char *const names[] = {"prepare", "describe", "project", "match", "vote",
                                        "segment", "refine",   "verify",  "decide"};
    return NAME_OF(stage, names);
}

void wm_error_set(wm_error *error, wm_status status, const char *format, ...)
{
    if (!error)
        return;

    /* Formatted aside first, so that a caller may wrap the message that `error` already holds. */
    wm_error made = {.status = status};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(made.message, sizeof made.message, format, arguments);
    va_end(arguments);
    *error = made;
}
