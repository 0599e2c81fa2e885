/* Upright RootSIFT, by VLFeat. */
#ifndef WM_IMAGE_SIFT_H
#define WM_IMAGE_SIFT_H

#include "image/raster.h"

enum {
    WM_SIFT_SIZE = 128
};

typedef struct wm_sift {
    float x, y, sigma; /* in pixels */
    uint8_t descriptor[WM_SIFT_SIZE];
} wm_sift;

typedef struct wm_sifts {
    wm_sift *items;
    size_t count;
} wm_sifts;

/* The strongest features whose centres are on pixels that are `known`, in the job's memory. */
wm_status wm_sift_find(wm_raster shades, wm_raster known, wm_job *job, wm_sifts *found);

static inline void wm_sift_widen(const wm_sift *sift, float row[WM_SIFT_SIZE])
{
    for (size_t i = 0; i < WM_SIFT_SIZE; i++)
        row[i] = (float)sift->descriptor[i] / 512;
}

#endif
