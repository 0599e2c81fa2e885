/* Measures the geometric evidence for a pose. Votes propose; they never decide.
 *
 * Streets look alike, and a wrong pose often puts half the points on some surface. What marks the right one
 * is that its fit collapses when it is slid a little, and does so all over the query rather than at one wall.
 */
#ifndef WM_ALIGN_VERIFY_H
#define WM_ALIGN_VERIFY_H

#include "align/fitting.h"

/* Fits are means of the probes' scores, weighted so that crowded places count for less. */
typedef struct wm_evidence {
    double fit;
    double slid_fit;     /* the best among poses slid off this one */
    wm_sim3 T_slid;      /* the T_world_probes that gave it */
    double around_fit;   /* their mean */
    double significance; /* of fit over theirs, in standard errors, taking small blocks as independent */
} wm_evidence;

/* It stops as soon as a slid pose fits as well. `around_fit` and `significance` then mean nothing. */
wm_status wm_verify(const wm_fitting *fitting, wm_job *job, wm_evidence *evidence);

/* How much of the way from `other` to a perfect fit `fit` gets. */
static inline double wm_contrast(double fit, double other)
{
    return (fit - other) / fmax(1 - other, 0.1);
}

#endif
