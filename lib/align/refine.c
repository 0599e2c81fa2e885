#include "align/refine.h"

#include "align/icp.h"

/* Poses nearer than this, in the middle of the scene, are the same pose. */
static const double SAME_PLACE = 2.5;
static const double SAME_HEADING = 5 * WM_DEGREE;
static const double SAME_SCALE = 0.08;

/* Along a street ICP has nothing to pull on, so a search steps this far each way along the weakest motion. */
static const double SEARCH_STEP = 0.75;
static const int SEARCH_STEPS = 8;

static const size_t SCREEN_PROBES = 160;
static const int SCREEN_STEPS = 4;
static const size_t SETTLE_PROBES = 400;
static const int SETTLE_STEPS = 4;
static const size_t POLISH_PROBES = 1500;
static const int POLISH_STEPS = 5;
static const float POLISH_KERNEL = 0.5F;
static const size_t FINALISTS = 3;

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
    return wm_rotation_between(A.rotation, B.rotation) < SAME_HEADING && fabs(log(A.scale / B.scale)) < SAME_SCALE;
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

static double score_at(const wm_fitting *fitting, wm_sim3 T_world_probes, size_t probes)
{
    return wm_fit_score(wm_fitting_measure(fitting, T_world_probes, probes));
}

static void search_weakest(wm_fitting *fitting, size_t probes)
{
    const wm_motion weakest = wm_icp_weakest_motion(fitting);
    const wm_sim3 start = fitting->T_world_probes;
    double best = score_at(fitting, start, probes);
    for (int step = -SEARCH_STEPS; step <= SEARCH_STEPS; step++) {
        const wm_sim3 T = wm_sim3_nudge(start, weakest, SEARCH_STEP * step);
        const double score = step ? score_at(fitting, T, probes) : best;
        if (score > best) {
            best = score;
            fitting->T_world_probes = T;
        }
    }
}

static void screen(wm_hypothesis *hypothesis)
{
    wm_fitting *fitting = &hypothesis->fitting;
    wm_icp(fitting, (wm_icp_plan){SCREEN_PROBES, SCREEN_STEPS, 2, 1});
    hypothesis->score = score_at(fitting, fitting->T_world_probes, 2 * SCREEN_PROBES);
}

static void settle(wm_hypothesis *hypothesis)
{
    wm_fitting *fitting = &hypothesis->fitting;
    wm_icp(fitting, (wm_icp_plan){SETTLE_PROBES, 2, 1, 1});
    search_weakest(fitting, SETTLE_PROBES);
    wm_icp(fitting, (wm_icp_plan){SETTLE_PROBES, SETTLE_STEPS, 1, 0.6F});
    hypothesis->score = score_at(fitting, fitting->T_world_probes, POLISH_PROBES);
}

static void polish(wm_hypothesis *hypothesis)
{
    wm_fitting *fitting = &hypothesis->fitting;
    search_weakest(fitting, POLISH_PROBES / 2);
    wm_icp(fitting, (wm_icp_plan){POLISH_PROBES, POLISH_STEPS, 0.7F, POLISH_KERNEL});
    hypothesis->score = score_at(fitting, fitting->T_world_probes, POLISH_PROBES);
}

wm_status wm_refine(wm_hypotheses *hypotheses, size_t keep, wm_job *job)
{
    for (size_t i = 0; i < hypotheses->count; i++)
        screen(hypotheses->items[i]);
    wm_hypotheses_prune(hypotheses, keep);
    WM_TRY(wm_job_check(job));

    for (size_t i = 0; i < hypotheses->count; i++)
        settle(hypotheses->items[i]);
    wm_hypotheses_prune(hypotheses, keep);

    for (size_t i = 0; i < WM_MIN(hypotheses->count, FINALISTS); i++)
        polish(hypotheses->items[i]);
    wm_hypotheses_prune(hypotheses, keep);
    return wm_job_lap(job, WM_STAGE_REFINE);
}
