/* An image index: the surfels, and the features of a panorama from each viewpoint. In cells, from its origin.
 */
#ifndef WM_IMAGE_INDEX_H
#define WM_IMAGE_INDEX_H

#include "image/sift.h"
#include "image/surfels.h"
#include "search/matcher.h"

typedef struct wm_viewpoint {
    wm_vec3 position;
    uint32_t first_feature, feature_count;
} wm_viewpoint;

struct wm_image_index {
    wm_shared shared;
    double cell_m;
    wm_vec3 origin_m;
    double resolution; /* of every canvas */
    wm_surfels surfels;

    wm_viewpoint *viewpoints;
    size_t viewpoint_count;
    double step; /* between neighbouring viewpoints */

    wm_point *features; /* each one's pose is its viewpoint */
    wm_code *codes;
    size_t feature_count;
    wm_projection projection;
    wm_shared *lists;
};

/* viewpoints.c: chooses them, and their step, once the surfels are there. */
wm_status wm_place_viewpoints(const wm_image_survey *survey, wm_job *job, wm_image_index *index);

wm_status wm_encode_sifts(const wm_image_index *index, wm_sifts sifts, wm_job *job, wm_code *codes);

#endif
