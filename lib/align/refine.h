/* Turns many rough proposals into a few exact poses, spending most on the most promising. */
#ifndef WM_ALIGN_REFINE_H
#define WM_ALIGN_REFINE_H

#include "align/verify.h"

typedef struct wm_hypothesis {
    wm_fitting fitting;
    double score; /* wm_fit_score at its pose */
    wm_evidence evidence;
} wm_hypothesis;

typedef struct wm_hypotheses {
    wm_hypothesis **items;
    size_t count;
} wm_hypotheses;

/* Refines in rounds, each of which keeps fewer. At most `keep` distinct poses remain, the best first. */
wm_status wm_refine(wm_hypotheses *hypotheses, size_t keep, wm_job *job);

/* Sorts the best first, drops any that repeat a better one, and keeps at most `keep`. */
void wm_hypotheses_prune(wm_hypotheses *hypotheses, size_t keep);

/* From the query's coordinates to the frame's cells. */
wm_sim3 wm_hypothesis_pose(const wm_hypothesis *hypothesis);

#endif
