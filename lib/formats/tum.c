/* TUM trajectories: a line of "time x y z qx qy qz qw" for each pose. */
#include <waymark/io.h>

#include "formats/text.h"
#include "geometry/pose.h"

#include <stdlib.h>

static wm_status read_pose(const char *name, size_t number, wm_span line, wm_stamped_pose *pose,
                           wm_error *error)
{
    double v[8];
    size_t count = 0;
    for (wm_span word; wm_next_word(&line, &word); count++)
        if (count < WM_COUNT(v) && (!wm_parse_number(word, &v[count]) || !isfinite(v[count])))
            return WM_FAIL(error, WM_INVALID, "%s, line %zu: \"%.*s\" is not a finite number", name, number,
                           wm_span_quoted(word), word.start);
    if (count != WM_COUNT(v))
        return WM_FAIL(error, WM_INVALID,
                       "%s, line %zu: there are %zu values, but a TUM pose has 8: time x y z qx qy qz qw",
                       name, number, count);

    const double length = sqrt(v[4] * v[4] + v[5] * v[5] + v[6] * v[6] + v[7] * v[7]);
    if (fabs(length - 1) > 0.05)
        return WM_FAIL(
            error, WM_INVALID,
            "%s, line %zu: the quaternion has length %g, not 1. Are the columns time x y z qx qy qz qw?",
            name, number, length);

    *pose = (wm_stamped_pose){
        v[0], {wm_rotation_from_quaternion((wm_quaternion){v[4], v[5], v[6], v[7]}), {v[1], v[2], v[3]}}};
    return WM_OK;
}

static wm_status read_tum(const wm_file *file, wm_path *path, wm_error *error)
{
    size_t capacity = 0;
    wm_lines lines = wm_lines_of(file);
    for (wm_span line; wm_next_line(&lines, &line); path->count++) {
        if (path->count == capacity) {
            capacity = 2 * capacity + 64;
            wm_stamped_pose *grown = reallocarray(path->poses, capacity, sizeof *grown);
            if (!grown)
                return WM_FAIL(error, WM_NO_MEMORY, "%s: out of memory", file->name);
            path->poses = grown;
        }

        wm_stamped_pose *pose = &path->poses[path->count];
        WM_TRY(read_pose(file->name, lines.number, line, pose, error));
        if (path->count > 0 && pose->time_s < pose[-1].time_s)
            return WM_FAIL(error, WM_INVALID, "%s, line %zu: time runs backwards. Sort the poses by time",
                           file->name, lines.number);
    }
    return path->count ? WM_OK : WM_FAIL(error, WM_INVALID, "%s: there are no poses", file->name);
}

wm_status wm_path_read(const char *file, wm_path *path, wm_error *error)
{
    *path = (wm_path){0};
    wm_file mapped;
    WM_TRY(wm_file_open(file, &mapped, error));
    const wm_status status = read_tum(&mapped, path, error);
    wm_file_close(&mapped);
    if (status != WM_OK)
        wm_path_free(path);
    return status;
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
