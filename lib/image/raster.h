/* Images of one float a pixel. */
#ifndef WM_IMAGE_RASTER_H
#define WM_IMAGE_RASTER_H

#include "base/job.h"

typedef struct wm_raster {
    float *values;
    int width, height;
} wm_raster;

static inline size_t wm_raster_size(wm_raster raster)
{
    return (size_t)raster.width * (size_t)raster.height;
}

static inline float *wm_pixel_at(wm_raster raster, int x, int y)
{
    return raster.values + (ptrdiff_t)y * raster.width + x;
}

/* Zeroed, in the job's memory. */
wm_status wm_raster_create(int width, int height, wm_job *job, wm_raster *raster);

/* Interpolates, and repeats the edge beyond it. */
float wm_raster_sample(wm_raster raster, float x, float y);

/* A Gaussian blur of at most 4 pixels, into another raster of the same size. */
wm_status wm_raster_blur(wm_raster from, double sigma, wm_job *job, wm_raster to);

/* Fills the pixels where `known` is 0 smoothly from the rest, so that a hole's rim is no edge. */
wm_status wm_raster_fill(wm_raster raster, wm_raster known, wm_job *job);

#endif
