#include "features/narf.h"

#include "base/order.h"

/* Of the 25 pixels round one, this many are on its surface even at the tip of a corner. */
enum {
    SAME_SURFACE = 9,
    AVERAGED = 3,
    SIDES = 4
};
static const float MIN_SCORE = 0.8F;

static const int STEPS[SIDES][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

static float usual_spacing(const wm_canvas *canvas, int pixel)
{
    wm_ranked ranked[SAME_SURFACE];
    wm_shortlist nearest = {.items = ranked, .capacity = SAME_SURFACE};
    for (int k = 0; k < 25; k++) {
        const int other = wm_pixel_beside(pixel, (k + 2) % 5 - 2, (k / 5 + 2) % 5 - 2);
        if (other < 0 || !wm_is_return(canvas->image.ranges[other]))
            continue;
        const wm_vec3 gap = wm_sub(canvas->points[other], canvas->points[pixel]);
        wm_shortlist_offer(&nearest, (float)-wm_dot(gap, gap), 0);
    }
    return nearest.count ? sqrtf(-ranked[nearest.count - 1].score) : 0;
}

/* Equations 3.1 and 3.2: above zero for an obstacle's border, and below for a shadow's. */
static float border_score(const wm_canvas *canvas, int pixel, const int step[2], float spacing)
{
    wm_vec3 sum = {0};
    double count = 0;
    for (int i = 1; i <= AVERAGED; i++) {
        const int other = wm_pixel_beside(pixel, i * step[0], i * step[1]);
        const uint16_t range = other < 0 ? WM_UNSEEN : canvas->image.ranges[other];
        if (range == WM_FAR && count == 0)
            return 1;
        sum = wm_is_return(range) ? wm_add(sum, canvas->points[other]) : sum;
        count += wm_is_return(range);
    }
    if (count == 0)
        return 0;

    const wm_vec3 p = canvas->points[pixel];
    const wm_vec3 beyond = wm_times(sum, 1 / count);
    const float score = (float)WM_MAX(0, 1 - spacing / (wm_distance(p, beyond) + 1e-6));
    return wm_dot(p, p) < wm_dot(beyond, beyond) ? score : -score;
}

static float score_beside(const float *scores, int pixel, const int step[2], int steps)
{
    const int other = wm_pixel_beside(pixel, steps * step[0], steps * step[1]);
    return other < 0 ? 0 : scores[other];
}

/* Equation 3.3, and the suppression of all but the strongest pixel across a border. */
static bool is_border(const float *scores, const float *opposite, int pixel, const int step[2])
{
    if (scores[pixel] < MIN_SCORE)
        return false;
    float shadow = 0;
    for (int i = 1; i <= AVERAGED; i++)
        shadow = fmaxf(shadow, -score_beside(opposite, pixel, step, i));
    return fmaxf(0.9F, 1 - powf(1 - shadow, 3)) * scores[pixel] >= MIN_SCORE &&
           scores[pixel] >= score_beside(scores, pixel, step, -1) &&
           scores[pixel] >= score_beside(scores, pixel, step, 1);
}

wm_status wm_find_borders(const wm_canvas *canvas, wm_job *job, wm_borders *borders)
{
    float(*scores)[WM_PIXELS];
    WM_NEW(job, scores, SIDES);
    for (int pixel = 0; pixel < WM_PIXELS; pixel++) {
        if (!wm_is_return(canvas->image.ranges[pixel]))
            continue;
        borders->spacing[pixel] = usual_spacing(canvas, pixel);
        for (int side = 0; side < SIDES; side++)
            scores[side][pixel] = border_score(canvas, pixel, STEPS[side], borders->spacing[pixel]);
    }
    for (int pixel = 0; pixel < WM_PIXELS; pixel++)
        for (int side = 0; side < SIDES; side++)
            borders->sides[pixel] |= is_border(scores[side], scores[(side + 2) % SIDES], pixel, STEPS[side])
                                     << side;
    return wm_job_check(job);
}
