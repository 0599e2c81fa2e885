/* From evidence to one of three answers. */
#ifndef WM_LOCATE_DECIDE_H
#define WM_LOCATE_DECIDE_H

#include "align/refine.h"

/* With fewer points of structure than this, chance fits as well as truth. */
enum {
    WM_MIN_PROBES = 60
};

/* Why a view was not found. */
typedef enum wm_doubt {
    WM_NO_DOUBT,
    WM_TOO_LITTLE_STRUCTURE,
    WM_NO_PROPOSAL,
    WM_POOR_FIT,
    WM_SLIDES,   /* ambiguous: it fits as well a little way off */
    WM_RIVALLED, /* ambiguous: it fits as well somewhere else */
} wm_doubt;

typedef struct wm_verdict {
    wm_doubt doubt;
    double margin;            /* the best hypothesis's strength, less a charge for its rival; 1 is enough */
    double confidence;        /* that the best hypothesis is right */
    wm_hypotheses hypotheses; /* the best first */
    wm_votes votes;           /* of the best one's scene, for a trace */
    wm_sim3 T_scene_query;
} wm_verdict;

/* Sums up a verified hypothesis's evidence, on a scale where 1 is enough to believe it. */
double wm_strength(const wm_hypothesis *hypothesis);

/* Decides among distinct hypotheses that are ranked by strength. There may be none. */
wm_verdict wm_decide(wm_hypotheses hypotheses);

/* Whether the verdict is so clear that a wider search would not change it. */
bool wm_verdict_is_final(const wm_verdict *verdict);

/* Whether a hypothesis is one of those that make the verdict ambiguous. */
bool wm_is_rival(const wm_verdict *verdict, const wm_hypothesis *hypothesis);

#endif
