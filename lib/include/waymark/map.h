/* Building maps, and finding queries in them. */
#ifndef WAYMARK_MAP_H
#define WAYMARK_MAP_H

#include <waymark/trace.h>
#include <waymark/types.h>

/* Lends the library threads. `run` calls `task(argument, i)` once for each i below `count`, on any threads
 * and in any order, and returns when all have. Results never depend on how it does so. */
typedef struct wm_executor {
    void (*run)(void *context, size_t count, void (*task)(void *argument, size_t index), void *argument);
    void *context;
} wm_executor;

/* Is asked between the steps of a long call, on whichever thread runs them. The call ends with the first
 * status that is not WM_OK, for which `check` fills `error`; that may be NULL. */
typedef struct wm_supervisor {
    wm_status (*check)(void *context, wm_error *error);
    void *context;
} wm_supervisor;

/* How a long call may run. NULL stands for all defaults. */
typedef struct wm_control {
    double deadline_ms;       /* from the start of the call; 0: none */
    wm_executor executor;     /* unset: the calling thread does all the work */
    wm_supervisor supervisor; /* optional */
    wm_trace *trace;          /* optional; wm_locate fills it in, and answers no differently */
} wm_control;

/* Checks that the BLAS in this process is safe under threads, stops it starting threads of its own, and gives
 * it fast kernels on a processor that it does not know. Call it once, before any other thread uses the
 * library or BLAS, or reads the environment. */
WM_API wm_status wm_init(wm_error *error);

/* "major.minor.patch". */
WM_API const char *wm_version(void);

/* Points on their way into a map. For one thread at a time. */
typedef struct wm_survey wm_survey;

/* An immutable, reference-counted snapshot of a map. Any number of threads may query one. */
typedef struct wm_map wm_map;

/* Fails when `options` names no known method or matcher, or an impossible length. */
WM_API wm_status wm_map_options_check(const wm_map_options *options, wm_error *error);

/* Copies `path`, which is empty for a survey without one. */
WM_API wm_status wm_survey_create(wm_path path, wm_survey **survey, wm_error *error);

/* Copies a piece of the survey, given in the map's frame. Pieces may be of any size and in any order. */
WM_API wm_status wm_survey_add(wm_survey *survey, const wm_cloud *piece, wm_error *error);

/* The same, for a survey that will be built with `options`. Past its first eight million points, it leaves
 * out those that lie closer together than such a map can tell, which bounds the memory that a dense survey
 * takes. */
WM_API wm_status wm_survey_add_for(wm_survey *survey, const wm_cloud *piece, const wm_map_options *options,
                                   wm_error *error);

WM_API void wm_survey_destroy(wm_survey *survey);

/* Indexes a survey, and empties it to save memory, even on failure. The caller owns one reference to `*map`.
 */
WM_API wm_status wm_map_build(wm_survey *survey, const wm_map_options *options, const wm_control *control,
                              wm_map **map, wm_error *error);

/* Caches what wm_map_build made. This is no storage format: only the same build of the library loads the
 * file, so keep the survey. WM_INVALID for a method or matcher whose index has to be built each time. */
WM_API wm_status wm_map_save(const wm_map *map, const char *file, wm_error *error);

/* Refuses a file that is damaged, or from another build. The caller owns one reference to `*map`. */
WM_API wm_status wm_map_load(const char *file, wm_map **map, wm_error *error);

/* Takes another reference, and returns `map`. */
WM_API wm_map *wm_map_retain(wm_map *map);

/* Drops a reference. Takes NULL. */
WM_API void wm_map_release(wm_map *map);

WM_API wm_map_info wm_map_describe(const wm_map *map);

/* Fails, with the reason, when the map's method cannot take in streamed sessions. */
WM_API wm_status wm_map_check_streaming(const wm_map *map, wm_error *error);

/* An even sample of the map's surfaces in `region`, of at most `limit` points. Free it with wm_cloud_free. */
WM_API wm_status wm_map_sample(const wm_map *map, wm_region region, size_t limit, wm_cloud *sample,
                               wm_error *error);

/* Looks for `query` in `map`. Not finding it is an answer, not a failure. The same map and query always give
 * the same answer. Free it with wm_answer_free; after a failure there is nothing to free. */
WM_API wm_status wm_locate(const wm_map *map, const wm_query *query, const wm_control *control,
                           wm_answer *answer, wm_error *error);

#endif
