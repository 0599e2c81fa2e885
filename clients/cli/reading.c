#include "reading.h"

#include "base/compare.h"
#include "output.h"
#include "threads.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static wm_status parse_up(const char *text, wm_vec3 *up, wm_error *error)
{
    const double sign = *text == '-' ? -1 : 1;
    const char *axis = text + (*text == '-' || *text == '+');
    *up = (wm_vec3){sign * !strcasecmp(axis, "x"), sign * !strcasecmp(axis, "y"),
                    sign * !strcasecmp(axis, "z")};
    if (up->x == 0 && up->y == 0 && up->z == 0)
        return WM_FAIL(error, WM_INVALID, "the axis that points up is x, y, z, -x, -y or -z, not \"%s\"",
                       text);
    return WM_OK;
}

static wm_status parse_units(const char *text, double *unit_m, wm_error *error)
{
    static const struct {
        const char *name;
        double metres;
    } UNITS[] = {{"m", 1},      {"cm", 0.01}, {"mm", 0.001}, {"ft", 0.3048}, {"us-ft", 1200.0 / 3937},
                 {"in", 0.0254}};
    for (size_t i = 0; i < sizeof UNITS / sizeof *UNITS; i++) {
        *unit_m = UNITS[i].metres;
        if (strcasecmp(text, UNITS[i].name) == 0)
            return WM_OK;
    }

    char *end;
    *unit_m = strtod(text, &end);
    if (*end || !isfinite(*unit_m) || *unit_m <= 0)
        return WM_FAIL(error, WM_INVALID,
                       "units are m, cm, mm, ft, us-ft, in or a number of metres, not \"%s\"", text);
    return WM_OK;
}

wm_status parse_reading(const char *up, const char *units, wm_reading *reading, wm_error *error)
{
    *reading = (wm_reading){0};
    if (up)
        WM_TRY(parse_up(up, &reading->up, error));
    return units ? parse_units(units, &reading->unit_m, error) : WM_OK;
}

/* In millimetres even a desk is hundreds of units deep in every direction, with points many units apart. In
 * metres only a mountain is that deep, and it is surveyed densely, or far from the origin. */
static bool looks_like_millimetres(const wm_cloud *cloud)
{
    enum {
        SAMPLE = 200,
        OUTLIERS = 4
    };
    const double least_depth = 300;
    const double farthest = 1e6;
    double spreads[3];
    for (int axis = 0; axis < 3; axis++) {
        double values[SAMPLE] = {0};
        for (size_t i = 0; i < SAMPLE && cloud->count > 0; i++) {
            const wm_vec3 p = cloud->points[i * cloud->count / SAMPLE];
            values[i] = axis == 0 ? p.x : axis == 1 ? p.y : p.z;
        }
        qsort(values, SAMPLE, sizeof *values, wm_ascending);
        spreads[axis] =
            fabs(values[SAMPLE / 2]) < farthest ? values[SAMPLE - 1 - OUTLIERS] - values[OUTLIERS] : 0;
    }
    qsort(spreads, 3, sizeof *spreads, wm_ascending);
    return spreads[0] > least_depth && (double)cloud->count < spreads[1] * spreads[2];
}

/* A camera looks along z with y down, so a path on the ground is long in z and flat in y. */
static bool looks_like_camera_frame(wm_path path)
{
    const double least_climb_m = 20;
    wm_vec3 reach = {0};
    for (size_t i = 1; i < path.count; i++) {
        reach.y = fmax(reach.y, fabs(path.poses[i].pose.translation.y - path.poses[0].pose.translation.y));
        reach.z = fmax(reach.z, fabs(path.poses[i].pose.translation.z - path.poses[0].pose.translation.z));
        reach.x = fmax(reach.x, fabs(path.poses[i].pose.translation.x - path.poses[0].pose.translation.x));
    }
    return reach.z > least_climb_m && reach.z > 5 * reach.y && 5 * reach.z > reach.x;
}

static void warn(const char *location, const char *doubt)
{
    wm_error warning;
    wm_error_set(&warning, WM_INVALID, "warning: %s: %s", location, doubt);
    print_error(&warning);
}

static void voice_doubts(user_file file, const wm_recording *recording)
{
    wm_cloud piece = {0};
    if (file.reading.unit_m == 0 && !file.sensing.unknown_scale &&
        wm_recording_read(recording, 0, &piece, NULL) == WM_OK && looks_like_millimetres(&piece))
        warn(file.location, "this looks like millimetres. If it is, give its units as mm; see --help");
    wm_cloud_free(&piece);

    const wm_vec3 up = file.reading.up;
    if (up.x == 0 && up.y == 0 && up.z == 0 && !file.sensing.no_gravity &&
        looks_like_camera_frame(wm_recording_path(recording)))
        warn(file.location,
             "the path runs along z, as in a camera's frame. If it is one, say that -y is up (see "
             "--help), or for a KITTI sequence add its calib.txt");
}

wm_status open_recording(user_file file, wm_recording **recording, wm_error *error)
{
    progress_show("Opening", 0, 0);
    WM_TRY(wm_recording_open_as(file.location, &file.reading, recording, error));
    voice_doubts(file, *recording);
    progress_clear();
    return WM_OK;
}

/* The row vector `v` times `R`. */
static wm_vec3 turned_back(wm_vec3 v, const wm_mat3 *R)
{
    return (wm_vec3){v.x * R->m[0][0] + v.y * R->m[1][0] + v.z * R->m[2][0],
                     v.x * R->m[0][1] + v.y * R->m[1][1] + v.z * R->m[2][1],
                     v.x * R->m[0][2] + v.y * R->m[1][2] + v.z * R->m[2][2]};
}

static void turn_alignments_back(const wm_mat3 *R, wm_alignment *alignments, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        alignments[i].sensor = turned_back(alignments[i].sensor, R);
        for (int r = 0; r < 3; r++) {
            double *row = alignments[i].T_map_query.rotation.m[r];
            const wm_vec3 turned = turned_back((wm_vec3){row[0], row[1], row[2]}, R);
            memcpy(row, &turned, sizeof turned);
        }
    }
}

void turn_answer_back(const wm_recording *query, wm_answer *answer)
{
    const wm_mat3 R = wm_recording_describe(query).rotation;
    turn_alignments_back(&R, &answer->best, 1);
    turn_alignments_back(&R, answer->rivals, answer->rival_count);
    turn_alignments_back(&R, answer->stretches, answer->stretch_count);
}

wm_status cut_into_submaps(user_file file, cut_recording *cut, wm_error *error)
{
    wm_recording *recording;
    wm_cloud cloud;
    WM_TRY(open_recording(file, &recording, error));
    progress_show("Reading", 0, 0);
    wm_status status = wm_recording_read_all(recording, &cloud, error);
    if (status == WM_OK)
        status = wm_cut_submaps(&cloud, wm_recording_path(recording), &cut->submaps, &cut->count, error);
    wm_cloud_free(&cloud);
    wm_recording_close(recording);
    return status;
}

static wm_status read_pieces(const wm_recording *recording, const wm_map_options *options, wm_survey *survey,
                             wm_error *error)
{
    const size_t count = wm_recording_piece_count(recording);
    for (size_t i = 0; i < count; i++) {
        progress_show("Reading", i, count);
        wm_cloud piece;
        WM_TRY(wm_recording_read(recording, i, &piece, error));
        const wm_status status = wm_survey_add_for(survey, &piece, options, error);
        wm_cloud_free(&piece);
        WM_TRY(status);
    }
    return WM_OK;
}

wm_status index_survey(user_file file, const wm_map_options *options, wm_map **map, wm_error *error)
{
    wm_recording *recording;
    WM_TRY(open_recording(file, &recording, error));

    wm_survey *survey;
    wm_status status = wm_survey_create(wm_recording_path(recording), &survey, error);
    if (status == WM_OK)
        status = read_pieces(recording, options, survey, error);
    if (status == WM_OK) {
        progress_show("Indexing", 0, 0);
        status = wm_map_build(survey, options, &(wm_control){.executor = all_cores()}, map, error);
    }
    wm_survey_destroy(survey);
    wm_recording_close(recording);
    return status;
}
