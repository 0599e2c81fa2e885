/* Queries, and where each really is. */
#ifndef WAYMARK_CLI_EVAL_TRUTH_H
#define WAYMARK_CLI_EVAL_TRUTH_H

#include "base/arena.h"
#include "geometry/pose.h"

typedef struct question {
    const char *location;
    bool present;
    wm_sim3 T_map_query;
} question;

/* Starts zeroed. */
typedef struct questions {
    question *items;
    size_t count;
    wm_arena names;
} questions;

/* Adds the rows of a .tsv file, or of the truth.tsv in a folder. Anything else is one query that is already
 * in the map's frame. */
wm_status questions_add(questions *all, const char *location, wm_error *error);

void questions_free(questions *all);

#endif
