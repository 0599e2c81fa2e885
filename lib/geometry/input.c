#include "geometry/input.h"

#include "geometry/vector.h"

bool wm_position_is_sound(wm_vec3 position)
{
    return fabs(position.x) <= WM_MAX_COORDINATE && fabs(position.y) <= WM_MAX_COORDINATE &&
           fabs(position.z) <= WM_MAX_COORDINATE;
}

bool wm_pose_is_sound(wm_se3 pose)
{
    const double tolerance = 1e-3;
    const wm_vec3 x = wm_mat3_column(pose.rotation, 0);
    const wm_vec3 y = wm_mat3_column(pose.rotation, 1);
    const wm_vec3 z = wm_mat3_column(pose.rotation, 2);
    return wm_position_is_sound(pose.translation) && fabs(wm_norm(x) - 1) < tolerance &&
           fabs(wm_norm(y) - 1) < tolerance && fabs(wm_dot(x, y)) < tolerance &&
           wm_distance(wm_cross(x, y), z) < tolerance;
}

wm_status wm_cloud_check(const wm_cloud *cloud, wm_error *error)
{
    if (cloud->count > 0 && !cloud->points)
        return WM_FAIL(error, WM_INVALID, "the cloud counts %zu points, but has no array of them",
                       cloud->count);
    if (!wm_position_is_sound(cloud->sensor))
        return WM_FAIL(error, WM_INVALID, "the sensor's position is not finite, or is past %g",
                       WM_MAX_COORDINATE);

    for (size_t i = 0; i < cloud->count; i++) {
        const wm_vec3 p = cloud->points[i];
        if (!wm_position_is_sound(p))
            return WM_FAIL(
                error, WM_INVALID,
                "point %zu is (%g, %g, %g), which is not finite or is past %g. Leave such points out", i, p.x,
                p.y, p.z, WM_MAX_COORDINATE);
        if (cloud->times_s && !isfinite(cloud->times_s[i]))
            return WM_FAIL(error, WM_INVALID, "the time of point %zu is not finite", i);
    }
    return WM_OK;
}

wm_status wm_path_check(wm_path path, wm_error *error)
{
    if (path.count > 0 && !path.poses)
        return WM_FAIL(error, WM_INVALID, "the path counts %zu poses, but has no array of them", path.count);

    for (size_t i = 0; i < path.count; i++) {
        if (!isfinite(path.poses[i].time_s) || !wm_pose_is_sound(path.poses[i].pose))
            return WM_FAIL(error, WM_INVALID, "pose %zu of the path is not a finite rigid transform", i);
        if (i > 0 && path.poses[i].time_s < path.poses[i - 1].time_s)
            return WM_FAIL(error, WM_INVALID,
                           "pose %zu of the path is earlier than the one before. Sort by time", i);
    }
    return WM_OK;
}

wm_status wm_modality_check(wm_modality modality, wm_error *error)
{
    if (modality != WM_LASER && modality != WM_VISION && modality != WM_OBJECTS)
        return WM_FAIL(error, WM_INVALID, "modality %d is none of laser, vision and objects", (int)modality);
    return WM_OK;
}

wm_status wm_odometry_check(const wm_odometry_submap *submap, wm_error *error)
{
    WM_TRY(wm_cloud_check(&submap->cloud, error));
    WM_TRY(wm_path_check(submap->path, error));
    if (submap->path.count == 0)
        return WM_FAIL(error, WM_INVALID, "a submap needs at least one odometry pose");

    const double sigma_m = submap->fix.sigma_m;
    if (!wm_position_is_sound(submap->fix.position) || !(sigma_m == 0 || (sigma_m >= 1e-4 && sigma_m <= 1e4)))
        return WM_FAIL(error, WM_INVALID,
                       "a position fix needs a finite position, and a deviation from 0.0001 to 10000 m");
    return WM_OK;
}

uint32_t wm_pose_at(wm_path path, double time_s)
{
    size_t low = 0;
    size_t high = path.count - 1;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (time_s <= (path.poses[middle].time_s + path.poses[middle + 1].time_s) / 2)
            high = middle;
        else
            low = middle + 1;
    }
    return (uint32_t)low;
}

bool wm_times_fall_on(wm_path path, const wm_cloud *cloud)
{
    const double start_s = path.poses[0].time_s;
    const double end_s = path.poses[path.count - 1].time_s;
    if (!cloud->times_s || end_s <= start_s)
        return false;

    const double margin_s = (end_s - start_s) / (double)path.count;
    size_t inside = 0;
    for (size_t i = 0; i < cloud->count; i++)
        inside += cloud->times_s[i] >= start_s - margin_s && cloud->times_s[i] <= end_s + margin_s;
    return 2 * inside > cloud->count;
}
