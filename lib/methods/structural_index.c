/* Indexing for the structural method: choose sites, train a projection on a sample of them, then code them
 * all. */
#include "methods/structural.h"

#include <string.h>

/* Keypoints stand this far apart. Closer ones match better, and cost memory with the square. */
static const float SITE_SPACING = 2.1F;
/* Farther from the path than this, a map is too thinly seen to describe. */
static const double LASER_REACH = 45;
static const double VISION_REACH = 28;
/* Descriptors that the projection is trained on. */
static const size_t TRAINING_SIZE = 8000;

enum {
    SITES_PER_BATCH = 1024
};

/* One patch's rows in an array that all patches share. */
typedef struct share {
    wm_points sites;
    size_t first, count;
} share;

typedef struct indexing {
    const wm_descriptor *descriptor;
    const wm_patches *patches;
    wm_structural *index;
    share *shares;
    size_t stride; /* one in this many sites is in the training sample */
    float *sample;
    wm_code *codes;
} indexing;

static wm_status choose_sites(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    wm_points sites;
    const wm_patch *patch = &all->patches->items[p];
    WM_TRY(wm_choose_sites(patch, SITE_SPACING, patch->modality == WM_LASER ? LASER_REACH : VISION_REACH, job,
                           &sites));

    wm_points *kept = &all->shares[p].sites;
    WM_ALLOC(&all->patches->memory[p], job->error, kept->items, sites.count);
    memcpy(kept->items, sites.items, sites.count * sizeof *sites.items);
    kept->count = sites.count;
    return WM_OK;
}

/* Gives each patch room for one in `stride` of its sites, and returns the total. */
static size_t allot(const indexing *all, size_t stride)
{
    size_t total = 0;
    for (share *s = all->shares; s < all->shares + all->patches->count; s++) {
        s->first = total;
        s->count = (s->sites.count + stride - 1) / stride;
        total += s->count;
    }
    return total;
}

/* Closes the gaps that sites with too little round them left, and returns the rows that remain. */
static size_t close_gaps(const indexing *all, void *rows, size_t row_size)
{
    size_t total = 0;
    for (const share *s = all->shares; s < all->shares + all->patches->count; s++) {
        memmove((char *)rows + total * row_size, (char *)rows + s->first * row_size, s->count * row_size);
        total += s->count;
    }
    return total;
}

static wm_status describe_sample(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    share *s = &all->shares[p];
    const size_t dimensions = all->descriptor->dimensions;

    wm_describer describer;
    wm_features features;
    WM_TRY(wm_describer_create(all->descriptor, &all->patches->items[p], job, &describer));
    WM_TRY(wm_describe(&describer, (wm_points){s->sites.items, s->count}, WM_TOWARD_PATH, job, &features));
    memcpy(all->sample + s->first * dimensions, features.values,
           features.count * dimensions * sizeof *all->sample);
    s->count = features.count;
    return WM_OK;
}

static wm_status train(indexing *all, wm_job *job)
{
    const size_t dimensions = all->descriptor->dimensions;
    const wm_arena mark = job->arena;
    WM_NEW(job, all->sample, allot(all, 1 + allot(all, 1) / TRAINING_SIZE) * dimensions);
    WM_TRY(wm_job_spread(job, all->patches->count, describe_sample, all));

    const size_t count = close_gaps(all, all->sample, dimensions * sizeof *all->sample);
    if (count == 0)
        return WM_FAIL(job->error, WM_INVALID,
                       "the survey has no structure to describe: it is bare ground, or too few points. Are "
                       "they in metres, with z up?");
    WM_TRY(wm_projection_train(all->sample, count, dimensions, &all->index->shared.arena, job,
                               &all->index->projection));
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

static wm_status encode(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    share *s = &all->shares[p];
    wm_describer describer;
    WM_TRY(wm_describer_create(all->descriptor, &all->patches->items[p], job, &describer));

    s->count = 0;
    for (size_t start = 0; start < s->sites.count; start += SITES_PER_BATCH) {
        const wm_arena mark = job->arena;
        const wm_points batch = {s->sites.items + start,
                                 WM_MIN(s->sites.count - start, (size_t)SITES_PER_BATCH)};
        wm_features features;
        WM_TRY(wm_describe(&describer, batch, WM_TOWARD_PATH, job, &features));
        WM_TRY(wm_project(&all->index->projection, features.values, features.count, false, job,
                          all->codes + s->first + s->count));

        for (size_t i = 0; i < features.count; i++) {
            features.keypoints[i].submap = (uint32_t)p;
            all->index->keypoints[s->first + s->count++] = features.keypoints[i];
        }
        wm_arena_rewind(&job->arena, mark);
    }
    return WM_OK;
}

static void finish(void *object)
{
    wm_shared_release(((wm_structural *)object)->rows);
}

wm_status wm_structural_index(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job)
{
    wm_structural *index;
    WM_CREATE(job->error, index, finish);
    map->index = &index->shared;
    index->matcher = matcher;

    indexing all = {.descriptor = map->method->descriptor, .patches = patches, .index = index};
    WM_NEW(job, all.shares, patches->count);
    WM_TRY(wm_job_spread(job, patches->count, choose_sites, &all));
    WM_TRY(train(&all, job));

    const size_t capacity = allot(&all, 1);
    WM_NEW(job, all.codes, capacity);
    WM_ALLOC(&index->shared.arena, job->error, index->keypoints, capacity);
    WM_TRY(wm_job_spread(job, patches->count, encode, &all));
    close_gaps(&all, all.codes, sizeof *all.codes);
    index->keypoint_count = close_gaps(&all, index->keypoints, sizeof *index->keypoints);

    WM_TRY(matcher->build(all.codes, index->keypoint_count, job, &index->rows));
    map->info.keypoints = index->keypoint_count;
    map->info.memory_bytes = index->shared.arena.bytes + index->rows->arena.bytes;
    return WM_OK;
}

const wm_projection *wm_structural_projection(const wm_map *map)
{
    return &((const wm_structural *)map->index)->projection;
}

wm_status wm_structural_search(const wm_map *map, wm_search search, wm_job *job)
{
    const wm_structural *index = (const wm_structural *)map->index;
    return index->matcher->search(index->rows, &search, job);
}
