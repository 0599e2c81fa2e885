/* From evidence to one of three answers. */
#ifndef WM_LOCATE_DECIDE_H
#define WM_LOCATE_DECIDE_H

#include "align/refine.h"

/* With fewer points of structure than this, chance fits as well as truth. */
enum { WM_MIN_PROBES = 60 };

/* Why a view was not found. */
typedef enum wm_doubt {
    WM_NO_DOUBT,
    WM_TOO_LITTLE_STRUCTURE,
    WM_NO_PROPOSAL,
    WM_POOR_FIT,
    WM_STRAINED, /* it fits only when tilted or scaled more than its user said it could be */
    WM_SLIDES,   /* ambiguous: it fits as well a little way off */
    WM_RIVALLED, /* ambiguous: it fits as well somewhere else */
} wm_doubt;

typedef struct wm_verdict {
    wm_doubt doubt;
    double strength; /* of the evidence for the best hypothesis; it is found from 1 up */
    double confidence;
    
    wm_hypotheses hypotheses; /* the best first */
} wm_verdict;

/* Verifies the best of some refined hypotheses, which may be none, and decides. */
wm_status wm_decide(const wm_hypotheses *hypotheses, wm_job *job, wm_verdict *verdict);

/* Whether the verdict is so clear that a wider search would not change it. */
bool wm_verdict_is_final(const wm_verdict *verdict);

#endif
