/* The readers of poses. Each appends to a path, which the caller frees even after a failure. */
#ifndef WM_FORMATS_POSES_H
#define WM_FORMATS_POSES_H

#include "formats/sheet.h"
#include "geometry/pose.h"

/* As wm_path_read, and says which format it was. KITTI's calib.txt and times.txt are looked for in the folder
 * of `neighbour`. */
wm_status wm_path_read_near(const char *file, const char *neighbour, wm_path *path, const char **format,
                            wm_error *error);

/* The path is empty, or was grown only by this. */
wm_status wm_path_append(wm_path *path, wm_stamped_pose pose, wm_error *error);

/* Each is false unless all is finite and the rotation is close to a true one, which it then becomes. */
bool wm_pose_from_quaternion(wm_vec3 position, wm_quaternion q, wm_se3 *pose);
bool wm_pose_from_rows(const double three_rows[12], wm_se3 *pose);

/* Whether a sheet that might have been points is TUM, KITTI or EuRoC poses. */
bool wm_sheet_holds_poses(const wm_sheet *sheet);

/* `*timed` is false if the rows have no times, and were numbered. */
wm_status wm_read_pose_sheet(const wm_sheet *sheet, wm_path *path, const char **format, bool *timed,
                             wm_error *error);

bool wm_is_g2o(const wm_file *file);

/* The vertices in order of id, which stands for their time. */
wm_status wm_read_g2o(const wm_file *file, wm_path *path, wm_error *error);

/* LIO-SAM's transformations.pcd: a cloud whose points have a roll, a pitch, a yaw and a time. */
wm_status wm_read_pose_cloud(const char *name, wm_path *path, wm_error *error);

/* One pose, from the file "data" that hdl_graph_slam keeps with each keyframe. */
wm_status wm_read_keyframe_data(const char *name, wm_path *path, wm_error *error);

#endif
