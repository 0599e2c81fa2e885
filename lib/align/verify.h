/* Measures the geometric evidence for a pose. Votes propose; they never decide. */
#ifndef WM_ALIGN_VERIFY_H
#define WM_ALIGN_VERIFY_H

#include "align/fitting.h"

/* Streets look alike, and a wrong pose often puts half the points on some surface. What marks the right one is
 * that its fit collapses when it is slid a little. */
typedef struct wm_evidence {
    size_t probes;
    wm_fit fit;
    wm_fit slid;    /* the best fit a few cells away */
    wm_sim3 T_slid; /* the T_world_probes that gave it */
    wm_fit around;  /* the mean fit a few cells away */
} wm_evidence;

wm_evidence wm_verify(const wm_fitting *fitting);

#endif
