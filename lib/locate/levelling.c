#include "locate/levelling.h"

#include "base/order.h"
#include "geometry/gravity.h"

/* Structure is usually about this far from a path, or from a lone sensor, because the cell follows from the
 * line of sight. That is the first guess at an unknown scale. */
static const double USUAL_PATH_RANGE = 12;
static const double USUAL_SENSOR_RANGE = 22;
/* Guesses step by this factor, this many times each way. Descriptors bear about half a step. */
static const double SCALE_STEP = 1.16;
static const int SCALE_STEPS = 4;

wm_status wm_guess_scale(const wm_view *view, double cell_m, wm_job *job, double *cells_per_unit)
{
    *cells_per_unit = 1 / cell_m;
    if (!view->sensing.unknown_scale)
        return WM_OK;

    wm_track track;
    WM_TRY(wm_track_create(view->path, wm_sim3_identity(), &job->arena, job->error, &track));
    enum {
        SAMPLE = 511
    };
    double ranges[SAMPLE];
    for (size_t i = 0; i < SAMPLE; i++) {
        const size_t at = i * view->cloud.count / SAMPLE;
        const wm_vec3 p = view->cloud.points[at];
        const wm_vec3 from = track.count
                                 ? track.positions[wm_track_nearest(&track, p, view->poses[at], INFINITY)]
                                 : view->cloud.sensor;
        ranges[i] = wm_distance(p, from);
    }

    const double range = wm_quantile(ranges, SAMPLE, 0.5);
    *cells_per_unit = range > 1e-9 ? (track.count > 1 ? USUAL_PATH_RANGE : USUAL_SENSOR_RANGE) / range : 0;
    return WM_OK;
}

static wm_status guess_ups(const wm_view *view, double cells_per_unit, wm_job *job, wm_ups *ups)
{
    *ups = (wm_ups){.items = {{0, 0, 1}}, .count = !view->sensing.no_gravity};
    if (ups->count)
        return WM_OK;

    const wm_vec3 middle = wm_cloud_middle(&view->cloud);
    const wm_sim3 T = {wm_mat3_identity(), wm_times(middle, -cells_per_unit), cells_per_unit};
    wm_points points;
    WM_TRY(wm_view_points(view, T, job, &points));
    WM_TRY(wm_points_thin(points, &(wm_track){0}, 0.5F, job, &points));

    if (view->sensing.modality == WM_LASER)
        WM_TRY(wm_ups_from_planes(points, wm_sim3_apply(T, wm_view_sensor(view)), job, ups));
    else
        wm_ups_from_path(view->path, ups);
    if (view->sensing.modality != WM_LASER ? ups->count == 0 : ups->count < 4)
        wm_ups_from_shape(points, ups);
    return WM_OK;
}

wm_status wm_guess_levellings(const wm_view *view, double cell_m, wm_job *job, wm_levellings *levellings)
{
    levellings->count = 0;
    double cells_per_unit;
    WM_TRY(wm_guess_scale(view, cell_m, job, &cells_per_unit));
    if (cells_per_unit == 0)
        return WM_OK;

    wm_ups ups;
    WM_TRY(guess_ups(view, cells_per_unit, job, &ups));
    const int steps = view->sensing.unknown_scale ? SCALE_STEPS : 0;
    for (size_t up = 0; up < ups.count; up++)
        for (int step = -steps; step <= steps && levellings->count < WM_MAX_LEVELLINGS; step++)
            levellings->items[levellings->count++] =
                (wm_levelling){ups.items[up], cells_per_unit * pow(SCALE_STEP, step)};
    return WM_OK;
}
