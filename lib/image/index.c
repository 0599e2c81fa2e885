#include "image/index.h"

#include "image/render.h"

#include <stdlib.h>
#include <string.h>

/* A pixel is as wide as the points' spacing at this range, in cells, within these pixels a radian. Indexing
 * time grows with the square of the resolution. */
static const double SHARP_RANGE = 45;
static const double LEAST_RESOLUTION = 160;
static const double MOST_RESOLUTION = 360;
/* How far a panorama looks. */
static const double LOOK_UP = 45 * WM_DEGREE;
static const double LOOK_DOWN = 38 * WM_DEGREE;
/* Rows with less than this share drawn are cut from its top and bottom. */
static const double MIN_ROW_SHARE = 0.01;
/* Each panorama's seam is turned by the golden angle, so that what one cuts its neighbours see whole. */
static const double SEAM_TURN = 2.39996;
/* Panoramas are handed to the executor this many at a time, so that its other users get their turns. */
static const size_t WAVE = 32;
static const size_t MIN_FEATURES = 32;
static const size_t TRAINING_FEATURES = 20000;
static const wm_projection_plan PROJECTION = {.components = WM_CODE_SIZE, .whitening = 0.5F};

/* One viewpoint's features, until all are gathered. */
typedef struct panorama {
    wm_arena memory;
    wm_sifts sifts;
    wm_point *points;
} panorama;

typedef struct indexing {
    wm_image_index *index;
    panorama *panoramas;
    size_t wave_start;
} indexing;

static bool row_is_bare(wm_raster nearness, int y)
{
    int drawn = 0;
    for (int x = 0; x < nearness.width; x++)
        drawn += *wm_pixel_at(nearness, x, y) > 0;
    return drawn < MIN_ROW_SHARE * nearness.width;
}

static void crop(wm_rendering *view)
{
    int top = 0;
    int end = view->canvas.height;
    while (top + 1 < end && row_is_bare(view->nearness, top))
        top++;
    while (top + 1 < end && row_is_bare(view->nearness, end - 1))
        end--;
    view->shades.values = wm_pixel_at(view->shades, 0, top);
    view->nearness.values = wm_pixel_at(view->nearness, 0, top);
    view->canvas.height = view->shades.height = view->nearness.height = end - top;
    view->canvas.y0 -= top;
}

static wm_status look_round(void *argument, size_t in_wave, wm_job *job)
{
    const indexing *all = argument;
    const size_t i = all->wave_start + in_wave;
    const double resolution = all->index->resolution;
    const double above = resolution * asinh(tan(LOOK_UP));
    const wm_canvas canvas = {(int)(2 * M_PI * resolution), (int)(above + resolution * asinh(tan(LOOK_DOWN))),
                              resolution, M_PI * resolution, above};
    const wm_sim3 T_map_canvas = {wm_canvas_facing(SEAM_TURN * (double)i), all->index->viewpoints[i].position,
                                  1};
    wm_rendering view;
    wm_sifts sifts;
    WM_TRY(wm_render(&all->index->surfels, canvas, T_map_canvas, job, &view));
    crop(&view);
    WM_TRY(wm_sift_find(view.shades, view.nearness, job, &sifts));

    panorama *kept = &all->panoramas[i];
    WM_ALLOC(&kept->memory, job->error, kept->sifts.items, sifts.count);
    WM_ALLOC(&kept->memory, job->error, kept->points, sifts.count);
    for (const wm_sift *s = sifts.items; s < sifts.items + sifts.count; s++) {
        const float nearness = *wm_pixel_at(view.nearness, (int)lroundf(s->x), (int)lroundf(s->y));
        kept->points[kept->sifts.count] =
            wm_point_at(wm_rendering_point(&view, s->x, s->y, nearness), (uint32_t)i);
        kept->sifts.items[kept->sifts.count++] = *s;
    }
    return WM_OK;
}

static wm_status train_projection(const indexing *all, wm_job *job)
{
    wm_image_index *index = all->index;
    const size_t count = WM_MIN(index->feature_count, TRAINING_FEATURES);
    float *rows;
    WM_NEW(job, rows, count * WM_SIFT_SIZE);
    for (size_t i = 0; i < count; i++) {
        const size_t feature = i * index->feature_count / count;
        const uint32_t from = index->features[feature].pose;
        wm_sift_widen(&all->panoramas[from].sifts.items[feature - index->viewpoints[from].first_feature],
                      rows + i * WM_SIFT_SIZE);
    }
    return wm_projection_train(rows, count, WM_SIFT_SIZE, PROJECTION, &index->shared.arena, job,
                               &index->projection);
}

wm_status wm_encode_sifts(const wm_image_index *index, wm_sifts sifts, wm_job *job, wm_code *codes)
{
    const wm_arena mark = job->arena;
    float *rows;
    WM_NEW(job, rows, sifts.count * WM_SIFT_SIZE);
    for (size_t i = 0; i < sifts.count; i++)
        wm_sift_widen(&sifts.items[i], rows + i * WM_SIFT_SIZE);
    WM_TRY(wm_project(&index->projection, rows, sifts.count, false, job, codes));
    wm_arena_rewind(&job->arena, mark);
    return wm_job_check(job);
}

static wm_status index_features(indexing *all, wm_job *job)
{
    wm_image_index *index = all->index;
    for (; all->wave_start < index->viewpoint_count; all->wave_start += WAVE)
        WM_TRY(wm_job_spread(job, WM_MIN(WAVE, index->viewpoint_count - all->wave_start), look_round, all));
    for (size_t i = 0; i < index->viewpoint_count; i++) {
        index->viewpoints[i].first_feature = (uint32_t)index->feature_count;
        index->viewpoints[i].feature_count = (uint32_t)all->panoramas[i].sifts.count;
        index->feature_count += all->panoramas[i].sifts.count;
    }
    if (index->feature_count < MIN_FEATURES)
        return WM_FAIL(job->error, WM_INVALID,
                       "views of the map show next to nothing, so no image can be matched to it. It needs "
                       "dense, textured surfaces, with z up, within sight of its path or its floor");

    WM_ALLOC(&index->shared.arena, job->error, index->features, index->feature_count);
    WM_ALLOC(&index->shared.arena, job->error, index->codes, index->feature_count);
    for (size_t i = 0; i < index->viewpoint_count; i++)
        memcpy(index->features + index->viewpoints[i].first_feature, all->panoramas[i].points,
               all->panoramas[i].sifts.count * sizeof *index->features);
    WM_TRY(train_projection(all, job));
    for (size_t i = 0; i < index->viewpoint_count; i++)
        WM_TRY(wm_encode_sifts(index, all->panoramas[i].sifts, job,
                               index->codes + index->viewpoints[i].first_feature));
    return wm_lists_matcher.build(index->codes, index->feature_count, job, &index->lists);
}

static void finish(void *index)
{
    wm_shared_release(((wm_image_index *)index)->lists);
}

static wm_status build(wm_image_survey *survey, wm_job *job, wm_image_index **built)
{
    WM_CREATE(job->error, *built, finish);
    wm_image_index *index = *built;
    index->cell_m = survey->cell_m;
    index->origin_m = survey->origin_m;
    WM_TRY(wm_surfels_build(survey, &index->shared.arena, job, &index->surfels));
    free(survey->samples);
    survey->samples = NULL;
    survey->capacity = 0;

    index->resolution = fmax(LEAST_RESOLUTION, fmin(SHARP_RANGE / index->surfels.spacing, MOST_RESOLUTION));
    WM_TRY(wm_place_viewpoints(survey, job, index));

    indexing all = {.index = index};
    WM_NEW(job, all.panoramas, index->viewpoint_count);
    const wm_status status = index_features(&all, job);
    for (size_t i = 0; i < index->viewpoint_count; i++)
        wm_arena_free(&all.panoramas[i].memory);
    return status;
}

wm_status wm_image_index_build(wm_image_survey *survey, const wm_control *control, wm_image_index **index,
                               wm_error *error)
{
    wm_job job = wm_job_begin(control, error);
    const wm_status status = build(survey, &job, index);
    wm_job_end(&job);
    if (status != WM_OK) {
        wm_image_index_release(*index);
        *index = NULL;
    }
    return status;
}

wm_image_index *wm_image_index_retain(wm_image_index *index)
{
    return wm_shared_retain(index);
}

void wm_image_index_release(wm_image_index *index)
{
    wm_shared_release(index);
}

wm_image_index_info wm_image_index_describe(const wm_image_index *index)
{
    return (wm_image_index_info){.coloured = index->surfels.coloured,
                                 .points = index->surfels.leaf_count,
                                 .viewpoints = index->viewpoint_count,
                                 .features = index->feature_count,
                                 .memory_bytes = index->shared.arena.bytes + index->lists->arena.bytes,
                                 .spacing_m = index->surfels.spacing * index->cell_m};
}
