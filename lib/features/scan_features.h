/* All that place recognition keeps of one scan (Steder 2013, sections 7.1.2, 7.1.3 and 7.1.6). */
#ifndef WM_FEATURES_SCAN_FEATURES_H
#define WM_FEATURES_SCAN_FEATURES_H

#include "features/narf.h"
#include "features/projection.h"

/* The diameter that a feature describes. */
#define WM_NARF_SUPPORT 9.0F

enum {
    WM_MAX_NARFS = 128,
    WM_MAX_VALIDATION_POINTS = 96,
    WM_MAX_WORDS = 400
};

/* Points are from the sensor. */
typedef struct wm_scan_features {
    wm_range_image image;
    wm_narf narfs[WM_MAX_NARFS];
    wm_point validation[WM_MAX_VALIDATION_POINTS]; /* any first few are spread over the whole scan */
    size_t narf_count, validation_count;
} wm_scan_features;

/* Many small features, for a bag of words. */
typedef struct wm_scan_words {
    wm_code codes[WM_MAX_WORDS];
    size_t count;
} wm_scan_words;

/* Describes a finished canvas. */
wm_status wm_describe_scan(const wm_canvas *canvas, wm_job *job, wm_scan_features *features,
                           wm_scan_words *words);

#endif
