/* The vertices of a g2o pose graph, in space or in the plane. */
#include "formats/poses.h"

#include <stdlib.h>

bool wm_is_g2o(const wm_file *file)
{
    return wm_file_opens_with(file, "VERTEX_SE3:QUAT") || wm_file_opens_with(file, "VERTEX_SE2") ||
           wm_span_ends(wm_span_of(file->name), ".g2o");
}

static bool parse_vertex(wm_span line, bool planar, wm_stamped_pose *vertex)
{
    double v[8];
    wm_span extra;
    if (!wm_take_numbers(&line, planar ? 4 : 8, v) || wm_next_word(&line, &extra))
        return false;
    vertex->time_s = v[0];
    if (planar)
        vertex->pose = (wm_se3){wm_rotation_yaw(v[3]), {v[1], v[2], 0}};
    return planar || wm_pose_from_quaternion((wm_vec3){v[1], v[2], v[3]},
                                             (wm_quaternion){v[4], v[5], v[6], v[7]}, &vertex->pose);
}

static int by_time(const void *a, const void *b)
{
    const double left = ((const wm_stamped_pose *)a)->time_s;
    const double right = ((const wm_stamped_pose *)b)->time_s;
    return (left > right) - (left < right);
}

wm_status wm_read_g2o(const wm_file *file, wm_path *path, wm_error *error)
{
    wm_lines lines = wm_lines_of(file);
    for (wm_span line, tag; wm_next_line(&lines, &line) && wm_next_word(&line, &tag);) {
        const bool planar = wm_span_is(tag, "VERTEX_SE2");
        if (!planar && !wm_span_is(tag, "VERTEX_SE3:QUAT"))
            continue;
        wm_stamped_pose vertex;
        if (!parse_vertex(line, planar, &vertex))
            return WM_FAIL_AT(error, file->name, lines.number, "the vertex is not %s",
                              planar ? "id x y yaw" : "id x y z qx qy qz qw, with a unit quaternion");
        WM_TRY(wm_path_append(path, vertex, error));
    }

    if (path->count > 0)
        qsort(path->poses, path->count, sizeof *path->poses, by_time);
    for (size_t i = 1; i < path->count; i++)
        if (path->poses[i].time_s == path->poses[i - 1].time_s)
            return WM_FAIL(error, WM_INVALID, "%s: two vertices have the id %.0f", file->name,
                           path->poses[i].time_s);
    return WM_OK;
}
