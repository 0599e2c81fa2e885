/* How a photo and a rendering on the same canvas agree, patch by patch.
 *
 * The paper maximises mutual information plus gradient correlation over the pose, with a rendering for each
 * trial. Both are sums over pixels, so here each patch of one rendering finds the shift that maximises its
 * own part, and the pose is fitted to the shifts. */
#ifndef WM_IMAGE_AGREEMENT_H
#define WM_IMAGE_AGREEMENT_H

#include "image/adjust.h"
#include "image/render.h"

/* A picture's gradients, evened out so that faint texture counts beside strong edges, and its tones. */
typedef struct wm_texture {
    wm_raster across, down; /* 0 where nothing is known */
    wm_raster energy;       /* of the patch whose top left corner is here */
    uint8_t *tones;
} wm_texture;

typedef struct wm_agreement {
    wm_tie_point *ties;
    bool *corners; /* for each tie: its patch pins both directions down, unlike an edge */
    size_t count;
    size_t corners_tried; /* with those that were found nowhere */
    double information;   /* between the two pictures as they lie, in nats a pixel */
} wm_agreement;

/* The most ties that a photo can get. */
size_t wm_most_ties(const wm_photo *photo);

wm_status wm_texture_create(wm_raster shades, wm_raster known, wm_job *job, wm_texture *texture);

/* With `any_polarity`, a patch also matches its negative, as what is dark to the eye may be bright to a
 * laser.
 */
wm_status wm_compare(const wm_photo *photo, const wm_texture *texture, const wm_rendering *rendering,
                     bool any_polarity, wm_job *job, wm_agreement *agreement);

#endif
