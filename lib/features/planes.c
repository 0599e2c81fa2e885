#include "features/oriented.h"

#include "base/random.h"
#include "geometry/moments.h"

/* The paper's 2 m voxels and 0.2 m threshold, in a town's cells. */
static const float VOXEL = 3;
static const double INLIER_DISTANCE = 0.3;
/* A plane has this many half-cell points, which are this share of the voxel's, and this variance across its
 * longer axis. Less is one ring of a scan, which gives no normal. */
static const size_t MIN_POINTS = 6;
static const double MIN_INLIER_SHARE = 0.5;
static const double MIN_BREADTH = 0.06;

enum {
    TRIALS = 16,
    MAX_VOXEL_POINTS = 256,
    ANGLE_BINS = 10,
    DISTANCE_BINS = 10
};

/* Offsets from the voxel's first point. */
typedef struct voxel {
    wm_vec3 points[MAX_VOXEL_POINTS];
    size_t count;
} voxel;

static bool is_on(wm_vec3 p, wm_vec3 origin, wm_vec3 normal)
{
    return fabs(wm_dot(wm_sub(p, origin), normal)) < INLIER_DISTANCE;
}

/* RANSAC picks the inliers, for PCA to fit. */
static wm_moments inliers_of(const voxel *v)
{
    wm_random random = {v->count};
    wm_vec3 best_origin = {0};
    wm_vec3 best_normal = {0, 0, 1};
    for (size_t trial = 0, most = 0; trial < TRIALS && most < v->count; trial++) {
        const wm_vec3 a = v->points[wm_random_below(&random, v->count)];
        const wm_vec3 b = v->points[wm_random_below(&random, v->count)];
        const wm_vec3 c = v->points[wm_random_below(&random, v->count)];
        const wm_vec3 normal = wm_unit(wm_cross(wm_sub(b, a), wm_sub(c, a)));
        size_t count = 0;
        for (size_t i = 0; i < v->count; i++)
            count += is_on(v->points[i], a, normal);
        if (count > most) {
            most = count;
            best_origin = a;
            best_normal = normal;
        }
    }

    wm_moments inliers = {0};
    for (size_t i = 0; i < v->count; i++)
        if (is_on(v->points[i], best_origin, best_normal))
            wm_moments_add(&inliers, v->points[i], 1);
    return inliers;
}

static void add_plane(const voxel *v, wm_point first, wm_oriented *planes)
{
    const wm_moments inliers = inliers_of(v);
    if (inliers.weight < fmax((double)MIN_POINTS, MIN_INLIER_SHARE * (double)v->count))
        return;
    const wm_spread spread = wm_moments_spread(&inliers);
    if (spread.variances[1] < MIN_BREADTH)
        return;

    planes->normals[planes->points.count] =
        (wm_normal){(float)spread.normal.x, (float)spread.normal.y, (float)spread.normal.z};
    planes->points.items[planes->points.count++] =
        wm_point_at(wm_add(wm_point_position(first), wm_moments_mean(&inliers)), first.pose);
}

wm_status wm_plane_voxels(const wm_patch *patch, float radius, wm_job *job, wm_oriented *planes)
{
    const wm_points points = patch->fine;
    wm_table voxels;
    uint32_t *newest; /* each voxel's points are chained, by their numbers plus one */
    uint32_t *older;
    WM_TRY(wm_table_create(points.count, job, &voxels));
    WM_NEW(job, newest, points.count);
    WM_NEW(job, older, points.count);
    for (uint32_t i = 0; i < points.count; i++) {
        uint32_t *head = &newest[wm_table_add(&voxels, wm_voxel_key(points.items[i], 1 / VOXEL))];
        older[i] = *head;
        *head = i + 1;
    }

    WM_TRY(wm_oriented_create(voxels.count, job, planes));
    for (size_t number = 0; number < voxels.count; number++) {
        voxel v;
        v.count = 0;
        const wm_point first = points.items[newest[number] - 1];
        for (uint32_t at = newest[number]; at && v.count < MAX_VOXEL_POINTS; at = older[at - 1])
            v.points[v.count++] = wm_sub(wm_point_position(points.items[at - 1]), wm_point_position(first));
        if (v.count >= MIN_POINTS)
            add_plane(&v, first, planes);
        WM_TRY(wm_job_check_at(job, number));
    }
    WM_TRY(wm_face_viewers(patch, job, planes));
    return wm_oriented_arrange(planes, radius, job);
}

wm_status wm_describe_planes(wm_oriented *cloud, wm_picks keypoints, float radius, wm_job *job, float *values)
{
    for (size_t i = 0; i < keypoints.count; i++, values += WM_PLANE_HISTOGRAM_SIZE) {
        const uint32_t own = keypoints.items[i];
        wm_strips_search(&cloud->strips, cloud->points.items[own], radius, &cloud->near);
        for (const wm_neighbour *n = cloud->near.items; n < cloud->near.items + cloud->near.count; n++) {
            const double cosine =
                wm_dot(wm_normal_vector(cloud->normals[own]), wm_normal_vector(cloud->normals[n->id]));
            const int angle = (int)(acosf((float)WM_MAX(-1, WM_MIN(cosine, 1))) / (float)M_PI * ANGLE_BINS);
            const int distance = (int)(sqrtf(n->squared_distance) / radius * DISTANCE_BINS);
            if (n->id != own)
                values[WM_MIN(angle, ANGLE_BINS - 1) * DISTANCE_BINS + WM_MIN(distance, DISTANCE_BINS - 1)] +=
                    1 / (float)(cloud->near.count - 1);
        }
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}
