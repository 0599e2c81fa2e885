/* Finding a camera's image in a laser survey that has colour or intensity. See docs/images.md. */
#ifndef WAYMARK_IMAGE_H
#define WAYMARK_IMAGE_H

#include <waymark/map.h>

#define WM_MAX_IMAGE_SIDE 16384
#define WM_MAX_IMAGE_PIXELS (64 << 20)
#define WM_MAX_CALIBRATION_IMAGES 32

/* A pinhole camera as OpenCV and ROS describe one: x right, y down, z forward, and pixel centres at whole
 * numbers. */
typedef struct wm_camera {
    double fx, fy, cx, cy;
    double distortion[5]; /* k1, k2, p1, p2, k3 */
} wm_camera;

/* The contents of a PNG or JPEG file or, with a width and height, rows of 8-bit grey. It borrows them. */
typedef struct wm_image {
    const uint8_t *bytes;
    size_t size;
    uint32_t width, height;
} wm_image;

typedef struct wm_image_query {
    wm_image image;
    wm_camera camera;
    wm_prior prior;
} wm_image_query;

typedef struct wm_image_index_info {
    bool coloured; /* false: it shows intensity */
    uint64_t points, viewpoints, features, memory_bytes;
    double spacing_m; /* between neighbouring points, at the median */
} wm_image_index_info;

typedef struct wm_calibration {
    wm_outcome outcome;
    wm_camera camera, sigma; /* when found: the estimate, and one standard deviation of each term */
    uint32_t images_used;
    double residual_px;           /* the median miss between the images and the map */
    char reason[WM_MESSAGE_SIZE]; /* when not found */
} wm_calibration;

/* The rest is in libwaymark alone. */

/* Points with their colours and intensities, on their way into an index. For one thread at a time. */
typedef struct wm_image_survey wm_image_survey;

/* What a survey looks like. Immutable and reference-counted; any number of threads may query one. */
typedef struct wm_image_index wm_image_index;

/* Copies `path`, which may be empty. `cell_m` is that of the same survey's map, from wm_map_describe. */
WM_API wm_status wm_image_survey_create(wm_path path, double cell_m, wm_image_survey **survey,
                                        wm_error *error);

/* Copies a piece, as wm_survey_add does. */
WM_API wm_status wm_image_survey_add(wm_image_survey *survey, const wm_cloud *piece, wm_error *error);

/* Takes NULL. */
WM_API void wm_image_survey_destroy(wm_image_survey *survey);

/* WM_INVALID for a survey with neither colour nor intensity. Afterwards the survey can only be destroyed. The
 * caller owns one reference to `*index`. */
WM_API wm_status wm_image_index_build(wm_image_survey *survey, const wm_control *control,
                                      wm_image_index **index, wm_error *error);

/* As wm_map_retain and wm_map_release. */
WM_API wm_image_index *wm_image_index_retain(wm_image_index *index);
WM_API void wm_image_index_release(wm_image_index *index);

WM_API wm_image_index_info wm_image_index_describe(const wm_image_index *index);

/* Fails for what wm_locate_image would refuse at a glance. It reads only the image's header. */
WM_API wm_status wm_image_query_check(const wm_image_query *query, wm_error *error);

/* As wm_locate. The query's frame is the camera's, and the answer is in the survey's. */
WM_API wm_status wm_locate_image(const wm_image_index *index, const wm_image_query *query,
                                 const wm_control *control, wm_answer *answer, wm_error *error);

/* Likewise for wm_calibrate. */
WM_API wm_status wm_calibration_check(const wm_image *images, size_t count, const wm_camera *guess,
                                      wm_error *error);

/* Estimates fx, fy, cx, cy, k1 and k2 from one camera's images of the surveyed place. It starts from `guess`,
 * whose other terms it keeps; that may be NULL. Too few images being found is an outcome, not a failure. */
WM_API wm_status wm_calibrate(const wm_image_index *index, const wm_image *images, size_t count,
                              const wm_camera *guess, const wm_control *control, wm_calibration *calibration,
                              wm_error *error);

#endif
