#include "align/verify.h"

#include "align/icp.h"

/* A pose this far off is a wrong pose, so the right one has to fit clearly better than any such. */
static const double SLIDE = 3;
static const size_t VERIFY_PROBES = 1500;

enum { SLIDE_HEADINGS = 8 };

static wm_fit try_slide(const wm_fitting *fitting, wm_motion motion, double amount, wm_evidence *evidence)
{
    const wm_sim3 T = wm_sim3_nudge(fitting->T_world_probes, motion, amount);
    const wm_fit fit = wm_fitting_measure(fitting, T, VERIFY_PROBES);
    if (wm_fit_score(fit) > wm_fit_score(evidence->slid)) {
        evidence->slid = fit;
        evidence->T_slid = T;
    }
    return fit;
}

/* Slides all round, and exactly along the weakest motion, which follows a corridor or turns in a round hall. */
static void slide_around(const wm_fitting *fitting, wm_evidence *evidence)
{
    const wm_motion weakest = wm_icp_weakest_motion(fitting);
    evidence->slid = (wm_fit){.free = 2};
    for (int times = 1; times <= 2; times++) {
        try_slide(fitting, weakest, times * SLIDE, evidence);
        try_slide(fitting, weakest, -times * SLIDE, evidence);
    }
    for (int i = 0; i < SLIDE_HEADINGS; i++) {
        const double heading = atan2(weakest.v[1], weakest.v[0]) + 2 * M_PI * i / SLIDE_HEADINGS;
        const wm_fit fit = try_slide(fitting, (wm_motion){{cos(heading), sin(heading)}}, SLIDE, evidence);
        evidence->around.near += fit.near / SLIDE_HEADINGS;
        evidence->around.free += fit.free / SLIDE_HEADINGS;
    }
}

wm_evidence wm_verify(const wm_fitting *fitting)
{
    wm_evidence evidence = {.probes = fitting->structure.count,
                            .fit = wm_fitting_measure(fitting, fitting->T_world_probes, VERIFY_PROBES)};
    slide_around(fitting, &evidence);
    return evidence;
}
