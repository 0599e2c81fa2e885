#include "image/samples.h"

#include "geometry/input.h"

#include <stdlib.h>

/* The finest detail that is kept: 4 cm in a town. Memory grows with its inverse square. */
static const float VOXEL = 1.0F / 16;
/* Past this many voxels, the grid is made twice as coarse. */
static const size_t MAX_SAMPLES = 12 << 20;
static const size_t FIRST_CAPACITY = 1 << 18;

static wm_status copy_path(wm_image_survey *survey, wm_path path, wm_error *error)
{
    WM_ALLOC(&survey->arena, error, survey->path.poses, path.count);
    for (size_t i = 0; i < path.count; i++)
        survey->path.poses[survey->path.count++] = path.poses[i];
    return wm_track_create(path, wm_sim3_identity(), &survey->arena, error, &survey->track);
}

wm_status wm_image_survey_create(wm_path path, double cell_m, wm_image_survey **survey, wm_error *error)
{
    *survey = NULL;
    WM_TRY(wm_path_check(path, error));
    if (!(cell_m > 0))
        return WM_FAIL(error, WM_INVALID, "the cell is %g m. Give that of the survey's map", cell_m);
    WM_TRY(wm_map_options_check(&(wm_map_options){.cell_m = cell_m}, error));
    if (!(*survey = calloc(1, sizeof **survey)))
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    **survey = (wm_image_survey){.cell_m = cell_m, .voxel = VOXEL};
    const wm_status status = copy_path(*survey, path, error);
    if (status != WM_OK) {
        wm_image_survey_destroy(*survey);
        *survey = NULL;
    }
    return status;
}

void wm_image_survey_destroy(wm_image_survey *survey)
{
    if (!survey)
        return;
    wm_arena_free(&survey->arena);
    free(survey->samples);
    free(survey);
}

/* Puts two zeros before each bit. */
static uint64_t spaced(uint64_t bits)
{
    bits = (bits | bits << 32) & 0x001f00000000ffffU;
    bits = (bits | bits << 16) & 0x001f0000ff0000ffU;
    bits = (bits | bits << 8) & 0x100f00f00f00f00fU;
    bits = (bits | bits << 4) & 0x10c30c30c30c30c3U;
    return (bits | bits << 2) & 0x1249249249249249U;
}

/* False for a point too far out to have a key: 45 km in a town. */
static bool find_key(wm_vec3 position, double voxel, uint64_t *key)
{
    const double half = 1 << (WM_KEY_BITS - 1);
    const wm_vec3 at = wm_add(wm_times(position, 1 / voxel), (wm_vec3){half, half, half});
    if (!wm_box_holds((wm_box){.high = {2 * half, 2 * half, 2 * half}}, at))
        return false;
    *key = spaced((uint64_t)at.x) | spaced((uint64_t)at.y) << 1 | spaced((uint64_t)at.z) << 2;
    return true;
}

/* A radix sort. It is stable, and quick enough that no watchdog has to hear from it. */
static wm_status sort_by_key(wm_image_survey *survey, wm_error *error)
{
    enum {
        DIGIT_BITS = 11,
        DIGITS = 1 << DIGIT_BITS
    };
    wm_sample *from = survey->samples;
    wm_sample *to = reallocarray(NULL, survey->capacity, sizeof *to);
    if (!to)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory after %zu points of the survey", survey->count);

    for (int shift = 0; shift < 3 * WM_KEY_BITS; shift += DIGIT_BITS) {
        size_t starts[DIGITS + 1] = {0};
        for (size_t i = 0; i < survey->count; i++)
            starts[(from[i].key >> shift) % DIGITS + 1]++;
        for (size_t digit = 0; digit < DIGITS; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t i = 0; i < survey->count; i++)
            to[starts[(from[i].key >> shift) % DIGITS]++] = from[i];
        survey->samples = to;
        to = from;
        from = survey->samples;
    }
    free(to);
    return WM_OK;
}

/* The mean of those that the nearest pose measured. Other poses' intensities need other corrections. */
static wm_sample merged(const wm_image_survey *survey, const wm_sample *first, const wm_sample *end)
{
    const wm_sample *best = first;
    for (const wm_sample *s = first + 1; s < end; s++) {
        const bool nearer = wm_norm(wm_sample_ray(survey, s)) < wm_norm(wm_sample_ray(survey, best));
        if (!isnan(s->grey) == !isnan(best->grey) ? nearer : isnan(best->grey))
            best = s;
    }

    wm_sample mean = {.key = best->key};
    wm_vec3 sum = {0};
    float count = 0;
    for (const wm_sample *s = first; s < end; s++) {
        if (s->point.pose != best->point.pose)
            continue;
        sum = wm_add(sum, wm_point_position(s->point));
        mean.grey += isnan(s->grey) ? best->grey : s->grey;
        mean.intensity += isnan(s->intensity) ? best->intensity : s->intensity;
        count++;
    }
    return (wm_sample){mean.key, wm_point_at(wm_times(sum, 1.0 / count), best->point.pose), mean.grey / count,
                       mean.intensity / count};
}

static void merge_voxels(wm_image_survey *survey)
{
    wm_sample *samples = survey->samples;
    size_t kept = 0;
    for (size_t start = 0, end = 0; start < survey->count; start = end) {
        while (end < survey->count && samples[end].key == samples[start].key)
            end++;
        samples[kept++] = merged(survey, samples + start, samples + end);
    }
    survey->count = kept;
}

wm_status wm_samples_thin(wm_image_survey *survey, wm_error *error)
{
    while (survey->count > 0) {
        WM_TRY(sort_by_key(survey, error));
        merge_voxels(survey);
        if (survey->count <= MAX_SAMPLES)
            break;
        survey->voxel *= 2;
        for (wm_sample *s = survey->samples; s < survey->samples + survey->count; s++)
            find_key(wm_point_position(s->point), survey->voxel, &s->key);
    }
    return WM_OK;
}

/* Thins what there is, and leaves at least a quarter of the room free. */
static wm_status make_room(wm_image_survey *survey, wm_error *error)
{
    WM_TRY(wm_samples_thin(survey, error));
    const size_t wanted = WM_MAX(FIRST_CAPACITY, WM_MIN(4 * survey->count, MAX_SAMPLES / 3 * 4));
    if (wanted <= survey->capacity)
        return WM_OK;
    wm_sample *grown = reallocarray(survey->samples, wanted, sizeof *grown);
    if (!grown)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory after %zu points of the survey", survey->count);
    survey->samples = grown;
    survey->capacity = wanted;
    return WM_OK;
}

/* Rec. 601 luma, as in JPEG. Pure black is what colouring tools leave on points that no camera saw. */
static float grey_of(uint32_t colour)
{
    const uint32_t sum = 299 * (colour >> 16 & 255) + 587 * (colour >> 8 & 255) + 114 * (colour & 255);
    return sum ? (float)sum / 255000 : NAN;
}

static wm_status add_points(wm_image_survey *survey, const wm_cloud *piece, wm_error *error)
{
    uint32_t *poses;
    WM_ALLOC(&survey->arena, error, poses, piece->count);
    if (survey->path.count > 0)
        wm_track_tie(&survey->track, survey->path, piece, NULL, poses);

    for (size_t i = 0; i < piece->count; i++) {
        if (survey->count == survey->capacity)
            WM_TRY(make_room(survey, error));
        const wm_vec3 position = wm_image_survey_cells(survey, piece->points[i]);
        wm_sample *sample = &survey->samples[survey->count];
        if (!find_key(position, survey->voxel, &sample->key))
            continue;
        sample->point = wm_point_at(position, poses[i]);
        sample->grey = piece->colours ? grey_of(piece->colours[i]) : NAN;
        sample->intensity =
            piece->intensities && isfinite(piece->intensities[i]) ? piece->intensities[i] : NAN;
        survey->count++;
    }
    return WM_OK;
}

wm_status wm_image_survey_add(wm_image_survey *survey, const wm_cloud *piece, wm_error *error)
{
    WM_TRY(wm_cloud_check(piece, error));
    if (piece->count == 0 || !(piece->colours || piece->intensities))
        return WM_OK;
    if (survey->count == 0)
        survey->origin_m = wm_cloud_middle(piece);
    survey->sensor_m = piece->sensor;

    const wm_arena mark = survey->arena;
    const wm_status status = add_points(survey, piece, error);
    wm_arena_rewind(&survey->arena, mark);
    return status;
}
