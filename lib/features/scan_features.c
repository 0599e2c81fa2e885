#include "features/scan_features.h"

#include "base/order.h"

static const float MIN_INTEREST = 0.05F;
/* Keypoints stand at least this far apart, and small features this far. */
static const float KEYPOINT_SPACING = 2;
static const float WORD_SPACING = 1.5F;
/* Farther off, too few pixels fall on a feature. */
static const int MAX_RANGE = 70;

/* The pixels of some interest, the most interesting first. */
static wm_status rank_pixels(const wm_canvas *canvas, const float *interest, wm_job *job,
                             wm_shortlist *ranked)
{
    *ranked = (wm_shortlist){0};
    WM_NEW(job, ranked->items, WM_PIXELS);
    for (uint32_t pixel = 0; pixel < WM_PIXELS; pixel++)
        if (interest[pixel] > MIN_INTEREST && canvas->image.ranges[pixel] < MAX_RANGE * WM_RANGE_STEPS)
            ranked->items[ranked->count++] = (wm_ranked){interest[pixel], pixel};
    wm_rank(ranked->items, ranked->count);
    return WM_OK;
}

/* Suppresses all but the maxima: a pixel is described only if no better one near it was. */
static size_t describe_maxima(const wm_canvas *canvas, const wm_shortlist *ranked, float support,
                              float spacing, wm_narf *narfs, size_t capacity)
{
    size_t count = 0;
    for (size_t i = 0; i < ranked->count && count < capacity; i++) {
        const wm_point p = wm_point_at(canvas->points[ranked->items[i].id], 0);
        bool alone = true;
        for (const wm_narf *n = narfs; n < narfs + count && alone; n++)
            alone = (n->x - p.x) * (n->x - p.x) + (n->y - p.y) * (n->y - p.y) + (n->z - p.z) * (n->z - p.z) >
                    spacing * spacing;
        count += alone && wm_describe_narf(canvas, (int)ranked->items[i].id, support, &narfs[count]);
    }
    return count;
}

/* Each is the keypoint that is farthest from all before it. */
static void choose_validation_points(const wm_narf *keypoints, size_t count, wm_scan_features *features)
{
    double gaps[WM_MAX_WORDS];
    features->validation_count = WM_MIN(count, (size_t)WM_MAX_VALIDATION_POINTS);
    for (size_t chosen = 0, next = 0; chosen < features->validation_count; chosen++) {
        const wm_vec3 p = {keypoints[next].x, keypoints[next].y, keypoints[next].z};
        features->validation[chosen] = wm_point_at(p, 0);
        next = 0;
        for (size_t i = 0; i < count; i++) {
            const double gap = wm_distance(p, (wm_vec3){keypoints[i].x, keypoints[i].y, keypoints[i].z});
            gaps[i] = chosen ? fmin(gaps[i], gap) : gap;
            next = gaps[i] > gaps[next] ? i : next;
        }
    }
}

/* Codes are compared by their directions, so constant elements are added for the beams' size to count
 * against. */
static wm_code code_of(const wm_narf *narf)
{
    const float constant = 20;
    float direction[WM_CODE_SIZE];
    for (size_t i = 0; i < WM_CODE_SIZE; i++)
        direction[i] =
            i < (size_t)2 * WM_NARF_BEAMS ? (float)(narf->beams[i % WM_NARF_BEAMS] - WM_NARF_FLAT) : constant;
    return wm_code_from(direction);
}

wm_status wm_describe_scan(const wm_canvas *canvas, wm_job *job, wm_scan_features *features,
                           wm_scan_words *words)
{
    const wm_arena mark = job->arena;
    wm_borders *borders;
    float *interest;
    wm_narf *small;
    wm_shortlist ranked;
    WM_NEW(job, borders, 1);
    WM_NEW(job, interest, WM_PIXELS);
    WM_NEW(job, small, WM_MAX_WORDS);
    WM_TRY(wm_find_borders(canvas, job, borders));
    WM_TRY(wm_narf_interest(canvas, borders, WM_NARF_SUPPORT, job, interest));
    WM_TRY(rank_pixels(canvas, interest, job, &ranked));

    features->image = canvas->image;
    features->narf_count =
        describe_maxima(canvas, &ranked, WM_NARF_SUPPORT, KEYPOINT_SPACING, features->narfs, WM_MAX_NARFS);
    words->count = describe_maxima(canvas, &ranked, WM_NARF_SUPPORT / 2, WORD_SPACING, small, WM_MAX_WORDS);
    for (size_t i = 0; i < words->count; i++)
        words->codes[i] = code_of(&small[i]);
    choose_validation_points(small, words->count, features);
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
