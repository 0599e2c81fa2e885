/* Turns many rough proposals into a few exact poses, spending most on the most promising. */
#ifndef WM_ALIGN_REFINE_H
#define WM_ALIGN_REFINE_H

#include "align/verify.h"

typedef struct wm_hypothesis {
    wm_fitting fitting;
    double
        score; /* what it is ranked by: its fit while it is refined, and its strength once it is verified */
    wm_evidence evidence;

} wm_hypothesis;

typedef struct wm_hypotheses {
    wm_hypothesis **items;
    size_t count;
} wm_hypotheses;

/* Screens all hypotheses with a few probes, and settles the `keep` best distinct ones. */
wm_status wm_refine(wm_hypotheses *hypotheses, size_t keep, wm_job *job);

/* Takes a settled hypothesis to full accuracy. */
void wm_polish(wm_hypothesis *hypothesis);

/* Goes on refining a polished hypothesis for as long as it fits better. One from a rough proposal may have
 * stopped on the slope of the right pose, where it already stands out. */
void wm_converge(wm_hypothesis *hypothesis);

/* Sorts the best first, drops any that repeat a better one, and keeps at most `keep`. */
void wm_hypotheses_prune(wm_hypotheses *hypotheses, size_t keep);

/* From the query's coordinates to the frame's cells. */
wm_sim3 wm_hypothesis_pose(const wm_hypothesis *hypothesis);

#endif
