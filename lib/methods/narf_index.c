/* From a survey's scans to range images, a dictionary, and the surfaces that poses are verified on. */
#include "methods/narf.h"

/* An image is kept every so far along the path. It is drawn from the scans within this of it, which fills in
 * sparse ones, and from this many each way at most. */
static const double IMAGE_SPACING = 4;
static const double IMAGE_REACH = 3;
static const uint32_t MAX_SCANS_EACH_WAY = 5;
/* The dictionary is trained on this many images, spread along the path. */
static const size_t TRAINING_IMAGES = 32;

/* Fewer points for each image than this make none worth its memory. */
static const size_t MIN_IMAGE_POINTS = 100;

/* Poses from `first` to `last`, inclusive. */
typedef struct span {
    uint32_t first, last;
} span;

typedef struct indexing {
    const wm_survey *survey;
    double cell_m;
    wm_narf_index *index;
    span *of_chunks, *of_scans;
    wm_scan_words *training; /* of one image in `stride` */
    size_t stride;
} indexing;

static wm_status span_chunks(indexing *all, wm_job *job)
{
    size_t count = 0;
    for (const wm_chunk *chunk = all->survey->first; chunk; chunk = chunk->next)
        count++;
    WM_NEW(job, all->of_chunks, count);

    span *s = all->of_chunks;
    for (const wm_chunk *chunk = all->survey->first; chunk; chunk = chunk->next, s++) {
        s->first = UINT32_MAX;
        for (const wm_point *p = chunk->points; p < chunk->points + chunk->count; p++)
            *s = (span){WM_MIN(s->first, p->pose), WM_MAX(s->last, p->pose)};
    }
    return WM_OK;
}

static span span_round(const wm_track *track, uint32_t pose, double reach_m)
{
    span s = {pose, pose};
    while (s.first > 0 && pose - s.first < MAX_SCANS_EACH_WAY &&
           track->along[pose] - track->along[s.first - 1] <= reach_m)
        s.first--;
    while (s.last + 1 < track->count && s.last - pose < MAX_SCANS_EACH_WAY &&
           track->along[s.last + 1] - track->along[pose] <= reach_m)
        s.last++;
    return s;
}

/* A survey with no path is one scan. */
static wm_status place_images(indexing *all, wm_job *job)
{
    const wm_track *track = &all->survey->track;
    wm_narf_index *index = all->index;
    uint32_t *poses;
    WM_NEW(job, poses, track->count + 1);
    index->count = 1;
    for (uint32_t pose = 1; pose < track->count; pose++)
        if (track->along[pose] - track->along[poses[index->count - 1]] >= IMAGE_SPACING * all->cell_m)
            poses[index->count++] = pose;

    if (all->survey->point_count < MIN_IMAGE_POINTS * index->count)
        return WM_FAIL(
            job->error, WM_INVALID,
            "narf would make %zu range images along the survey's path, and its %zu points are too few for "
            "them. Use the default method",
            index->count, all->survey->point_count);

    WM_ALLOC(&index->shared.arena, job->error, index->scans, index->count);
    WM_NEW(job, all->of_scans, index->count);
    for (size_t i = 0; i < index->count; i++) {
        all->of_scans[i] = span_round(track, poses[i], IMAGE_REACH * all->cell_m);
        index->scans[i].sensor =
            wm_times(track->count ? track->positions[poses[i]] : all->survey->sensor, 1 / all->cell_m);
        index->scans[i].along = wm_track_along(track, poses[i]) / all->cell_m;
    }
    return WM_OK;
}

static wm_status describe(const indexing *all, size_t image, wm_job *job, wm_scan_words *words)
{
    wm_canvas *canvas;
    WM_NEW(job, canvas, 1);
    wm_place_scan *scan = &all->index->scans[image];
    const span wanted = all->of_scans[image];
    const span *held = all->of_chunks;
    for (const wm_chunk *chunk = all->survey->first; chunk; chunk = chunk->next, held++)
        for (size_t i = 0; held->first <= wanted.last && held->last >= wanted.first && i < chunk->count; i++)
            if (chunk->points[i].pose >= wanted.first && chunk->points[i].pose <= wanted.last)
                wm_canvas_draw(canvas,
                               wm_sub(wm_times(wm_chunk_position(chunk, i), 1 / all->cell_m), scan->sensor));
    return wm_narf_describe(canvas, job, scan, words);
}

static wm_status describe_for_training(void *argument, size_t task, wm_job *job)
{
    const indexing *all = argument;
    return describe(all, task * all->stride, job, &all->training[task]);
}

static wm_status finish_image(void *argument, size_t image, wm_job *job)
{
    const indexing *all = argument;
    wm_scan_words *words = &all->training[image / all->stride];
    if (image % all->stride != 0) {
        WM_NEW(job, words, 1);
        WM_TRY(describe(all, image, job, words));
    }
    return wm_narf_fill_bag(all->index, words, job, &all->index->scans[image]);
}

static wm_status train(indexing *all, wm_job *job)
{
    all->stride = 1 + all->index->count / TRAINING_IMAGES;
    const size_t images = (all->index->count + all->stride - 1) / all->stride;
    wm_code *codes;
    size_t count = 0;
    WM_NEW(job, all->training, images);
    WM_NEW(job, codes, images * WM_MAX_WORDS);
    WM_TRY(wm_job_spread(job, images, describe_for_training, all));
    for (const wm_scan_words *words = all->training; words < all->training + images; words++)
        for (size_t i = 0; i < words->count; i++)
            codes[count++] = words->codes[i];

    if (count == 0)
        return WM_FAIL(
            job->error, WM_INVALID,
            "narf finds no features in the survey's scans: they are bare ground, or too sparse for range "
            "images. Use the default method");
    return wm_centres_train(codes, count, WM_MIN(count, (size_t)WM_VOCABULARY), &all->index->shared.arena,
                            job, &all->index->dictionary);
}

static wm_status check_scans(const wm_survey *survey, wm_job *job)
{
    bool kept = survey->path.count > 0 && !survey->untimed;
    if (survey->path.count == 0)
        WM_TRY(wm_survey_is_one_scan(survey, job, &kept));
    if (!kept)
        return WM_FAIL(
            job->error, WM_INVALID,
            "narf needs the survey's separate scans, and this is a merged cloud. Give it a folder of scans "
            "with their poses, or a time for each point, or use another method");
    return WM_OK;
}

static uint32_t nearest_submap(const wm_map *map, wm_vec3 point)
{
    wm_ranked nearest = {0};
    wm_shortlist list = {.items = &nearest, .capacity = 1};
    for (uint32_t i = 0; i < map->placement_count; i++)
        wm_shortlist_offer(&list, -(float)wm_distance(map->placements[i].T_frame_submap.translation, point),
                           i);
    return nearest.id;
}

static wm_status build_with(wm_narf_index *index, wm_survey *survey, wm_map_info info, wm_job *job,
                            wm_map **map)
{
    indexing all = {.survey = survey, .cell_m = info.cell_m, .index = index};
    wm_rays_init(&index->rays);
    WM_TRY(span_chunks(&all, job));
    WM_TRY(place_images(&all, job));
    WM_TRY(train(&all, job));
    WM_TRY(wm_job_spread(job, index->count, finish_image, &all));

    wm_patches unused = {0};
    const wm_status status =
        wm_tiles_build(survey, (wm_tiling_plan){info.modality, info.cell_m, 2, false}, job, map, &unused);
    wm_patches_free(&unused);
    WM_TRY(status);

    for (wm_place_scan *scan = index->scans; scan < index->scans + index->count; scan++) {
        scan->submap = nearest_submap(*map, scan->sensor);
        info.keypoints += scan->features.narf_count;
    }
    info.memory_bytes = index->shared.arena.bytes;
    (*map)->info = info;
    (*map)->index = wm_shared_retain(index);
    return WM_OK;
}

static wm_status build(wm_survey *survey, wm_map_info info, wm_job *job, wm_map **map)
{
    wm_narf_index *index;
    WM_TRY(check_scans(survey, job));
    WM_CREATE(job->error, index, NULL);
    const wm_status status = build_with(index, survey, info, job, map);
    wm_shared_release(index);
    return status;
}

const wm_method wm_narf_method = {.name = "narf",
                                  .radius = WM_NARF_SUPPORT / 2,
                                  .needs_surfaces = true,
                                  .needs_scale = true,
                                  .build = build,
                                  .propose = wm_narf_propose};
