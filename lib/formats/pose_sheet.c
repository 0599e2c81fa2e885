/* Poses as rows of text: TUM, KITTI, EuRoC, and any sheet whose header names its columns. */
#include "formats/poses.h"

/* The values of a row. A matrix takes the place of all but the time. */
enum {
    TIME,
    X,
    QX = X + 3,
    QW = QX + 3,
    QUATERNION_VALUES,
    MATRIX_VALUES = X + 12
};

typedef struct layout {
    const char *format;
    wm_pick picks[MATRIX_VALUES];
    size_t count;
    bool matrix, timed, nanoseconds;
} layout;

static bool lay_out_by_name(const wm_sheet *sheet, layout *l)
{
    static const char *const TURNS[] = {"qx qrsx quatx *orientationx", "qy qrsy quaty *orientationy",
                                        "qz qrsz quatz *orientationz", "qw qrsw quatw *orientationw"};
    const wm_field *columns = sheet->columns;
    const size_t count = sheet->column_count;
    const bool euroc = wm_field_named(columns, count, "qrsw");
    *l = (layout){.format = euroc ? "EuRoC" : "TUM"};
    for (size_t value = X; value <= QW; value++) {
        const wm_field *column = value < QX ? wm_field_for(columns, count, (wm_role)(WM_X + value - X))
                                            : wm_field_named(columns, count, TURNS[value - QX]);
        if (!column)
            return false;
        l->picks[l->count++] = (wm_pick){column->cell, value};
    }

    const wm_field *time = wm_field_for(columns, count, WM_TIME);
    const bool first_is_free = l->picks[0].cell == 1 && count == QUATERNION_VALUES;
    l->timed = time || first_is_free;
    l->nanoseconds = time && (euroc || wm_span_find(time->name, "[ns]") || wm_span_ends(time->name, "_ns"));
    if (l->timed)
        l->picks[l->count++] = (wm_pick){time ? time->cell : 0, TIME};
    wm_sort_picks(l->picks, l->count);
    return true;
}

static bool starts_with_nanoseconds(const wm_sheet *sheet)
{
    wm_lines lines = sheet->rows;
    wm_span row;
    wm_span cell;
    double time;
    return wm_next_row(sheet, &lines, &row, NULL) && wm_next_cell(&row, sheet->separator, &cell) &&
           wm_parse_number(cell, &time) && time >= 1e17;
}

/* Columns of words after a pose, such as a file's name or a remark, are no part of it. */
static size_t width_less_remarks(const wm_sheet *sheet)
{
    wm_lines lines = sheet->rows;
    wm_span row;
    wm_span cell;
    size_t width = sheet->least;
    if (!wm_next_row(sheet, &lines, &row, NULL))
        return width;
    for (size_t i = 0; i < sheet->least && wm_next_cell(&row, sheet->separator, &cell); i++) {
        double value;
        width = wm_parse_number(cell, &value) ? sheet->least : WM_MIN(width, i);
    }
    return width;
}

static wm_status lay_out(const wm_sheet *sheet, layout *l, wm_error *error)
{
    if (lay_out_by_name(sheet, l))
        return WM_OK;

    const size_t width = width_less_remarks(sheet);
    const bool matrix = width == 12 || width == 13 || width == 16;
    const bool euroc =
        !matrix && width >= QUATERNION_VALUES && sheet->separator && starts_with_nanoseconds(sheet);
    if (euroc && width == QUATERNION_VALUES)
        return WM_FAIL_AT(
            error, sheet->name, wm_sheet_first_line(sheet),
            "the quaternion may start with w, as in EuRoC, or end with it, as in TUM. Add a header, "
            "such as time,x,y,z,qw,qx,qy,qz");
    if (!matrix && !euroc && width != QUATERNION_VALUES)
        return WM_FAIL_AT(
            error, sheet->name, wm_sheet_first_line(sheet),
            "there are %zu values, but a TUM pose has 8 (time x y z qx qy qz qw) and a KITTI pose 12. "
            "Other columns need a header that names them",
            width);

    *l = (layout){.format = matrix  ? "KITTI"
                            : euroc ? "EuRoC"
                                    : "TUM",
                  .matrix = matrix,
                  .timed = !matrix || width == 13};
    for (size_t value = !l->timed; value < (matrix ? MATRIX_VALUES : QUATERNION_VALUES); value++, l->count++)
        l->picks[l->count] = (wm_pick){l->count, !euroc || value < QX ? value : value == QX ? QW : value - 1};
    return WM_OK;
}

static wm_status read_pose(const wm_sheet *sheet, const layout *l, wm_span row, size_t line,
                           wm_stamped_pose *pose, wm_error *error)
{
    double v[MATRIX_VALUES] = {pose->time_s};
    WM_TRY(wm_read_row(sheet, row, line, l->picks, l->count, v, error));
    for (size_t i = 0; i < l->count; i++)
        if (!isfinite(v[l->picks[i].value]))
            return WM_FAIL_AT(error, sheet->name, line, "value %zu is not a finite number",
                              l->picks[i].cell + 1);

    pose->time_s = l->nanoseconds && v[TIME] == floor(v[TIME]) ? v[TIME] / 1e9 : wm_seconds(v[TIME]);
    if (l->matrix)
        return wm_pose_from_rows(v + X, &pose->pose)
                   ? WM_OK
                   : WM_FAIL_AT(error, sheet->name, line,
                                "the matrix is not a rotation and a translation, row by row");

    const double *units_m = sheet->units_m;
    for (size_t axis = 0; axis < 3; axis++)
        v[X + axis] *= units_m[axis] > 0 ? units_m[axis] : 1;
    const wm_quaternion q = {v[QX], v[QX + 1], v[QX + 2], v[QW]};
    if (!wm_pose_from_quaternion((wm_vec3){v[X], v[X + 1], v[X + 2]}, q, &pose->pose))
        return WM_FAIL_AT(error, sheet->name, line,
                          "the quaternion has length %g, not 1. Are the columns time x y z qx qy qz qw?",
                          hypot(hypot(q.x, q.y), hypot(q.z, q.w)));
    return WM_OK;
}

static wm_status read_rows(const wm_sheet *sheet, const layout *l, size_t most, wm_path *path,
                           wm_error *error)
{
    wm_lines lines = sheet->rows;
    for (wm_span row; path->count < most && wm_next_row(sheet, &lines, &row, NULL);) {
        wm_stamped_pose pose = {.time_s = (double)path->count};
        WM_TRY(read_pose(sheet, l, row, lines.number, &pose, error));
        if (path->count > 0 && pose.time_s < path->poses[path->count - 1].time_s)
            return WM_FAIL_AT(error, sheet->name, lines.number,
                              "time runs backwards. Sort the poses by time");
        WM_TRY(wm_path_append(path, pose, error));
    }
    return WM_OK;
}

wm_status wm_read_pose_sheet(const wm_sheet *sheet, wm_path *path, const char **format, bool *timed,
                             wm_error *error)
{
    layout l;
    WM_TRY(lay_out(sheet, &l, error));
    *format = l.format;
    *timed = l.timed;
    return read_rows(sheet, &l, SIZE_MAX, path, error);
}

/* The share of the first rows that are poses, each no earlier than the last. */
static double share_of_poses(const wm_sheet *sheet, const layout *l)
{
    size_t rows = 0;
    size_t poses = 0;
    double last_s = -INFINITY;
    wm_lines lines = sheet->rows;
    for (wm_span row; rows < WM_SAMPLE_ROWS && wm_next_row(sheet, &lines, &row, NULL); rows++) {
        wm_stamped_pose pose = {0};
        if (read_pose(sheet, l, row, lines.number, &pose, NULL) == WM_OK) {
            poses += pose.time_s > last_s || !l->timed;
            last_s = pose.time_s;
        }
    }
    return (double)poses / (double)WM_MAX(rows, 1U);
}

bool wm_sheet_holds_poses(const wm_sheet *sheet)
{
    layout l;
    const wm_span name = wm_span_of(sheet->name);
    if (lay_out_by_name(sheet, &l) || wm_span_ends(name, ".tum"))
        return true;
    if (sheet->counted || wm_field_for(sheet->columns, sheet->column_count, WM_X))
        return false;
    if (sheet->least >= QUATERNION_VALUES && starts_with_nanoseconds(sheet))
        return true;
    /* Points with normals have the shape of TUM poses, but their x does not keep rising. */
    return lay_out(sheet, &l, NULL) == WM_OK && share_of_poses(sheet, &l) > (l.matrix ? 0.5 : 0.75) &&
           (l.matrix || !wm_span_ends(name, ".xyz"));
}
