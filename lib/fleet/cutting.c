/* Cuts a recording into the submaps that a robot would have sent. */
#include <waymark/fleet.h>

#include "base/order.h"
#include "geometry/input.h"
#include "geometry/track.h"

#include <stdlib.h>

/* A submap's path is this many times the median range, which suits a street, an office and an unknown scale
 * alike. */
static const double PATH_PER_RANGE = 1.3;
/* A robot that stands still starts a new submap after this many points. */
static const size_t MAX_POINTS = 1000000;

/* A path without points has no range to go by, and is cut after this many poses, or this share of them. */
static const size_t BARE_POSES = 4;
static const size_t BARE_SUBMAPS = 400;

typedef struct cutting {
    const wm_cloud *cloud;
    wm_path path;
    wm_track track;
    uint32_t *seen_from;
    size_t *point_counts; /* by pose */
    uint32_t *submap_of;  /* by pose */
} cutting;

static double median_range(const cutting *c)
{
    enum {
        SAMPLE = 501
    };
    double ranges[SAMPLE] = {0};
    for (size_t i = 0; i < SAMPLE && c->cloud->count > 0; i++) {
        const size_t at = i * c->cloud->count / SAMPLE;
        ranges[i] = wm_distance(c->cloud->points[at], c->track.positions[c->seen_from[at]]);
    }
    return wm_quantile(ranges, SAMPLE, 0.5);
}

static size_t assign_poses(const cutting *c)
{
    const double length = PATH_PER_RANGE * median_range(c);
    const size_t bare_poses = WM_MAX(BARE_POSES, c->path.count / BARE_SUBMAPS);
    uint32_t submap = 0;
    size_t points = 0;
    double start = 0;
    for (size_t i = 0; i < c->path.count; i++) {
        const bool full = c->track.along[i] - start > length || points + c->point_counts[i] > MAX_POINTS;
        if (c->cloud->count > 0 ? points > 0 && full : i > 0 && i % bare_poses == 0) {
            submap++;
            points = 0;
            start = c->track.along[i];
        }
        c->submap_of[i] = submap;
        points += c->point_counts[i];
    }
    return submap + 1;
}

/* The submaps, their poses, their points and their times lie in that order in one allocation. */
static void fill(const cutting *c, wm_odometry_submap *submaps, size_t count)
{
    wm_stamped_pose *poses = (wm_stamped_pose *)(submaps + count);
    wm_vec3 *points = (wm_vec3 *)(poses + c->path.count);
    double *times_s = (double *)(points + c->cloud->count);
    for (size_t i = 0; i < c->path.count; i++) {
        wm_odometry_submap *submap = &submaps[c->submap_of[i]];
        if (submap->path.count++ == 0)
            *submap = (wm_odometry_submap){.number = c->submap_of[i],
                                           .cloud = {.points = points, .times_s = times_s},
                                           .path = {poses + i, 1}};
        poses[i] = c->path.poses[i];
        submap->cloud.sensor = poses[i].pose.translation;
        points += c->point_counts[i];
        times_s += c->point_counts[i];
    }

    for (size_t i = 0; i < c->cloud->count; i++) {
        wm_cloud *cloud = &submaps[c->submap_of[c->seen_from[i]]].cloud;
        cloud->times_s[cloud->count] = c->path.poses[c->seen_from[i]].time_s;
        cloud->points[cloud->count++] = c->cloud->points[i];
    }
}

static wm_status cut(cutting *c, wm_job *job, wm_odometry_submap **submaps, size_t *count)
{
    WM_TRY(wm_cloud_check(c->cloud, job->error));
    WM_TRY(wm_path_check(c->path, job->error));
    WM_TRY(wm_track_create(c->path, wm_sim3_identity(), &job->arena, job->error, &c->track));
    WM_NEW(job, c->seen_from, c->cloud->count);
    WM_NEW(job, c->point_counts, c->path.count);
    WM_NEW(job, c->submap_of, c->path.count);
    WM_TRY(wm_track_tie(&c->track, c->path, c->cloud, job, c->seen_from));
    for (size_t i = 0; i < c->cloud->count; i++)
        c->point_counts[c->seen_from[i]]++;

    *count = assign_poses(c);
    *submaps = calloc(1, *count * sizeof **submaps + c->path.count * sizeof(wm_stamped_pose) +
                             c->cloud->count * (sizeof(wm_vec3) + sizeof(double)));
    if (!*submaps)
        return WM_FAIL(job->error, WM_NO_MEMORY, "out of memory");
    fill(c, *submaps, *count);
    return WM_OK;
}

wm_status wm_cut_submaps(const wm_cloud *cloud, wm_path path, wm_odometry_submap **submaps, size_t *count,
                         wm_error *error)
{
    wm_stamped_pose standing = {0, {wm_mat3_identity(), cloud->sensor}};
    cutting c = {.cloud = cloud, .path = path.count ? path : (wm_path){&standing, 1}};
    wm_job job = wm_job_begin(NULL, error);
    *submaps = NULL;
    const wm_status status = cut(&c, &job, submaps, count);
    wm_job_end(&job);
    return status;
}
