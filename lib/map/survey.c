#include "map/survey.h"

#include "geometry/input.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_POINTS = 1 << 16
};

static wm_status copy_path(wm_survey *survey, wm_path path, wm_error *error)
{
    WM_ALLOC(&survey->arena, error, survey->path.poses, path.count);
    for (; survey->path.count < path.count; survey->path.count++)
        survey->path.poses[survey->path.count] = path.poses[survey->path.count];
    return wm_track_create(path, wm_sim3_identity(), &survey->arena, error, &survey->track);
}

wm_status wm_survey_create(wm_path path, wm_survey **survey, wm_error *error)
{
    *survey = NULL;
    WM_TRY(wm_path_check(path, error));
    wm_survey *made = calloc(1, sizeof *made);
    if (!made)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    const wm_status status = copy_path(made, path, error);
    if (status == WM_OK)
        *survey = made;
    else
        wm_survey_destroy(made);
    return status;
}

static wm_status add_chunk(wm_survey *survey, const wm_cloud *part, const uint32_t *poses, wm_error *error)
{
    const size_t label_bytes = part->labels ? part->count * sizeof *part->labels : 0;
    wm_chunk *chunk = malloc(sizeof *chunk + part->count * sizeof *chunk->points + label_bytes);
    if (!chunk)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory after %zu points of the survey",
                       survey->point_count);

    *chunk = (wm_chunk){.origin = wm_cloud_middle(part), .count = part->count};
    for (size_t i = 0; i < part->count; i++)
        chunk->points[i] = wm_point_at(wm_sub(part->points[i], chunk->origin), poses[i]);
    if (part->labels)
        chunk->labels = memcpy(chunk->points + part->count, part->labels, label_bytes);

    chunk->box = wm_points_box((wm_points){chunk->points, chunk->count});

    *(survey->last ? &survey->last->next : &survey->first) = chunk;
    survey->last = chunk;
    survey->point_count += part->count;
    return WM_OK;
}

wm_status wm_survey_add(wm_survey *survey, const wm_cloud *piece, wm_error *error)
{
    WM_TRY(wm_cloud_check(piece, error));
    survey->sensor = piece->sensor;
    const wm_arena mark = survey->arena;
    uint32_t *poses;
    WM_ALLOC(&survey->arena, error, poses, piece->count);
    if (survey->path.count > 0)
        wm_track_tie(&survey->track, survey->path, piece, NULL, poses);

    survey->untimed |= survey->path.count > 1 && piece->count > 0 && !wm_times_fall_on(survey->path, piece);

    wm_status status = WM_OK;
    for (size_t start = 0; start < piece->count && status == WM_OK; start += CHUNK_POINTS) {
        const wm_cloud part = {.points = piece->points + start,
                               .labels = piece->labels ? piece->labels + start : NULL,
                               .count = WM_MIN(piece->count - start, (size_t)CHUNK_POINTS)};
        status = add_chunk(survey, &part, poses + start, error);
    }
    wm_arena_rewind(&survey->arena, mark);
    return status;
}

void wm_survey_drop_chunk(wm_survey *survey)
{
    wm_chunk *chunk = survey->first;
    survey->first = chunk->next;
    survey->last = survey->first ? survey->last : NULL;
    survey->point_count -= chunk->count;
    free(chunk);
}

void wm_survey_destroy(wm_survey *survey)
{
    if (!survey)
        return;
    while (survey->first)
        wm_survey_drop_chunk(survey);
    wm_arena_free(&survey->arena);
    free(survey);
}
