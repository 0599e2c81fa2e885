#include "image/raster.h"

#include <math.h>

enum {
    MAX_BLUR_REACH = 12,
    MAX_HALVINGS = 16,
};

wm_status wm_raster_create(int width, int height, wm_job *job, wm_raster *raster)
{
    *raster = (wm_raster){.width = width, .height = height};
    WM_NEW(job, raster->values, wm_raster_size(*raster));
    return WM_OK;
}

float wm_raster_sample(wm_raster raster, float x, float y)
{
    x = WM_MAX(0, WM_MIN(x, (float)(raster.width - 1)));
    y = WM_MAX(0, WM_MIN(y, (float)(raster.height - 1)));
    const int left = (int)x;
    const int top = (int)y;
    const int step = left + 1 < raster.width;
    const float *upper = wm_pixel_at(raster, left, top);
    const float *lower = top + 1 < raster.height ? upper + raster.width : upper;
    const float above = upper[0] + (x - (float)left) * (upper[step] - upper[0]);
    const float below = lower[0] + (x - (float)left) * (lower[step] - lower[0]);
    return above + (y - (float)top) * (below - above);
}

static void add_pair(float *restrict sums, const float *a, const float *b, float weight, int count)
{
    for (int i = 0; i < count; i++)
        sums[i] += weight * (a[i] + b[i]);
}

wm_status wm_raster_blur(wm_raster from, double sigma, wm_job *job, wm_raster to)
{
    /* Taps are applied in mirrored pairs, so the middle one is halved. */
    const int reach = WM_MIN((int)ceil(3 * sigma), MAX_BLUR_REACH);
    float taps[MAX_BLUR_REACH + 1];
    float total = 0;
    for (int i = 0; i <= reach; i++) {
        taps[i] = (float)exp(-i * i / (2 * sigma * sigma)) * (i ? 1 : 0.5F);
        total += 2 * taps[i];
    }

    float *padded;
    WM_NEW(job, padded, (size_t)from.width + 2 * (size_t)reach);
    float *row = padded + reach;
    for (int y = 0; y < from.height; y++) {
        float *out = wm_pixel_at(to, 0, y);
        for (int x = 0; x < from.width; x++)
            row[x] = out[x] = 0;
        for (int i = 0; i <= reach; i++)
            add_pair(row, wm_pixel_at(from, 0, WM_MAX(y - i, 0)),
                     wm_pixel_at(from, 0, WM_MIN(y + i, from.height - 1)), taps[i] / total, from.width);
        for (int i = 1; i <= reach; i++) {
            row[-i] = row[0];
            row[from.width - 1 + i] = row[from.width - 1];
        }
        for (int i = 0; i <= reach; i++)
            add_pair(out, row - i, row + i, taps[i] / total, from.width);
    }
    return WM_OK;
}

typedef struct level {
    wm_raster values, known;
} level;

static wm_status halve(level fine, wm_job *job, level *coarse)
{
    WM_TRY(wm_raster_create((fine.values.width + 1) / 2, (fine.values.height + 1) / 2, job, &coarse->values));
    WM_TRY(wm_raster_create(coarse->values.width, coarse->values.height, job, &coarse->known));
    for (int y = 0; y < fine.values.height; y++) {
        for (int x = 0; x < fine.values.width; x++) {
            if (*wm_pixel_at(fine.known, x, y) > 0) {
                *wm_pixel_at(coarse->values, x / 2, y / 2) += *wm_pixel_at(fine.values, x, y);
                *wm_pixel_at(coarse->known, x / 2, y / 2) += 1;
            }
        }
    }
    for (size_t i = 0; i < wm_raster_size(coarse->values); i++)
        coarse->values.values[i] /= WM_MAX(coarse->known.values[i], 1);
    return WM_OK;
}

/* Pull and push (Gortler et al. 1996): averages up a pyramid, and fills each level from the one above. */
wm_status wm_raster_fill(wm_raster raster, wm_raster known, wm_job *job)
{
    const wm_arena mark = job->arena;
    level levels[MAX_HALVINGS + 1] = {{raster, known}};
    int top = 0;
    for (; top < MAX_HALVINGS && wm_raster_size(levels[top].values) > 1; top++)
        WM_TRY(halve(levels[top], job, &levels[top + 1]));

    for (; top > 0; top--) {
        const level fine = levels[top - 1];
        for (int y = 0; y < fine.values.height; y++)
            for (int x = 0; x < fine.values.width; x++)
                if (!(*wm_pixel_at(fine.known, x, y) > 0))
                    *wm_pixel_at(fine.values, x, y) =
                        wm_raster_sample(levels[top].values, (float)x / 2 - 0.25F, (float)y / 2 - 0.25F);
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
