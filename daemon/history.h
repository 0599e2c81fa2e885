/* The latest queries, with how each was decided, for the console. Safe from any thread. */
#ifndef WAYMARKD_HISTORY_H
#define WAYMARKD_HISTORY_H

#include <pthread.h>
#include <waymark/map.h>

/* Together these keep the history under 20 MB. */
enum {
    HISTORY_SIZE = 100,
    KEPT_POINTS = 4000,
    KEPT_POSES = 64,
    KEPT_VOTES = 1200,
};

typedef struct query_summary {
    uint64_t number; /* from 1 */
    double at_ms;
    char map[WM_NAME_SIZE], asker[WM_NAME_SIZE];
    wm_sensing sensing;
    size_t point_count;
    wm_outcome outcome;
    double elapsed_ms;
} query_summary;

typedef struct past_query {
    query_summary summary;
    wm_prior prior;
    wm_answer answer; /* without its stretches */
    wm_trace trace;
    wm_trace_vote votes[KEPT_VOTES];
    wm_vec3 points[KEPT_POINTS], path[KEPT_POSES]; /* even samples */
    size_t kept_points, kept_poses;
} past_query;

typedef struct history {
    _Atomic bool wanted; /* until it is, nothing is kept */
    pthread_mutex_t lock;
    past_query *ring[HISTORY_SIZE];
    uint64_t count;
} history;

#define HISTORY_EMPTY                                                                                        \
    {                                                                                                        \
        .lock = PTHREAD_MUTEX_INITIALIZER                                                                    \
    }

typedef struct question {
    const wm_map *map;
    const char *map_name, *asker;
    const wm_query *query;
    wm_control control;
    uint64_t number; /* set once it is in the history */
} question;

/* As wm_locate. */
wm_status history_locate(history *h, question *q, wm_answer *answer, wm_error *error);

/* The newest first. Returns how many there are. */
size_t history_list(history *h, query_summary summaries[HISTORY_SIZE]);

wm_status history_get(history *h, uint64_t number, past_query *copy, wm_error *error);

void history_free(history *h);

#endif
