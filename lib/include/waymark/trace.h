/* How wm_locate came to its answer, for tools that show or score a search. */
#ifndef WAYMARK_TRACE_H
#define WAYMARK_TRACE_H

#include <waymark/types.h>

/* One descriptor match. */
typedef struct wm_trace_vote {
    wm_vec3 query, map;                /* its two keypoints, each in its own frame */
    double query_along_m, map_along_m; /* along each path to where they were seen; 0 without a path */
    uint32_t segment;                  /* from 1; 0: it is in none */
    float density; /* with `places`: of the votes round it, as a multiple of the mean; otherwise 0 */
} wm_trace_vote;

/* A pose that was refined and verified, whether or not it was believed. */
typedef struct wm_trace_hypothesis {
    /* Only the strongest has a confidence. The fit is below 0 where points in free space outweigh the rest.
     */
    wm_alignment alignment;
    uint32_t votes;      /* that agree with it, of all that were cast */
    double slid_fit;     /* the best fit a little way off; 0 among objects */
    double significance; /* of its fit, in standard errors; among objects, a log likelihood ratio */
    double strength;     /* all its evidence, on a scale where 1 is enough */
} wm_trace_hypothesis;

typedef struct wm_trace {
    /* The caller sets these two, and the call sets the rest. No room is needed for hypotheses alone. */
    wm_trace_vote *votes;
    size_t vote_capacity;

    size_t vote_count; /* an even sample of those cast */
    size_t votes_cast;
    /* True: the votes are of all of a long path, and segments are places. False: segment n is hypothesis n.
     */
    bool places;

    /* The strongest first. For a long path they are of the last stretch found, or else the nearest to it. */
    wm_trace_hypothesis hypotheses[WM_MAX_RIVALS];
    size_t hypothesis_count;
    double margin; /* the best strength, less a charge for its rival; 1 is needed to be found */
} wm_trace;

#endif
