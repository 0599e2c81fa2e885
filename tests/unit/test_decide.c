/* The decision, on evidence that real queries gave. The wrong poses are the strongest among the negatives. */
#include "check.h"

#include "locate/decide.h"

typedef struct measured {
    wm_pairing pairing;
    size_t probes;
    wm_evidence evidence;
    double rival; /* the runner-up's strength */
} measured;

static double margin_without_rays(measured m)
{
    wm_scene scene = {0};
    wm_hypothesis best = {.fitting = {.scene = &scene,
                                      .pairing = m.pairing,
                                      .structure.count = m.probes,
                                      .proposal.T_frame_scene = wm_sim3_identity(),
                                      .T_world_probes = wm_sim3_identity()},
                          .evidence = m.evidence};
    wm_hypothesis rival = {.fitting = best.fitting, .score = m.rival};
    best.score = wm_strength(&best);
    return wm_decide((wm_hypotheses){(wm_hypothesis *[]){&best, &rival}, 2}).margin;
}

static wm_evidence evidence(double fit, double slid_fit, double around_fit, double significance)
{
    return (wm_evidence){
        .fit = fit, .slid_fit = slid_fit, .around_fit = around_fit, .significance = significance};
}

TEST(a_mirrored_office_scan_stays_clear_of_the_bar)
{
    const measured mirrored = {WM_DENSE_IN_DENSE, 2048, evidence(0.718, 0.480, 0.331, 17.2), 0};
    const measured weakest_right = {WM_DENSE_IN_DENSE, 2048, evidence(0.822, 0.704, 0.552, 18.3), 0};
    assert_true(margin_without_rays(mirrored) < 0.95);
    assert_true(margin_without_rays(weakest_right) > 1);
}

TEST(mirrored_landmarks_in_a_merged_street_stay_clear_of_the_bar)
{
    const measured mirrored = {WM_SPARSE_IN_DENSE, 496, evidence(0.50, 0.40, 0.26, 9.51), 0.65};
    const measured right = {WM_SPARSE_IN_DENSE, 866, evidence(0.43, 0.34, 0.25, 10.74), 0};
    assert_true(margin_without_rays(mirrored) < 0.97);
    assert_true(margin_without_rays(right) > 1);
}

RUN_TESTS(CASE(a_mirrored_office_scan_stays_clear_of_the_bar),
          CASE(mirrored_landmarks_in_a_merged_street_stay_clear_of_the_bar))
