/* The pipeline for one image, up to the decision: retrieve, propose, refine and verify. */
#ifndef WM_IMAGE_REGISTER_H
#define WM_IMAGE_REGISTER_H

#include "image/agreement.h"
#include "image/propose.h"

/* Ties that miss by many times this, in pixels of the canvas, count for little. */
#define WM_TIE_KERNEL 1.5

/* A pose that was refined against the map, and the evidence for it. */
typedef struct wm_registration {
    wm_shot shot;
    wm_mat3 R_camera_canvas;
    size_t support;         /* features */
    size_t tried, agreeing; /* corner patches */
    double information;
    double strength; /* the evidence, over what is needed */
} wm_registration;

typedef struct wm_registrations {
    wm_registration items[WM_MAX_RIVALS]; /* distinct; the strongest first */
    size_t count;
    size_t feature_count;
} wm_registrations;

/* Renders the map from a registration's pose, and renews its ties and its evidence without moving it. */
wm_status wm_retie(const wm_image_index *index, const wm_print *print, const wm_camera *camera, wm_job *job,
                   wm_registration *r);

/* Renders, compares and adjusts in turn, from a registration's pose, and weighs the evidence for where it
 * ends. */
wm_status wm_refine_registration(const wm_image_index *index, const wm_photo *photo,
                                 const wm_texture *texture, wm_job *job, wm_registration *r);

/* `region` is in the index's cells. */
wm_status wm_register(const wm_image_index *index, const wm_print *print, const wm_camera *camera,
                      wm_region region, wm_job *job, wm_registrations *found);

#endif
