/* One image's answer. */
#include "geometry/algebra.h"
#include "geometry/input.h"
#include "image/register.h"

#include <stdio.h>

/* A second pose that holds, with this share of the best one's strength, makes the answer ambiguous. */
static const double TIE = 0.6;
/* The logistic curve from strength to confidence. */
static const double EVEN_ODDS_STRENGTH = 0.7;
static const double CONFIDENCE_SLOPE = 16;
/* Patches overlap, so the fit's deviations are widened by this factor. */
static const double OPTIMISM = 4;
/* A survey that is bent, or smeared, bends the pose too, and shows in how few patches agree. These cells and
 * radians, over the square of that share, are added to the deviations. */
static const double MAP_SIGMAS[] = {0.02, 0.04 * WM_DEGREE};
/* A pose less sure than this, in cells and radians, is not an answer. */
static const double MOST_SIGMAS[] = {0.8, 1.5 * WM_DEGREE};
/* The intrinsics are wrong when others fit this many more ties, for each root of those that fit already, and
 * move the camera by this many cells or radians. A map's own flaws gain up to about 1. */
static const double CLEAR_GAIN = 1.4;
static const double LENS_SHIFTS[] = {0.5, 1.5 * WM_DEGREE};
/* Less will do when the camera moves this many cells, since a focal length far out leaves few ties to gain.
 */
static const double FAIR_GAIN = 0.4;
static const double FAR_SHIFT = 1;
/* And less still against a principal point that is this far from the middle, and would rather be nearer. */
static const double SLIGHT_GAIN = 0.05;
static const double OFF_CENTRE = 3.5 * WM_DEGREE;
static const size_t FEW_FEATURES = 30;

static wm_status check_query(const wm_image_query *query, wm_job *job)
{
    wm_grey size;
    WM_TRY(wm_image_measure(&query->image, job, &size));
    WM_TRY(wm_camera_check(&query->camera, size.width, size.height, job->error));
    if (!wm_position_is_sound(query->prior.position) ||
        !(query->prior.radius_m >= 0 && query->prior.radius_m < WM_MAX_COORDINATE))
        return WM_FAIL(job->error, WM_INVALID,
                       "the prior needs a finite position, and a radius of 0 or more");
    return WM_OK;
}

wm_status wm_image_query_check(const wm_image_query *query, wm_error *error)
{
    wm_job job = wm_job_begin(NULL, error);
    const wm_status status = check_query(query, &job);
    wm_job_end(&job);
    return status;
}

static wm_alignment alignment_of(const wm_image_index *index, const wm_registration *r)
{
    const wm_sim3 T = r->shot.T_map_camera;
    wm_alignment alignment = {
        .T_map_query = {T.rotation, wm_add(index->origin_m, wm_times(T.translation, index->cell_m))},
        .scale = 1,
        .confidence = 1 / (1 + exp(-CONFIDENCE_SLOPE * (r->strength - EVEN_ODDS_STRENGTH))),
        .fit = (double)r->agreeing / (double)r->tried,
        .frame = WM_SURVEY_NAME};

    const wm_mat7 to_map = wm_motion_transport((wm_vec3){0}, (wm_sim3){T.rotation, .scale = index->cell_m});
    const wm_mat7 covariance = wm_mat7_propagate(&to_map, &r->shot.covariance);
    for (int i = 0; i < 6; i++) {
        for (int j = 0; j < 6; j++)
            alignment.covariance[i][j] = OPTIMISM * OPTIMISM * covariance.m[i][j];
        alignment.covariance[i][i] +=
            pow(MAP_SIGMAS[i / 3] * (i < 3 ? index->cell_m : 1) / pow(alignment.fit, 2), 2);
    }
    return alignment;
}

static bool is_loose(const wm_registration *r)
{
    double variances[2] = {0};
    for (int i = 0; i < 6; i++)
        variances[i / 3] += OPTIMISM * OPTIMISM * r->shot.covariance.m[i][i];
    return !(sqrt(variances[0]) < MOST_SIGMAS[0] && sqrt(variances[1]) < MOST_SIGMAS[1]);
}

static double off_centre(const wm_camera *camera, const wm_print *print)
{
    return hypot((camera->cx - print->shrink * print->shades.width / 2.0) / camera->fx,
                 (camera->cy - print->shrink * print->shades.height / 2.0) / camera->fy);
}

/* A wrong focal length is mostly made up for by standing elsewhere, and a wrong centre by turning. So the
 * intrinsics are set free, to see whether the image would rather have others. */
static bool prefers_other_lens(const wm_camera *given, const wm_print *print, const wm_registration *r,
                               wm_camera *better)
{
    wm_shot held = r->shot;
    wm_shot freed = r->shot;
    wm_adjustment before = {*given, WM_POSE_ONLY, .kernel = WM_TIE_KERNEL};
    wm_adjustment after = {*given, WM_FREE_LENS, .kernel = WM_TIE_KERNEL};
    wm_adjust(&before, &held, 1);
    wm_adjust(&after, &freed, 1);
    *better = after.camera;

    const bool suspect = off_centre(given, print) > fmax(OFF_CENTRE, off_centre(better, print));
    const double gain = (before.cost - after.cost) / sqrt((double)held.count - before.cost);
    const double shift = wm_distance(held.T_map_camera.translation, freed.T_map_camera.translation);
    return before.solved && after.solved &&
           gain > (suspect             ? SLIGHT_GAIN
                   : shift > FAR_SHIFT ? FAIR_GAIN
                                       : CLEAR_GAIN) &&
           (shift > LENS_SHIFTS[0] ||
            wm_rotation_between(held.T_map_camera.rotation, freed.T_map_camera.rotation) > LENS_SHIFTS[1]);
}

static void explain_miss(const wm_image_index *index, const wm_image_query *query,
                         const wm_registrations *found, wm_answer *answer)
{
    const char *where = query->prior.radius_m > 0 ? "within the prior" : "in the map";
    const char *advice =
        index->surfels.coloured
            ? "It must be taken near the surveyed path, and its intrinsics must be right"
            : "The map has only intensity, which has to be dense and clean to match an image";
    if (found->feature_count < FEW_FEATURES)
        snprintf(answer->reason, sizeof answer->reason,
                 "the image has only %zu features. Is it blank, blurred, dark, or a very narrow view?",
                 found->feature_count);
    else if (found->count == 0)
        snprintf(answer->reason, sizeof answer->reason, "nothing %s resembles the image. %s", where, advice);
    else
        snprintf(answer->reason, sizeof answer->reason,
                 "no pose %s stands out: the best has %.0f%% of the evidence needed. %s", where,
                 floor(100 * found->items[0].strength), advice);
}

static void list_rivals(const wm_image_index *index, const wm_registrations *found, size_t count,
                        wm_answer *answer)
{
    answer->outcome = WM_AMBIGUOUS;
    for (; answer->rival_count < count; answer->rival_count++) {
        wm_alignment *rival = &answer->rivals[answer->rival_count];
        *rival = alignment_of(index, &found->items[answer->rival_count]);
        rival->confidence /= (double)WM_MAX(count, 2);
    }
    if (count > 1)
        snprintf(answer->reason, sizeof answer->reason,
                 "%zu poses fit about equally well. Give a prior, or look another way", count);
    else
        snprintf(answer->reason, sizeof answer->reason,
                 "the image fits, but what it shares with the map is too far off or too small to fix the "
                 "camera's position. Include something nearer");
}

static void decide(const wm_image_index *index, const wm_image_query *query, const wm_print *print,
                   const wm_registrations *found, wm_answer *answer)
{
    const wm_registration *best = &found->items[0];
    size_t tied = 0;
    while (tied < found->count && found->items[tied].strength >= TIE * best->strength)
        tied++;

    wm_camera better;
    if (found->count > 0 && best->strength > EVEN_ODDS_STRENGTH &&
        prefers_other_lens(&query->camera, print, best, &better))
        snprintf(answer->reason, sizeof answer->reason,
                 "the image matches the map, but not with these intrinsics: it pulls them toward "
                 "%.0f,%.0f,%.0f,%.0f "
                 "and a k1 of %.2f. Check them, or calibrate the camera",
                 better.fx, better.fy, better.cx, better.cy, better.distortion[0]);
    else if (found->count == 0 || best->strength < 1)
        explain_miss(index, query, found, answer);
    else if (tied > 1 || is_loose(best))
        list_rivals(index, found, tied, answer);
    else
        *answer = (wm_answer){.outcome = WM_FOUND, .best = alignment_of(index, best)};
}

static wm_status locate(const wm_image_index *index, const wm_image_query *query, wm_job *job,
                        wm_answer *answer)
{
    wm_print print;
    WM_TRY(check_query(query, job));
    WM_TRY(wm_print_create(&query->image, fmin(query->camera.fx, query->camera.fy) / index->resolution, job,
                           &print));

    wm_registrations found;
    const wm_region region = {wm_times(wm_sub(query->prior.position, index->origin_m), 1 / index->cell_m),
                              query->prior.radius_m / index->cell_m};
    WM_TRY(wm_register(index, &print, &query->camera, region, job, &found));

    decide(index, query, &print, &found, answer);
    return wm_job_lap(job, WM_STAGE_DECIDE);
}

wm_status wm_locate_image(const wm_image_index *index, const wm_image_query *query, const wm_control *control,
                          wm_answer *answer, wm_error *error)
{
    *answer = (wm_answer){0};
    wm_job job = wm_job_begin(control, error);
    const wm_status status = locate(index, query, &job, answer);
    for (int stage = 0; stage < WM_STAGE_COUNT; stage++)
        answer->stage_ms[stage] = job.stage_ms[stage];
    answer->elapsed_ms = wm_now_ms() - job.started_ms;
    wm_job_end(&job);
    return status;
}
