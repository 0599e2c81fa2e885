/* The poses that lidar SLAM systems save with their keyframes. */
#include "formats/poses.h"
#include "formats/source.h"

/* The angles are read as if they were a second cloud's x, y and z. */
static wm_status read_positions_and_angles(wm_source *source, wm_cloud *positions, wm_cloud *angles,
                                           wm_error *error)
{
    static const char *const ANGLES[] = {"roll", "pitch", "yaw"};
    WM_TRY(wm_source_read(source, 0, wm_source_piece_count(source), positions, error));
    for (size_t i = 0; i < 3; i++) {
        const wm_field *angle = wm_field_named(source->fields, source->field_count, ANGLES[i]);
        if (!angle)
            return WM_FAIL(error, WM_INVALID,
                           "%s: it holds points, and without a field \"%s\" they are not poses",
                           source->file.name, ANGLES[i]);
        source->roles[WM_X + i] = *angle;
    }

    WM_TRY(wm_source_read(source, 0, wm_source_piece_count(source), angles, error));
    if (positions->count != source->count || angles->count != source->count)
        return WM_FAIL(error, WM_INVALID, "%s: a pose is not finite", source->file.name);
    return WM_OK;
}

static wm_mat3 from_angles(wm_vec3 angles)
{
    const wm_mat3 roll = wm_rotation_exp((wm_vec3){remainder(angles.x, 2 * M_PI), 0, 0});
    const wm_mat3 pitch = wm_rotation_exp((wm_vec3){0, remainder(angles.y, 2 * M_PI), 0});
    return wm_mat3_multiply(wm_rotation_yaw(angles.z), wm_mat3_multiply(pitch, roll));
}

static wm_status append_in_order(const char *name, wm_stamped_pose pose, wm_path *path, wm_error *error)
{
    if (path->count > 0 && pose.time_s < path->poses[path->count - 1].time_s)
        return WM_FAIL(error, WM_INVALID, "%s: time runs backwards at keyframe %zu", name, path->count);
    return wm_path_append(path, pose, error);
}

wm_status wm_read_pose_cloud(const char *name, wm_path *path, wm_error *error)
{
    wm_source source;
    wm_cloud positions = {0};
    wm_cloud angles = {0};
    wm_status status = wm_source_open(name, &source, error);
    if (status == WM_OK)
        status = read_positions_and_angles(&source, &positions, &angles, error);
    for (size_t i = 0; i < angles.count && status == WM_OK; i++) {
        const wm_se3 pose = {from_angles(angles.points[i]), positions.points[i]};
        status = append_in_order(
            name, (wm_stamped_pose){positions.times_s ? positions.times_s[i] : (double)i, pose}, path, error);
    }
    wm_cloud_free(&positions);
    wm_cloud_free(&angles);
    wm_source_close(&source);
    return status;
}

/* Takes the numbers that follow a word, over any number of lines. */
static bool numbers_after(const wm_file *file, const char *key, size_t count, double *values)
{
    wm_span text = wm_lines_of(file).rest;
    for (wm_span word; wm_next_word(&text, &word);)
        if (wm_span_ends(word, key))
            return wm_take_numbers(&text, count, values);
    return false;
}

wm_status wm_read_keyframe_data(const char *name, wm_path *path, wm_error *error)
{
    wm_file file;
    WM_TRY(wm_file_open(name, &file, error));
    double stamp[2];
    double matrix[16];
    wm_se3 pose;
    const bool whole = numbers_after(&file, "stamp", 2, stamp) &&
                       numbers_after(&file, "estimate", 16, matrix) && wm_pose_from_rows(matrix, &pose);
    wm_file_close(&file);
    if (!whole)
        return WM_FAIL(error, WM_INVALID,
                       "%s: a keyframe needs a \"stamp\", and an \"estimate\" that is a 4x4 pose", name);
    return append_in_order(name, (wm_stamped_pose){stamp[0] + 1e-9 * stamp[1], pose}, path, error);
}
