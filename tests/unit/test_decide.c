/* What keeps the strongest wrong poses of real queries from being believed. */
#include "check.h"

#include "align/icp.h"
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

TEST(landmarks_on_walls_slide_along_their_street_however_loosely_its_tilt_is_held)
{
    wm_point landmarks[64];
    for (int degrees = 0; degrees < 180; degrees += 17) {
        const wm_vec3 along = {cos(degrees * WM_DEGREE), sin(degrees * WM_DEGREE), 0};
        const wm_vec3 across = {-along.y, along.x, 0};
        for (int i = 0; i < 64; i++)
            landmarks[i] =
                wm_point_at(wm_add(wm_times(along, 2 * i - 63), wm_times(across, i % 2 ? 9 : -9)), 0);

        wm_fitting fitting = {0};
        assert_ok(wm_probes_create((wm_points){landmarks, 64}, job, &fitting.structure));
        const double held[] = {10, 10, 10, 1e3, 1e3, 1e6};
        for (int i = 0; i < 6; i++)
            fitting.information.m[i][i] = held[i];
        fitting.information.m[0][0] += 500 * across.x * across.x;
        fitting.information.m[1][1] += 500 * across.y * across.y;
        fitting.information.m[0][1] = fitting.information.m[1][0] = 500 * across.x * across.y;

        const wm_motion weakest = wm_icp_weakest_motion(&fitting);
        assert_near(fabs(weakest.v[0] * along.x + weakest.v[1] * along.y), 1, 1e-3);
        assert_near(sin(wm_icp_loosest_heading(&fitting) - degrees * WM_DEGREE), 0, 1e-9);
    }
}

RUN_TESTS(CASE(landmarks_on_walls_slide_along_their_street_however_loosely_its_tilt_is_held),
          CASE(a_mirrored_office_scan_stays_clear_of_the_bar),
          CASE(mirrored_landmarks_in_a_merged_street_stay_clear_of_the_bar))
