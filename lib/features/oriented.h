/* Points with normals, and the descriptors of dense surfaces that are made from them. None needs gravity. */
#ifndef WM_FEATURES_ORIENTED_H
#define WM_FEATURES_ORIENTED_H

#include "geometry/patch.h"
#include "geometry/strips.h"

typedef struct wm_normal {
    float x, y, z;
} wm_normal;

static inline wm_vec3 wm_normal_vector(wm_normal n)
{
    return (wm_vec3){n.x, n.y, n.z};
}

typedef struct wm_oriented {
    wm_points points;
    wm_normal *normals;
    wm_strips strips;
    wm_neighbours near; /* scratch */
} wm_oriented;

/* Room for `capacity` points. */
wm_status wm_oriented_create(size_t capacity, wm_job *job, wm_oriented *cloud);

/* Readies the points for searches of about `radius`. */
wm_status wm_oriented_arrange(wm_oriented *cloud, float radius, wm_job *job);

/* Turns each normal to the side that it was seen from. Without a track that is guessed, and z must be up. */
wm_status wm_face_viewers(const wm_patch *patch, wm_job *job, wm_oriented *cloud);

/* A patch at a point a cell, with normals from its fine points. Those that have none are left out. */
wm_status wm_oriented_from(const wm_patch *patch, bool with_ground, float radius, wm_job *job,
                           wm_oriented *cloud);

/* Points of a cloud, by their numbers. */
typedef struct wm_picks {
    uint32_t *items;
    size_t count;
} wm_picks;

/* Intrinsic shape signatures (Zhong 2009): points whose surroundings spread differently along three axes, and
 * more along the least than their neighbours' do. */
wm_status wm_iss_keypoints(wm_oriented *cloud, wm_job *job, wm_picks *keypoints);

/* Fills a zeroed row of `values` for each keypoint. */
typedef wm_status wm_surface_describer(wm_oriented *cloud, wm_picks keypoints, float radius, wm_job *job,
                                       float *values);

enum {
    WM_FPFH_SIZE = 33,
    WM_SHOT_SIZE = 352,
    WM_PLANE_HISTOGRAM_SIZE = 100,
};

/* Fast point feature histograms (Rusu, Blodow and Beetz 2009), with the values that Open3D gives. */
wm_surface_describer wm_describe_fpfh;

/* Signatures of histograms of orientations (Tombari, Salti and Di Stefano 2010). */
wm_surface_describer wm_describe_shot;

/* The plane in each voxel of a patch that has one (Gordon, Hebel and Arens, section III-A). */
wm_status wm_plane_voxels(const wm_patch *patch, float radius, wm_job *job, wm_oriented *planes);

/* Histograms of the angle and distance to each other plane (equations 1 to 3 there). */
wm_surface_describer wm_describe_planes;

#endif
