/* A survey's points with their appearance, thinned to a fine grid. In cells, from the survey's origin. */
#ifndef WM_IMAGE_SAMPLES_H
#define WM_IMAGE_SAMPLES_H

#include "geometry/points.h"

#include <waymark/image.h>

/* Levels of the octree over the grid, and so bits in each coordinate of a key. */
#define WM_KEY_BITS 21

typedef struct wm_sample {
    uint64_t key;          /* its voxel, along a Morton curve */
    wm_point point;        /* its pose is where it was measured from */
    float grey, intensity; /* NaN where it has none */
} wm_sample;

struct wm_image_survey {
    wm_arena arena;
    wm_path path;
    wm_track track; /* in metres */
    double cell_m;
    wm_vec3 origin_m;
    wm_vec3 sensor_m; /* stands for the path, where there is none */
    float voxel;
    wm_sample *samples;
    size_t count, capacity;
};

static inline wm_vec3 wm_image_survey_cells(const wm_image_survey *survey, wm_vec3 position_m)
{
    return wm_times(wm_sub(position_m, survey->origin_m), 1 / survey->cell_m);
}

/* From where a sample was measured, to it. */
static inline wm_vec3 wm_sample_ray(const wm_image_survey *survey, const wm_sample *sample)
{
    const wm_vec3 from_m =
        survey->track.count ? wm_track_position(&survey->track, sample->point.pose) : survey->sensor_m;
    return wm_sub(wm_point_position(sample->point), wm_image_survey_cells(survey, from_m));
}

/* Sorts the samples by key, and leaves one in each voxel. */
wm_status wm_samples_thin(wm_image_survey *survey, wm_error *error);

#endif
