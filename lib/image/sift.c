/* VLFeat detects and describes. It does not check its allocations, so it is handed its buffers, large enough
 * for the worst case, and a scale space that is already blurred; it then allocates nothing. These functions
 * of it start no threads. */
#include "image/sift.h"

#include "base/order.h"

#include <math.h>
#include <pthread.h>
#include <vl/sift.h>

enum {
    LEVELS = 3,           /* in an octave */
    BLURS = LEVELS + 3,   /* that finding extrema on those takes */
    MIN_OCTAVE_SIDE = 16, /* in pixels */
    OCTAVES = 4,
    PIXELS_PER_FEATURE = 100, /* at the least, in each octave. Time and memory fall as it grows */
};

/* The blur of an octave's first level, and that which a picture is taken to have, in pixels. */
static const double BASE_BLUR = 1.2;
static const double GIVEN_BLUR = 0.5;
/* The faintest blob, for shades from 0 to 1, and the most elongated. */
static const double MIN_PEAK = 0.004;
static const double MAX_ELONGATION = 12;

/* Making any filter fills a table of exponentials inside VLFeat, which other threads may be reading. */
static void fill_vlfeat_table(void)
{
    vl_sift_delete(vl_sift_new(1, 1, 1, 1, 0));
}

static wm_status create_filter(wm_raster shades, wm_job *job, VlSiftFilt *filter)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_vlfeat_table);

    /* Strict extrema of one kind are never neighbours, so there are fewer than pixels. */
    const size_t pixels = wm_raster_size(shades);
    const double step = exp2(1.0 / LEVELS);
    *filter = (VlSiftFilt){.sigma0 = BASE_BLUR * step,
                           .sigmak = step,
                           .width = shades.width,
                           .height = shades.height,
                           .O = OCTAVES,
                           .S = LEVELS,
                           .s_min = -1,
                           .s_max = LEVELS + 1,
                           .keys_res = (int)pixels,
                           .peak_thresh = MIN_PEAK,
                           .edge_thresh = MAX_ELONGATION,
                           .magnif = 3,
                           .windowSize = 2,
                           .grad_o = -1};
    WM_NEW(job, filter->octave, BLURS * pixels);
    WM_NEW(job, filter->dog, (BLURS - 1) * pixels);
    WM_NEW(job, filter->grad, (size_t)2 * LEVELS * pixels);
    WM_NEW(job, filter->keys, pixels);
    return WM_OK;
}

static wm_raster level_of(const VlSiftFilt *filter, int level)
{
    const wm_raster first = {filter->octave, filter->octave_width, filter->octave_height};
    return (wm_raster){first.values + (size_t)level * wm_raster_size(first), first.width, first.height};
}

static wm_status blur_octave(VlSiftFilt *filter, int octave, wm_raster shades, wm_job *job)
{
    const wm_raster twice_blurred = level_of(filter, LEVELS);
    filter->o_cur = octave;
    filter->octave_width = shades.width >> octave;
    filter->octave_height = shades.height >> octave;

    const wm_raster first = level_of(filter, 0);
    if (octave == 0)
        WM_TRY(wm_raster_blur(shades, sqrt(BASE_BLUR * BASE_BLUR - GIVEN_BLUR * GIVEN_BLUR), job, first));
    for (int y = 0; y < first.height && octave > 0; y++)
        for (int x = 0; x < first.width; x++)
            *wm_pixel_at(first, x, y) = *wm_pixel_at(twice_blurred, 2 * x, 2 * y);

    for (int level = 1; level < BLURS; level++) {
        const double more = BASE_BLUR * pow(filter->sigmak, level - 1) * sqrt(pow(filter->sigmak, 2) - 1);
        WM_TRY(wm_raster_blur(level_of(filter, level - 1), more, job, level_of(filter, level)));
    }
    return wm_job_check(job);
}

/* The square root makes Euclidean distance Hellinger's (Arandjelovic and Zisserman 2012). */
static bool describe(VlSiftFilt *filter, const VlSiftKeypoint *key, wm_sift *sift)
{
    float values[WM_SIFT_SIZE] = {0};
    float total = 0;
    vl_sift_calc_keypoint_descriptor(filter, values, key, 0);
    for (size_t i = 0; i < WM_SIFT_SIZE; i++)
        total += values[i];
    if (!(total > 0))
        return false;

    *sift = (wm_sift){.x = key->x, .y = key->y, .sigma = key->sigma};
    for (size_t i = 0; i < WM_SIFT_SIZE; i++)
        sift->descriptor[i] = (uint8_t)WM_MIN(512 * sqrtf(values[i] / total), 255);
    return true;
}

static wm_status describe_octave(VlSiftFilt *filter, wm_raster known, wm_job *job, wm_sifts *found)
{
    wm_ranked *ranked;
    size_t count = 0;
    const wm_raster level = level_of(filter, 0);
    WM_NEW(job, ranked, (size_t)filter->nkeys);
    for (int i = 0; i < filter->nkeys; i++) {
        const VlSiftKeypoint *key = &filter->keys[i];
        const wm_raster peaks = {filter->dog + (size_t)(key->is + 1) * wm_raster_size(level), level.width,
                                 level.height};
        if (*wm_pixel_at(known, (int)lroundf(key->x), (int)lroundf(key->y)) > 0)
            ranked[count++] = (wm_ranked){fabsf(*wm_pixel_at(peaks, key->ix, key->iy)), (uint32_t)i};
    }
    wm_rank(ranked, count);

    for (size_t i = 0; i < WM_MIN(count, wm_raster_size(level) / PIXELS_PER_FEATURE); i++)
        found->count += describe(filter, &filter->keys[ranked[i].id], &found->items[found->count]);
    return WM_OK;
}

wm_status wm_sift_find(wm_raster shades, wm_raster known, wm_job *job, wm_sifts *found)
{
    *found = (wm_sifts){0};
    WM_NEW(job, found->items, 2 * wm_raster_size(shades) / PIXELS_PER_FEATURE);

    const wm_arena mark = job->arena;
    VlSiftFilt filter;
    WM_TRY(create_filter(shades, job, &filter));
    for (int octave = 0; octave < OCTAVES && WM_MIN(shades.width, shades.height) >> octave >= MIN_OCTAVE_SIDE;
         octave++) {
        WM_TRY(blur_octave(&filter, octave, shades, job));
        vl_sift_detect(&filter);
        WM_TRY(describe_octave(&filter, known, job, found));
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
