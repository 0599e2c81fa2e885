/* Structural descriptors. Each is a file that defines one wm_descriptor. */
#ifndef WM_FEATURES_DESCRIPTOR_H
#define WM_FEATURES_DESCRIPTOR_H

#include "features/grain.h"
#include "features/neighbourhood.h"

/* The grain gives an axis only to within a quarter turn. */
enum {
    WM_TURNS = 4
};

typedef struct wm_descriptor {
    /* Laid out by quadrant, so that a quarter turn of the axis moves the first quarter of the values to the
     * end. */
    size_t dimensions;
    wm_cylinder cylinder;
    void (*describe)(const wm_neighbourhood *around, float yaw, float *values);
    bool square;           /* it covers the largest square inside the cylinder */
    bool normal_axis;      /* it is turned to its neighbourhood's normal, and not to the grain */
    bool density_filtered; /* it sees only as many of a laser's points as a camera would have landmarks */
} wm_descriptor;

extern const wm_descriptor wm_root_density, wm_nbld, wm_gestalt, wm_boxli;

typedef struct wm_keypoint {
    float x, y, z;
    float yaw;   /* of its axis: along the grain, and as nearly toward the path as that allows */
    float along; /* the distance along its patch's path */
    uint32_t submap;
} wm_keypoint;

typedef struct wm_features {
    wm_keypoint *keypoints;
    float *values; /* a row for each keypoint */
    size_t count;
} wm_features;

/* Places for keypoints: one in each voxel of side `spacing` of the patch's own structure, within `reach` of
 * the path. They come shuffled. */
wm_status wm_choose_sites(const wm_patch *patch, float spacing, double reach, wm_job *job, wm_points *sites);

/* A patch, arranged for describing. For one thread at a time. */
typedef struct wm_describer {
    const wm_descriptor *descriptor;
    const wm_patch *patch;
    wm_rows rows;
    wm_grain grain;
    wm_neighbourhood around;
} wm_describer;

wm_status wm_describer_create(const wm_descriptor *descriptor, const wm_patch *patch, wm_job *job,
                              wm_describer *describer);

/* Gathers the neighbourhood of a site into `around`. False when there is too little in it to describe. */
bool wm_describer_gather(wm_describer *describer, wm_point site);

/* The axis of the site that was gathered last. */
float wm_describer_axis(const wm_describer *describer, wm_point site);

typedef enum wm_turning {
    WM_TOWARD_PATH, /* one feature a site */
    WM_ALL_TURNS,   /* WM_TURNS in a row, each a quarter turn on */
    WM_OFF_GRAIN,   /* the same, but from an axis that differs from site to site, for places with no grain */
} wm_turning;

/* Describes those of `sites` that have enough structure round them. */
wm_status wm_describe(wm_describer *describer, wm_points sites, wm_turning turning, wm_job *job,
                      wm_features *features);

#endif
