/* Checks on the clouds and paths that callers hand in. What passes them is safe to compute with. */
#ifndef WM_GEOMETRY_INPUT_H
#define WM_GEOMETRY_INPUT_H

#include <waymark/values.h>

/* Far past any Earth-fixed coordinate, and far short of overflowing anything. */
#define WM_MAX_COORDINATE 1e9

bool wm_position_is_sound(wm_vec3 position);
bool wm_pose_is_sound(wm_se3 pose);

wm_status wm_cloud_check(const wm_cloud *cloud, wm_error *error);
wm_status wm_path_check(wm_path path, wm_error *error);
wm_status wm_odometry_check(const wm_odometry_submap *submap, wm_error *error);
wm_status wm_modality_check(wm_modality modality, wm_error *error);

/* Whether the cloud's times are on the clock of a path, which is not empty. A lidar driver's `t` often counts
 * from the start of the sweep instead. */
bool wm_times_fall_on(wm_path path, const wm_cloud *cloud);

/* The pose nearest in time. */
uint32_t wm_pose_at(wm_path path, double time_s);

#endif
