#include "features/oriented.h"

#include "geometry/moments.h"

/* A normal is fitted within this. It must span two rings of a sparse scan. */
static const float NORMAL_RADIUS = 2.2F;
static const size_t MIN_NORMAL_POINTS = 5;
/* Without a track, the sensor is taken to have been over the ground that lies within this, horizontally. That
 * is judged from a point in each voxel of this side. */
static const float SURROUNDINGS = 8;
static const float SURROUNDINGS_VOXEL = 2;
/* A surface is level if its normal rises this much. It is a ceiling if the ground is at least this far
 * straight under it. */
static const float LEVEL = 0.7F;
static const float HEADROOM = 4;

enum {
    MAX_NEIGHBOURS = 4096
};

wm_status wm_oriented_create(size_t capacity, wm_job *job, wm_oriented *cloud)
{
    *cloud = (wm_oriented){0};
    WM_NEW(job, cloud->points.items, capacity);
    WM_NEW(job, cloud->normals, capacity);
    return wm_neighbours_create(MAX_NEIGHBOURS, job, &cloud->near);
}

wm_status wm_oriented_arrange(wm_oriented *cloud, float radius, wm_job *job)
{
    return wm_strips_create(cloud->points, radius / 2, &job->arena, job, &cloud->strips);
}

/* The lowest point of each column, flattened, and the heights that they had. */
typedef struct floor_plan {
    wm_strips strips;
    float *heights;
} floor_plan;

static wm_status draw_plan(wm_points points, wm_job *job, floor_plan *plan)
{
    wm_table columns;
    wm_points flat = {0};
    WM_TRY(wm_table_create(points.count, job, &columns));
    WM_NEW(job, flat.items, points.count);
    WM_NEW(job, plan->heights, points.count);
    for (const wm_point *p = points.items; p < points.items + points.count; p++) {
        const wm_point under = {p->x, p->y, 0, 0};
        const uint32_t column = wm_table_add(&columns, wm_voxel_key(under, 1 / SURROUNDINGS_VOXEL));
        if (column == flat.count || p->z < plan->heights[column]) {
            flat.items[column] = under;
            plan->heights[column] = p->z;
        }
        flat.count = columns.count;
    }
    return wm_strips_create(flat, SURROUNDINGS / 2, &job->arena, job, &plan->strips);
}

/* A wall was seen from the side that has ground at its foot, and a level surface from above unless it has
 * ground under it. */
static wm_vec3 toward_ground(const floor_plan *plan, wm_point point, wm_normal normal, wm_neighbours *near)
{
    const bool level = fabsf(normal.z) > LEVEL;
    wm_vec3 sum = {0};
    wm_strips_search(&plan->strips, (wm_point){point.x, point.y, 0, 0},
                     level ? SURROUNDINGS_VOXEL : SURROUNDINGS, near);
    for (const wm_neighbour *n = near->items; n < near->items + near->count; n++) {
        const float depth = point.z - plan->heights[n->id];
        if (level)
            sum.z += depth > HEADROOM ? -1 : 1;
        else if (depth > 0)
            sum = wm_add(sum, wm_neighbour_offset(n));
    }
    return sum;
}

wm_status wm_face_viewers(const wm_patch *patch, wm_job *job, wm_oriented *cloud)
{
    floor_plan plan = {0};
    if (patch->track.count == 0)
        WM_TRY(draw_plan(patch->fine, job, &plan));

    for (size_t i = 0; i < cloud->points.count; i++) {
        const wm_point p = cloud->points.items[i];
        const wm_vec3 to_viewer = patch->track.count
                                      ? wm_sub(wm_track_position(&patch->track, p.pose), wm_point_position(p))
                                      : toward_ground(&plan, p, cloud->normals[i], &cloud->near);
        wm_normal *n = &cloud->normals[i];
        if (wm_dot(wm_normal_vector(*n), to_viewer) < 0)
            *n = (wm_normal){-n->x, -n->y, -n->z};
    }
    return wm_job_check(job);
}

wm_status wm_oriented_from(const wm_patch *patch, bool with_ground, float radius, wm_job *job,
                           wm_oriented *cloud)
{
    wm_points points;
    wm_strips fine;
    WM_TRY(wm_points_thin(with_ground ? patch->fine : patch->structure, &(wm_track){0}, 1, job, &points));
    WM_TRY(wm_strips_create(patch->fine, NORMAL_RADIUS / 2, &job->arena, job, &fine));
    WM_TRY(wm_oriented_create(points.count, job, cloud));

    for (size_t i = 0; i < points.count; i++) {
        WM_TRY(wm_job_check_at(job, i));
        wm_strips_search(&fine, points.items[i], NORMAL_RADIUS, &cloud->near);
        if (cloud->near.count < MIN_NORMAL_POINTS)
            continue;

        const wm_vec3 n = wm_spread_of_neighbours(&cloud->near).normal;
        cloud->normals[cloud->points.count] = (wm_normal){(float)n.x, (float)n.y, (float)n.z};
        cloud->points.items[cloud->points.count++] = points.items[i];
    }
    WM_TRY(wm_face_viewers(patch, job, cloud));
    return wm_oriented_arrange(cloud, radius, job);
}
