#include "align/refine.h"

#include "align/icp.h"

/* Poses nearer than this, in the middle of the scene, are the same pose. */
static const double SAME_PLACE = 2.5;
static const double SAME_HEADING = 5 * WM_DEGREE;
static const double SAME_SCALE = 0.08;

/* Steps of the line searches: about the width of the score's peak. */
static const double SLIDE_STEP = 0.75;
static const double SCALE_STEP = 0.02;

/* A hypothesis that screens this much worse than the best is neither the answer nor a rival to it. */
static const double HOPELESS_GAP = 0.45;

/* Each round uses more probes and a narrower kernel. More steps cost time and find nothing more. */
static const wm_icp_plan SCREEN = {.probes = 160, .steps = 4, .first_kernel = 2, .last_kernel = 1};
static const wm_icp_plan SETTLE = {.probes = 400, .steps = 3, .first_kernel = 1, .last_kernel = 0.6F};
static const wm_icp_plan POLISH = {.probes = 1500, .steps = 3, .first_kernel = 0.6F, .last_kernel = 0.35F};

wm_sim3 wm_hypothesis_pose(const wm_hypothesis *hypothesis)
{
    const wm_fitting *fitting = &hypothesis->fitting;
    return wm_sim3_compose(wm_fitting_pose(fitting, fitting->T_world_probes), fitting->scene->T_scene_query);
}

/* Every scene of a query has its origin at the same point of it, so scenes' translations compare. */
static bool same_pose(const wm_hypothesis *a, const wm_hypothesis *b)
{
    const wm_vec3 here = wm_fitting_pose(&a->fitting, a->fitting.T_world_probes).translation;
    const wm_vec3 there = wm_fitting_pose(&b->fitting, b->fitting.T_world_probes).translation;
    if (a->fitting.frame != b->fitting.frame || wm_distance(here, there) > SAME_PLACE)
        return false;

    const wm_sim3 A = wm_hypothesis_pose(a);
    const wm_sim3 B = wm_hypothesis_pose(b);
    return wm_rotation_between(A.rotation, B.rotation) < SAME_HEADING &&
           fabs(log(A.scale / B.scale)) < SAME_SCALE;
}

void wm_hypotheses_prune(wm_hypotheses *hypotheses, size_t keep)
{
    wm_hypothesis **items = hypotheses->items;
    size_t kept = 0;
    for (size_t next = 0; next < hypotheses->count && kept < keep; next++) {
        size_t best = next;
        for (size_t i = next + 1; i < hypotheses->count; i++)
            best = items[i]->score > items[best]->score ? i : best;
        wm_hypothesis *candidate = items[best];
        items[best] = items[next];

        bool repeats = false;
        for (size_t i = 0; i < kept && !repeats; i++)
            repeats = same_pose(items[i], candidate);
        if (!repeats)
            items[kept++] = candidate;
    }
    hypotheses->count = kept;
}

/* Moves to the best of `steps` poses each way along a motion. */
static void search_along(wm_fitting *fitting, wm_motion motion, int steps, size_t probes)
{
    const wm_sim3 start = fitting->T_world_probes;
    double best = wm_fitting_score(fitting, start, probes);
    for (int step = -steps; step <= steps; step++) {
        const wm_sim3 T = wm_sim3_nudge(start, motion, step);
        const double score = step ? wm_fitting_score(fitting, T, probes) : best;
        if (score > best) {
            best = score;
            fitting->T_world_probes = T;
        }
    }
}

/* Along a street, and in scale, ICP has little to pull on and stops at the first bump. */
static void search_weak_motions(wm_fitting *fitting, int steps, size_t probes)
{
    wm_motion slide = wm_icp_weakest_motion(fitting);
    for (int i = 0; i < WM_DOF; i++)
        slide.v[i] *= SLIDE_STEP;
    search_along(fitting, slide, steps, probes);

    if (wm_icp_freedom(fitting) == WM_DOF)
        search_along(fitting, (wm_motion){.v[6] = SCALE_STEP}, fitting->scene->sensing.unknown_scale ? 4 : 1,
                     probes);
}

/* When one end of a path has locked on at the wrong scale, only scaling about that end can free the other. */
static void search_scale_about_ends(wm_fitting *fitting, size_t probes)
{
    const wm_track *track = &fitting->scene->patch.track;
    if (wm_icp_freedom(fitting) < WM_DOF || track->count < 2)
        return;

    const wm_vec3 ends[] = {track->positions[0], track->positions[track->count - 1]};
    for (size_t i = 0; i < WM_COUNT(ends); i++) {
        const wm_vec3 shift = wm_times(ends[i], -SCALE_STEP / 2);
        search_along(fitting, (wm_motion){{shift.x, shift.y, shift.z, 0, 0, 0, SCALE_STEP / 2}},
                     fitting->scene->sensing.unknown_scale ? 9 : 2, probes);
    }
}

static void screen(wm_hypothesis *hypothesis)
{
    wm_fitting *fitting = &hypothesis->fitting;
    wm_icp(fitting, SCREEN);
    hypothesis->score = wm_fitting_score(fitting, fitting->T_world_probes, 2 * SCREEN.probes);
}

static void settle(wm_hypothesis *hypothesis)
{
    wm_fitting *fitting = &hypothesis->fitting;
    search_weak_motions(fitting, 8, SETTLE.probes);
    wm_icp(fitting, SETTLE);
    hypothesis->score = wm_fitting_score(fitting, fitting->T_world_probes, POLISH.probes);
}

void wm_polish(wm_hypothesis *hypothesis)
{
    wm_fitting *fitting = &hypothesis->fitting;
    const int rounds = 1 + (fitting->pairing != WM_DENSE_IN_DENSE) + fitting->scene->sensing.unknown_scale;
    for (int round = 0; round < rounds; round++) {
        search_weak_motions(fitting, 2, POLISH.probes / 2);
        search_scale_about_ends(fitting, POLISH.probes / 2);
        wm_icp(fitting, POLISH);
    }
}

void wm_converge(wm_hypothesis *hypothesis)
{
    const int most_rounds = 5;
    const double least_gain = 0.005;
    const wm_icp_plan wide = {.probes = 600, .steps = 8, .first_kernel = 2, .last_kernel = 0.6F};
    double fit = wm_fitting_score(&hypothesis->fitting, hypothesis->fitting.T_world_probes, POLISH.probes);
    for (int round = 0; round < most_rounds; round++) {
        wm_hypothesis moved = *hypothesis;
        wm_icp(&moved.fitting, wide);
        wm_polish(&moved);
        const double moved_fit =
            wm_fitting_score(&moved.fitting, moved.fitting.T_world_probes, POLISH.probes);
        if (moved_fit < fit + least_gain)
            return;
        fit = moved_fit;
        *hypothesis = moved;
    }
}

wm_status wm_refine(wm_hypotheses *hypotheses, size_t keep, wm_job *job)
{
    for (size_t i = 0; i < hypotheses->count; i++)
        screen(hypotheses->items[i]);
    wm_hypotheses_prune(hypotheses, keep);
    while (hypotheses->count > 1 &&
           hypotheses->items[hypotheses->count - 1]->score < hypotheses->items[0]->score - HOPELESS_GAP)
        hypotheses->count--;
    WM_TRY(wm_job_check(job));

    for (size_t i = 0; i < hypotheses->count; i++)
        settle(hypotheses->items[i]);
    wm_hypotheses_prune(hypotheses, keep);
    return wm_job_lap(job, WM_STAGE_REFINE);
}
