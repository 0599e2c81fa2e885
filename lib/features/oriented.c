#include "features/oriented.h"

#include "geometry/moments.h"

/* A normal is fitted within this. It must span two rings of a sparse scan. */
static const float NORMAL_RADIUS = 2.2F;
static const size_t MIN_NORMAL_POINTS = 5;
/* Without a track, what lies round a point is judged this far, from a point in each voxel of this side. */
static const float SURROUNDINGS = 12;
static const float SURROUNDINGS_VOXEL = 3;
/* And the viewer is taken to be this much higher, which settles bare ground. */
static const double VIEWER_HEIGHT = 1;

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

static wm_vec3 toward_surroundings(const wm_strips *coarse, wm_point point, wm_neighbours *near)
{
    wm_vec3 mean = {0, 0, VIEWER_HEIGHT};
    wm_strips_search(coarse, point, SURROUNDINGS, near);
    for (size_t i = 0; i < near->count; i++)
        mean = wm_add(mean, wm_times(wm_neighbour_offset(&near->items[i]), 1 / (double)near->count));
    return mean;
}

wm_status wm_face_viewers(const wm_patch *patch, wm_job *job, wm_oriented *cloud)
{
    wm_strips coarse = {0};
    if (patch->track.count == 0) {
        wm_points thinned;
        WM_TRY(wm_points_thin(patch->fine, &patch->track, SURROUNDINGS_VOXEL, job, &thinned));
        WM_TRY(wm_strips_create(thinned, SURROUNDINGS / 2, &job->arena, job, &coarse));
    }

    for (size_t i = 0; i < cloud->points.count; i++) {
        const wm_point p = cloud->points.items[i];
        const wm_vec3 to_viewer = patch->track.count
                                      ? wm_sub(wm_track_position(&patch->track, p.pose), wm_point_position(p))
                                      : toward_surroundings(&coarse, p, &cloud->near);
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
