/* One method, run on every query and scored. */
#ifndef WAYMARK_CLI_EVAL_TRIAL_H
#define WAYMARK_CLI_EVAL_TRIAL_H

#include "scores.h"
#include "truth.h"

#include <waymark/io.h>
#include <waymark/map.h>

typedef struct experiment {
    const char *map;
    wm_map_options options; /* but for the method */
    wm_reading map_reading, query_reading;
    wm_sensing sensing;
    questions questions;
    double tolerance_m, tolerance_deg; /* of a right pose */
    double near_m, far_m;              /* a match is right within the first, and wrong past the second */
} experiment;

typedef struct result {
    wm_outcome outcome;
    bool right;                /* its best pose, believed or not; for a long path, every stretch found */
    double error_m, error_deg; /* of that pose, or the worst stretch; NAN without one, or when it is absent */
    double margin, evidence, elapsed_ms;
    size_t stretches;
    char reason[WM_MESSAGE_SIZE];
} result;

/* A query whose votes are kept, to be drawn. */
typedef struct exhibit {
    size_t question;
    wm_trace trace;
} exhibit;

enum {
    MAX_EXHIBITS = 8 /* four kinds of result, for short queries and for long */
};

typedef struct trial {
    char method[WM_NAME_SIZE];
    wm_error refusal; /* WM_OK, or why it could not use the map, or the first query that it could not */
    size_t refused;   /* queries */
    wm_map_info info;
    double index_s;
    result *results; /* NULL when it could not use the map, or any query */
    curve queries;
    curve matches; /* of long paths, after place segmentation and before verification */
    double median_m, median_deg, worst_m, worst_deg; /* of the right answers */
    double median_ms, worst_ms, mean_stage_ms[WM_STAGE_COUNT];
    exhibit exhibits[MAX_EXHIBITS];
    size_t exhibit_count;
} trial;

/* A method's refusal is a result, and not a failure. What the trial points to is in `keep`. */
wm_status trial_run(const experiment *e, wm_arena *keep, trial *t, wm_error *error);

/* "right", "false", "missed" or "rejected". */
const char *result_name(const question *q, const result *r);

#endif
