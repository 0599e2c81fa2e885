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
