/* Place recognition by range images (Steder 2013, chapter 7), for surveys that keep their scans. */
#ifndef WM_METHODS_NARF_H
#define WM_METHODS_NARF_H

#include "align/scan_pair.h"
#include "methods/method.h"
#include "search/centres.h"

enum {
    WM_VOCABULARY = 200
};

typedef struct wm_place_scan {
    wm_scan_features features;
    float bag[WM_VOCABULARY]; /* each word's share */
    double self_similarity;
    wm_vec3 sensor; /* in the map's frame, whose axes the image has too */
    double along;
    uint32_t submap;
} wm_place_scan;

/* What wm_map.index is for this method. */
typedef struct wm_narf_index {
    wm_shared shared;
    wm_place_scan *scans;
    size_t count;
    wm_centres dictionary;
    wm_rays rays;
} wm_narf_index;

/* Describes a drawn canvas, and matches it against itself. */
wm_status wm_narf_describe(wm_canvas *canvas, wm_job *job, wm_place_scan *scan, wm_scan_words *words);

wm_status wm_narf_fill_bag(const wm_narf_index *index, const wm_scan_words *words, wm_job *job,
                           wm_place_scan *scan);

wm_status wm_narf_propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals);

#endif
