/* Aligns two level scans by single matches of their features, and scores each pose by what either range image
 * says of the other's validation points (Steder 2013, sections 7.1.4 to 7.1.8). */
#ifndef WM_ALIGN_SCAN_PAIR_H
#define WM_ALIGN_SCAN_PAIR_H

#include "features/scan_features.h"

typedef struct wm_scan_match {
    wm_sim3 T_theirs_ours;
    double score; /* from 0 to 1; 0: no pose was found */
    const wm_narf *ours, *theirs;
} wm_scan_match;

/* Equation 7.1, for the validation points of `ours`. */
double wm_validation_score(const wm_rays *rays, const wm_scan_features *ours, const wm_scan_features *theirs,
                           wm_sim3 T_theirs_ours);

/* The best pose that one of the `tries` most alike pairs of features gives. When both scans are the same one,
 * poses near the identity are left out, and the score is the scan's self-similarity. */
wm_status wm_match_scans(const wm_rays *rays, const wm_scan_features *ours, const wm_scan_features *theirs,
                         size_t tries, wm_job *job, wm_scan_match *best);

#endif
