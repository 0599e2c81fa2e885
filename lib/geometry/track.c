#include "geometry/track.h"

#include "geometry/input.h"

wm_status wm_track_create(wm_path path, wm_sim3 T, wm_arena *arena, wm_error *error, wm_track *track)
{
    *track = (wm_track){.count = path.count};
    WM_ALLOC(arena, error, track->positions, path.count);
    WM_ALLOC(arena, error, track->along, path.count);

    for (size_t i = 0; i < path.count; i++) {
        track->positions[i] = wm_sim3_apply(T, path.poses[i].pose.translation);
        if (i > 0)
            track->along[i] = track->along[i - 1] + wm_distance(track->positions[i], track->positions[i - 1]);
    }
    return WM_OK;
}

/* Gallops from `low` before it bisects, because most skips are short. */
static uint32_t seek_from(const wm_track *track, size_t low, double along)
{
    size_t high = low;
    for (size_t stride = 1; high < track->count && track->along[high] < along; stride *= 2) {
        low = high + 1;
        high = WM_MIN(high + stride, track->count);
    }
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (track->along[middle] < along)
            low = middle + 1;
        else
            high = middle;
    }
    return (uint32_t)low;
}

uint32_t wm_track_seek(const wm_track *track, double along)
{
    return seek_from(track, 0, along);
}

uint32_t wm_track_nearest(const wm_track *track, wm_vec3 point, uint32_t start, double window)
{
    /* Poses this little nearer are not worth finding. It lets the search stride past a robot that stood
     * still. */
    const double slack = 0.02;

    /* Past this many steps it strides, so that no path, however tangled, makes a search take long. */
    const size_t patience = 1024;
    const double stride = fmin(2 * window, wm_track_length(track)) / (double)patience;

    uint32_t nearest = start;
    double least = wm_distance(wm_track_position(track, start), point);
    const double end = track->along[start] + window;

    /* A pose cannot be nearer than this one by more than the path between them, so that much can be skipped.
     */
    uint32_t pose = seek_from(track, 0, track->along[start] - window);
    for (size_t steps = 0; pose < track->count && track->along[pose] <= end && least > 0; steps++) {
        const double distance = wm_distance(wm_track_position(track, pose), point);
        if (distance < least) {
            least = distance;
            nearest = pose;
        }
        const double skip = WM_MAX(distance - (1 - slack) * least, steps < patience ? 0 : stride);
        pose = seek_from(track, pose + 1, track->along[pose] + skip);
    }
    return nearest;
}

wm_status wm_track_tie(const wm_track *track, wm_path path, const wm_cloud *cloud, wm_job *job,
                       uint32_t *poses)
{
    const bool timed = wm_times_fall_on(path, cloud);
    uint32_t pose = 0;
    for (size_t i = 0; i < cloud->count; i++) {
        if (!timed)
            pose = wm_track_nearest(track, cloud->points[i], pose, INFINITY);
        else if (i == 0 || cloud->times_s[i] != cloud->times_s[i - 1])
            pose = wm_pose_at(path, cloud->times_s[i]);
        poses[i] = pose;
        if (job && i % 1024 == 0)
            WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}
