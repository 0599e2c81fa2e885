/* Which views of the map a photo resembles, and which of their features its own are. */
#ifndef WM_IMAGE_RETRIEVE_H
#define WM_IMAGE_RETRIEVE_H

#include "image/index.h"
#include "image/photo.h"

enum {
    WM_CHOSEN_VIEWS = 8
};

/* A feature of the photo, and the point of the map that it is taken for. */
typedef struct wm_pairing {
    uint32_t feature;
    float sigma;     /* the feature's size, in pixels of the canvas */
    wm_vec3 bearing; /* in the canvas's frame */
    wm_vec3 point;
} wm_pairing;

typedef struct wm_view_match {
    const wm_viewpoint *viewpoint;
    wm_pairing *pairings; /* the most distinctive first */
    size_t count;
} wm_view_match;

typedef struct wm_retrieval {
    size_t feature_count;
    wm_view_match views[WM_CHOSEN_VIEWS]; /* the likeliest first */
    size_t view_count;
} wm_retrieval;

/* Only views that could have been seen from within `region`, in the index's cells, are chosen. */
wm_status wm_retrieve(const wm_image_index *index, const wm_photo *photo, wm_region region, wm_job *job,
                      wm_retrieval *retrieval);

#endif
