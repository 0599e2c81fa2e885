/* A query, levelled and scaled one way, and thinned for matching. */
#ifndef WM_ALIGN_SCENE_H
#define WM_ALIGN_SCENE_H

#include "geometry/patch.h"
#include "geometry/surface.h"

/* A query, or a stretch of one, with each point tied to a pose. It borrows its arrays. */
typedef struct wm_view {
    wm_cloud cloud;
    const uint32_t *poses; /* into the path; all zero without one */
    wm_path path;
    wm_sensing sensing;
} wm_view;

/* One guess at a view's up and at its unit of length. */
typedef struct wm_levelling {
    wm_vec3 up;
    double cells_per_unit;
} wm_levelling;

typedef struct wm_scene {
    wm_sim3 T_scene_query;
    wm_sensing sensing;
    wm_vec3 sensor;
    wm_points points; /* all of them, unthinned */
    wm_patch patch;   /* its track has at least the sensor */
    bool has_path;
    bool has_sensor;     /* false when the cloud is nowhere near what it gives as its sensor */
    double reach;        /* how far from the track its points can be trusted */
    wm_probes structure; /* what tells one place from another, shuffled */
    wm_probes solid;     /* that and some ground, shuffled: what holds a pose in every direction */

    wm_box box;         /* of the probes */
    wm_surface surface; /* only once a map of landmarks has been fitted to it */
} wm_scene;

/* Where the view's sensor is: at the end of its path, if it has one. */
wm_vec3 wm_view_sensor(const wm_view *view);

/* The view's points after `T`, without any that it sends out of reach. */
wm_status wm_view_points(const wm_view *view, wm_sim3 T, wm_job *job, wm_points *points);

/* The T_scene_query of a levelling. */
wm_sim3 wm_scene_frame(const wm_view *view, wm_levelling levelling);

/* Prepares a view of at least one point. The scene's origin is amid its points. */
wm_status wm_scene_prepare(const wm_view *view, wm_levelling levelling, wm_job *job, wm_scene *scene);

/* Builds the scene's surface, unless it has one. */
wm_status wm_scene_build_surface(wm_scene *scene, wm_job *job);

#endif
