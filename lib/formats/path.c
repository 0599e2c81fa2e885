/* Tells which format a file of poses is in, and applies the files that go with KITTI's. */
#include <waymark/io.h>

#include "formats/names.h"
#include "formats/poses.h"

#include <stdlib.h>

/* How far from a rotation the numbers in a file may be. Four decimals come far closer; wrong columns do not.
 */
static const double ROTATION_TOLERANCE = 0.05;

wm_status wm_path_append(wm_path *path, wm_stamped_pose pose, wm_error *error)
{
    /* It is full whenever its count is a power of two. */
    if ((path->count & (path->count - 1)) == 0) {
        wm_stamped_pose *grown = reallocarray(path->poses, path->count ? 2 * path->count : 1, sizeof *grown);
        if (!grown)
            return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
        path->poses = grown;
    }
    path->poses[path->count++] = pose;
    return WM_OK;
}

bool wm_pose_from_quaternion(wm_vec3 position, wm_quaternion q, wm_se3 *pose)
{
    const double length = sqrt(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w);
    if (!(fabs(length - 1) <= ROTATION_TOLERANCE) || !isfinite(position.x + position.y + position.z))
        return false;
    *pose = (wm_se3){wm_rotation_from_quaternion(q), position};
    return true;
}

bool wm_pose_from_rows(const double three_rows[12], wm_se3 *pose)
{
    const double *v = three_rows;
    const wm_mat3 given = {{{v[0], v[1], v[2]}, {v[4], v[5], v[6]}, {v[8], v[9], v[10]}}};
    if (!wm_pose_from_quaternion((wm_vec3){v[3], v[7], v[11]}, wm_rotation_to_quaternion(given), pose))
        return false;
    for (int i = 0; i < 9; i++)
        if (!(fabs(pose->rotation.m[i / 3][i % 3] - given.m[i / 3][i % 3]) <= ROTATION_TOLERANCE))
            return false;
    return true;
}

/* KITTI's poses are a camera's, in the frame of its first. "Tr" takes the laser's frame to the camera's, so
 * this gives the laser's poses in the frame of its own first, where z is up. */
static wm_status apply_calibration(const wm_file *file, wm_path path, wm_error *error)
{
    wm_lines lines = wm_lines_of(file);
    for (wm_span line, key; wm_next_line(&lines, &line) && wm_next_word(&line, &key);) {
        if (!wm_span_is(key, "Tr:") && !wm_span_is(key, "Tr") && !wm_span_starts(key, "Tr_velo"))
            continue;
        double rows[12];
        wm_se3 pose;
        if (!wm_take_numbers(&line, 12, rows) || !wm_pose_from_rows(rows, &pose))
            return WM_FAIL_AT(error, file->name, lines.number,
                              "Tr is not the 12 numbers of a pose, row by row");

        const wm_sim3 T_camera_laser = wm_sim3_from_se3(pose);
        for (wm_stamped_pose *each = path.poses; each < path.poses + path.count; each++)
            each->pose = wm_sim3_rigid_part(
                wm_sim3_compose(wm_sim3_inverse(T_camera_laser),
                                wm_sim3_compose(wm_sim3_from_se3(each->pose), T_camera_laser)));
        return WM_OK;
    }
    return WM_FAIL(
        error, WM_INVALID,
        "%s: there is no line \"Tr:\", from the laser to the camera. Use the file from KITTI's calibration "
        "download, or remove it if the poses are the laser's own",
        file->name);
}

static wm_status apply_times(const wm_file *file, wm_path path, wm_error *error)
{
    size_t count = 0;
    wm_lines lines = wm_lines_of(file);
    for (wm_span line; wm_next_line(&lines, &line); count++) {
        double time;
        line = wm_span_trimmed(line);
        if (!wm_parse_number(line, &time) || !isfinite(time))
            return WM_FAIL_AT(error, file->name, lines.number, "\"%.*s\" is not a time", wm_span_quoted(line),
                              line.start);
        if (count >= path.count)
            continue;
        path.poses[count].time_s = wm_seconds(time);
        if (count > 0 && path.poses[count].time_s < path.poses[count - 1].time_s)
            return WM_FAIL_AT(error, file->name, lines.number, "time runs backwards");
    }
    if (count != path.count)
        return WM_FAIL(error, WM_INVALID, "%s has %zu times, but there are %zu poses. Each pose needs one",
                       file->name, count, path.count);
    return WM_OK;
}

static wm_status apply_neighbour(wm_names *names, const char *neighbour, const char *wanted,
                                 wm_status (*apply)(const wm_file *, wm_path, wm_error *), wm_path path)
{
    const char *name;
    wm_file file;
    WM_TRY(wm_name_near(names, neighbour, wanted, &name));
    if (!name)
        return WM_OK;
    WM_TRY(wm_file_open(name, &file, names->error));
    const wm_status status = apply(&file, path, names->error);
    wm_file_close(&file);
    return status;
}

static wm_status read_poses(const wm_file *file, const char *neighbour, wm_names *names, wm_path *path,
                            const char **format)
{
    if (!wm_file_is_text(file) || wm_file_opens_with(file, "FIELDS") || wm_file_opens_with(file, "ply")) {
        *format = "LIO-SAM";
        return wm_read_pose_cloud(file->name, path, names->error);
    }
    if (wm_is_g2o(file)) {
        *format = "g2o";
        return wm_read_g2o(file, path, names->error);
    }

    wm_sheet sheet;
    bool timed;
    WM_TRY(wm_sheet_survey(file, names->arena, &sheet, names->error));
    WM_TRY(wm_read_pose_sheet(&sheet, path, format, &timed, names->error));
    if (timed || strcmp(*format, "KITTI") != 0)
        return WM_OK;
    WM_TRY(apply_neighbour(names, neighbour, "calib.txt", apply_calibration, *path));
    return apply_neighbour(names, neighbour, "times.txt", apply_times, *path);
}

wm_status wm_path_read_near(const char *file, const char *neighbour, wm_path *path, const char **format,
                            wm_error *error)
{
    *path = (wm_path){0};
    wm_file mapped;
    WM_TRY(wm_file_open(file, &mapped, error));
    wm_arena arena = {0};
    wm_status status = read_poses(&mapped, neighbour, &(wm_names){&arena, error}, path, format);
    if (status == WM_OK && path->count == 0)
        status = WM_FAIL(error, WM_INVALID, "%s: there are no poses", file);
    wm_arena_free(&arena);
    wm_file_close(&mapped);
    if (status != WM_OK)
        wm_path_free(path);
    return status;
}

wm_status wm_path_read(const char *file, wm_path *path, wm_error *error)
{
    const char *format;
    return wm_path_read_near(file, file, path, &format, error);
}

wm_status wm_path_write(const char *file, wm_path path, wm_error *error)
{
    wm_output output;
    WM_TRY(wm_output_open(file, &output, error));
    for (size_t i = 0; i < path.count; i++) {
        const wm_vec3 p = path.poses[i].pose.translation;
        const wm_quaternion q = wm_rotation_to_quaternion(path.poses[i].pose.rotation);
        fprintf(output.stream, "%.9f %.6f %.6f %.6f %.9f %.9f %.9f %.9f\n", path.poses[i].time_s, p.x, p.y,
                p.z, q.x, q.y, q.z, q.w);
    }
    return wm_output_close(&output, error);
}
