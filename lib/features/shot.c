#include "features/oriented.h"

#include "geometry/algebra.h"

enum {
    SECTORS = 8,
    ELEVATIONS = 2,
    SHELLS = 2,
    COSINES = 11
};

/* The side of an axis that more neighbours lie on. */
static wm_vec3 toward_most(wm_vec3 axis, const wm_neighbours *near)
{
    int balance = 0;
    for (const wm_neighbour *n = near->items; n < near->items + near->count; n++)
        balance += wm_dot(axis, wm_neighbour_offset(n)) >= 0 ? 1 : -1;
    return wm_times(axis, balance < 0 ? -1 : 1);
}

/* Its rows are the axes of the scatter about the keypoint, in which near points weigh more. */
static wm_mat3 reference_frame(const wm_neighbours *near, float radius)
{
    wm_mat3 scatter = {0};
    wm_mat3 negated = {0};
    for (const wm_neighbour *n = near->items; n < near->items + near->count; n++)
        wm_mat3_add_outer(&scatter, wm_neighbour_offset(n), radius - sqrtf(n->squared_distance));
    for (int i = 0; i < 9; i++)
        negated.m[i / 3][i % 3] = -scatter.m[i / 3][i % 3];

    const wm_vec3 z = toward_most(wm_spread_of(scatter).normal, near);
    const wm_vec3 x = toward_most(wm_spread_of(negated).normal, near);
    const wm_vec3 y = wm_cross(z, x);
    return (wm_mat3){{{x.x, x.y, x.z}, {y.x, y.y, y.z}, {z.x, z.y, z.z}}};
}

/* A value's two nearest bins along one dimension, and the second's share of it. */
typedef struct straddle {
    int bins[2];
    float share;
} straddle;

/* `at` runs from 0 to 1 over the bins. */
static straddle straddle_of(float at, int count, bool wraps)
{
    const float centred = at * (float)count - 0.5F;
    const int low = wm_floor(centred);
    const straddle wrapped = {{(low + count) % count, (low + 1) % count}, centred - (float)low};
    return wraps ? wrapped : (straddle){{WM_MAX(low, 0), WM_MIN(low + 1, count - 1)}, wrapped.share};
}

/* Shares one neighbour among the sixteen bins round it. */
static void count_neighbour(wm_vec3 p, float cosine, float radius, float *values)
{
    static const int SIZES[] = {SECTORS, ELEVATIONS, SHELLS, COSINES};
    const float distance = (float)wm_norm(p);
    const straddle along[] = {
        straddle_of(0.5F + atan2f((float)p.y, (float)p.x) / (2 * (float)M_PI), SECTORS, true),
        straddle_of(acosf(WM_MAX(-1, WM_MIN((float)p.z / distance, 1))) / (float)M_PI, ELEVATIONS, false),
        straddle_of(distance / radius, SHELLS, false),
        straddle_of((1 + cosine) / 2, COSINES, false),
    };
    for (int corner = 0; corner < 16; corner++) {
        int bin = 0;
        float weight = 1;
        for (int d = 0; d < 4; d++) {
            bin = bin * SIZES[d] + along[d].bins[corner >> d & 1];
            weight *= corner >> d & 1 ? along[d].share : 1 - along[d].share;
        }
        values[bin] += weight;
    }
}

static void describe_one(wm_oriented *cloud, uint32_t point, float radius, float *values)
{
    wm_strips_search(&cloud->strips, cloud->points.items[point], radius, &cloud->near);
    const wm_mat3 frame = reference_frame(&cloud->near, radius);
    for (const wm_neighbour *n = cloud->near.items; n < cloud->near.items + cloud->near.count; n++)
        if (n->squared_distance > 1e-6F)
            count_neighbour(wm_mat3_apply(frame, wm_neighbour_offset(n)),
                            (float)wm_mat3_apply(frame, wm_normal_vector(cloud->normals[n->id])).z, radius,
                            values);

    float squares = 1e-20F;
    for (size_t bin = 0; bin < WM_SHOT_SIZE; bin++)
        squares += values[bin] * values[bin];
    for (size_t bin = 0; bin < WM_SHOT_SIZE; bin++)
        values[bin] /= sqrtf(squares);
}

wm_status wm_describe_shot(wm_oriented *cloud, wm_picks keypoints, float radius, wm_job *job, float *values)
{
    for (size_t i = 0; i < keypoints.count; i++) {
        describe_one(cloud, keypoints.items[i], radius, values + i * WM_SHOT_SIZE);
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}
