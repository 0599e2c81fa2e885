/* Keeps the memory that a large survey takes in step with the ground that it covers, and not with its
 * density. */
#include "base/random.h"
#include "geometry/input.h"
#include "methods/method.h"

/* A survey is whole up to this many points. The cell is derived from them, and again from each as many more.
 */
static const size_t WHOLE_POINTS = (size_t)1 << 23;
/* A map's finest voxel is half a cell, and takes the mean of the points in it. This leaves it several. */
static const double VOXEL_IN_CELLS = 0.25;

enum {
    SLOT_BITS = 24
};

/* The voxels that have a point lately. One that is forgotten only gets a second, so the table need not grow.
 */
struct wm_sieve {
    double cell_m;
    size_t derived_at; /* the survey's count */
    uint16_t marks[1 << SLOT_BITS];
};

static bool is_first_in_voxel(struct wm_sieve *sieve, wm_vec3 p, double per_m)
{
    wm_random hash = {(uint64_t)(int64_t)floor(p.x * per_m)};
    hash.state = wm_random_next(&hash) + (uint64_t)(int64_t)floor(p.y * per_m);
    hash.state = wm_random_next(&hash) + (uint64_t)(int64_t)floor(p.z * per_m);
    const uint64_t bits = wm_random_next(&hash);

    uint16_t *slot = &sieve->marks[bits >> (64 - SLOT_BITS)];
    const uint16_t mark = (uint16_t)(bits | 1);
    const bool first = *slot != mark;
    *slot = mark;
    return first;
}

static wm_status update_cell(wm_survey *survey, wm_job *job)
{
    if (!survey->sieve) {
        WM_ALLOC(&survey->arena, job->error, survey->sieve, 1);
        survey->sieve->cell_m = WM_OPEN_CELL_M;
    }
    struct wm_sieve *sieve = survey->sieve;
    if (survey->point_count < sieve->derived_at + WHOLE_POINTS)
        return WM_OK;

    /* Most of the path has no points round it yet, and would pass for open ground. */
    wm_survey so_far = *survey;
    so_far.track.count = 0;
    double cell_m;
    WM_TRY(wm_survey_cell(&so_far, job, &cell_m));
    sieve->cell_m = fmin(sieve->cell_m, cell_m);
    sieve->derived_at = survey->point_count;
    return WM_OK;
}

static wm_status sift(wm_survey *survey, const wm_cloud *piece, double asked_cell_m, wm_job *job)
{
    WM_TRY(wm_cloud_check(piece, job->error));
    WM_TRY(update_cell(survey, job));
    /* A daemon rebuilds a map with its derived cell as if that were asked for, and must keep the same points.
     * So the cell that is asked for counts only where it is much the finer. */
    const double derived_m = survey->sieve->cell_m;
    const double cell_m = asked_cell_m > 0 && 2 * asked_cell_m < derived_m ? asked_cell_m : derived_m;

    wm_cloud kept = {.sensor = piece->sensor};
    WM_NEW(job, kept.points, piece->count);
    if (piece->times_s)
        WM_NEW(job, kept.times_s, piece->count);
    if (piece->intensities)
        WM_NEW(job, kept.intensities, piece->count);
    if (piece->colours)
        WM_NEW(job, kept.colours, piece->count);
    if (piece->labels)
        WM_NEW(job, kept.labels, piece->count);

    for (size_t i = 0; i < piece->count; i++) {
        if (!is_first_in_voxel(survey->sieve, piece->points[i], 1 / (VOXEL_IN_CELLS * cell_m)))
            continue;
        if (piece->times_s)
            kept.times_s[kept.count] = piece->times_s[i];
        if (piece->intensities)
            kept.intensities[kept.count] = piece->intensities[i];
        if (piece->colours)
            kept.colours[kept.count] = piece->colours[i];
        if (piece->labels)
            kept.labels[kept.count] = piece->labels[i];
        kept.points[kept.count++] = piece->points[i];
    }
    WM_TRY(wm_survey_add(survey, &kept, job->error));
    survey->sifted_out += piece->count - kept.count;
    return WM_OK;
}

wm_status wm_survey_add_for(wm_survey *survey, const wm_cloud *piece, const wm_map_options *options,
                            wm_error *error)
{
    wm_choice choice;
    WM_TRY(wm_map_options_check(options, error));
    WM_TRY(wm_choose_method(options->method, options->modality, &choice, error));
    const bool tiled = !choice.method->build && !choice.method->derive_cell;
    if (survey->point_count < WHOLE_POINTS || options->modality != WM_LASER || !tiled)
        return wm_survey_add(survey, piece, error);

    wm_job job = wm_job_begin(NULL, error);
    const wm_status status = sift(survey, piece, options->cell_m, &job);
    wm_job_end(&job);
    return status;
}
