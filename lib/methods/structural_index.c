/* Indexing for the structural method: choose sites, train a projection on a sample of them, then code them
 * all. */
#include "methods/structural.h"

#include "features/pairs.h"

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

/* A new segment swallows the one before it once that is less than this many times its size, so that a growing
 * map has few segments, and each row is indexed again only a few times. */
static const size_t SEGMENT_RATIO = 4;
enum {
    MAX_SEGMENTS = 24
};

/* A run of keypoints, and the matcher's index of them. Snapshots share segments. */
typedef struct segment {
    wm_shared shared;
    wm_shared *rows;
    wm_keypoint *keypoints;
    wm_code *codes; /* NULL in the first segment, which is never merged */
    uint32_t first_id, count;
    wm_projection projection; /* in the first segment only */
} segment;

/* What wm_map.index is for these methods. */
typedef struct structural {
    wm_shared shared;
    const wm_matcher *matcher;
    segment *segments[MAX_SEGMENTS];
    size_t count;
} structural;

/* One patch's rows in an array that all patches share. */
typedef struct share {
    wm_points sites;
    size_t first, count;
} share;

typedef struct indexing {
    wm_structural_setup setup;
    const wm_patches *patches;
    const wm_projection *projection;
    uint32_t first_submap;
    wm_keypoint *keypoints;
    share *shares;
    size_t stride; /* one in this many sites is in the training sample */
    float *sample;
    float *partners; /* of the sample's rows, for the likelihood-ratio projection */
    wm_code *codes;
} indexing;

static wm_status choose_sites(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    wm_points sites;
    const wm_patch *patch = &all->patches->items[p];
    WM_TRY(wm_structural_sites(&all->setup, patch, SITE_SPACING,
                               patch->modality == WM_LASER ? LASER_REACH : VISION_REACH, job, &sites));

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
    const size_t dimensions = all->setup.descriptor.dimensions;

    wm_describer describer;
    wm_features features;
    WM_TRY(wm_describer_create(&all->setup.descriptor, &all->patches->items[p], job, &describer));
    WM_TRY(wm_describe(&describer, (wm_points){s->sites.items, s->count}, WM_TOWARD_PATH, job, &features));
    memcpy(all->sample + s->first * dimensions, features.values,
           features.count * dimensions * sizeof *all->sample);
    s->count = features.count;
    return WM_OK;
}

/* A map holds one sensor's points, so the other sensor's, and a second visit's, are imitated from them. */
static wm_status describe_sample_pairs(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    const wm_patch *patch = &all->patches->items[p];
    const wm_variants variants = patch->modality == WM_LASER ? all->setup.variants : 0;
    const wm_imitation sides[2] = {variants & WM_LRT_VISION ? WM_SEEN_BY_CAMERA : WM_AS_IT_IS,
                                   variants & (WM_LRT_VISION | WM_LRT_BOTH) ? WM_SEEN_BY_CAMERA
                                                                            : WM_SEEN_AGAIN};

    share *s = &all->shares[p];
    const size_t first = s->first * all->setup.descriptor.dimensions;
    wm_descriptor_pairs pairs = {.values = all->sample + first, .partners = all->partners + first};
    WM_TRY(wm_describe_pairs(&all->setup.descriptor, patch, sides, (wm_points){s->sites.items, s->count}, job,
                             &pairs));
    s->count = pairs.count;
    return WM_OK;
}

/* Leaves the projection unset when there is nothing to train on. */
static wm_status train(indexing *all, segment *first, wm_job *job)
{
    const size_t dimensions = all->setup.descriptor.dimensions;
    const size_t components = all->setup.components;
    const bool paired = all->setup.variants & WM_LRT;
    const wm_arena mark = job->arena;
    const size_t capacity = allot(all, 1 + allot(all, 1) / TRAINING_SIZE);
    WM_NEW(job, all->sample, capacity * dimensions);
    WM_NEW(job, all->partners, paired ? capacity * dimensions : 0);
    WM_TRY(wm_job_spread(job, all->patches->count, paired ? describe_sample_pairs : describe_sample, all));

    wm_arena *keep = &first->shared.arena;
    const size_t count = close_gaps(all, all->sample, dimensions * sizeof *all->sample);
    if (count > 0 && paired) {
        close_gaps(all, all->partners, dimensions * sizeof *all->partners);
        WM_TRY(wm_projection_train_pairs(all->sample, all->partners, count, dimensions, components, keep, job,
                                         &first->projection));
    } else if (count > 0) {
        WM_TRY(wm_projection_train(all->sample, count, dimensions, (wm_projection_plan){components, 1}, keep,
                                   job, &first->projection));
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

static wm_status encode(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    share *s = &all->shares[p];
    wm_describer describer;
    WM_TRY(wm_describer_create(&all->setup.descriptor, &all->patches->items[p], job, &describer));

    s->count = 0;
    for (size_t start = 0; start < s->sites.count; start += SITES_PER_BATCH) {
        const wm_arena mark = job->arena;
        const wm_points batch = {s->sites.items + start,
                                 WM_MIN(s->sites.count - start, (size_t)SITES_PER_BATCH)};
        wm_features features;
        WM_TRY(wm_describe(&describer, batch, WM_TOWARD_PATH, job, &features));
        WM_TRY(wm_project(all->projection, features.values, features.count, false, job,
                          all->codes + s->first + s->count));

        for (size_t i = 0; i < features.count; i++) {
            features.keypoints[i].submap = all->first_submap + (uint32_t)p;
            all->keypoints[s->first + s->count++] = features.keypoints[i];
        }
        wm_arena_rewind(&job->arena, mark);
    }
    return WM_OK;
}

static void finish_segment(void *object)
{
    wm_shared_release(((segment *)object)->rows);
}

static void finish_index(void *object)
{
    structural *index = object;
    for (size_t i = 0; i < index->count; i++)
        wm_shared_release(index->segments[i]);
}

static wm_status choose_all_sites(indexing *all, wm_job *job)
{
    WM_NEW(job, all->shares, all->patches->count);
    return wm_job_spread(job, all->patches->count, choose_sites, all);
}

static wm_status encode_all(indexing *all, wm_job *job, uint32_t *count)
{
    const size_t capacity = allot(all, 1);
    WM_NEW(job, all->codes, capacity);
    WM_NEW(job, all->keypoints, capacity);
    WM_TRY(wm_job_spread(job, all->patches->count, encode, all));
    close_gaps(all, all->codes, sizeof *all->codes);
    *count = (uint32_t)close_gaps(all, all->keypoints, sizeof *all->keypoints);
    return WM_OK;
}

static void append_rows(segment *to, const wm_keypoint *keypoints, const wm_code *codes, uint32_t count)
{
    memcpy(to->keypoints + to->count, keypoints, count * sizeof *keypoints);
    if (to->codes && codes)
        memcpy(to->codes + to->count, codes, count * sizeof *codes);
    to->count += count;
}

static void account(const structural *index, wm_map *map)
{
    map->info.keypoints = map->info.memory_bytes = 0;
    for (size_t i = 0; i < index->count; i++) {
        map->info.keypoints += index->segments[i]->count;
        map->info.memory_bytes +=
            index->segments[i]->shared.arena.bytes + index->segments[i]->rows->arena.bytes;
    }
}

/* Gives the map an index of one empty segment. */
static wm_status start_index(wm_map *map, const wm_matcher *matcher, wm_error *error)
{
    structural *index;
    WM_CREATE(error, index, finish_index);
    map->index = &index->shared;
    WM_CREATE(error, index->segments[0], finish_segment);
    index->count = 1;
    index->matcher = matcher;
    return WM_OK;
}

wm_status wm_structural_index(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job)
{
    WM_TRY(start_index(map, matcher, job->error));
    structural *index = (structural *)map->index;
    segment *first = index->segments[0];

    indexing all = {.setup = wm_structural_setup_of(map->method, &map->info),
                    .patches = patches,
                    .projection = &first->projection};
    WM_TRY(choose_all_sites(&all, job));
    WM_TRY(train(&all, first, job));
    if (!first->projection.basis) {
        wm_shared_release(index);
        map->index = NULL;
        return WM_OK;
    }

    uint32_t count;
    WM_TRY(encode_all(&all, job, &count));
    WM_ALLOC(&first->shared.arena, job->error, first->keypoints, count);
    append_rows(first, all.keypoints, NULL, count);
    WM_TRY(matcher->build(all.codes, count, job, &first->rows));
    account(index, map);
    return WM_OK;
}

wm_status wm_structural_extend(wm_map *map, const wm_shared *earlier, const wm_patches *patches, wm_job *job)
{
    const structural *old = (const structural *)earlier;
    indexing all = {.setup = wm_structural_setup_of(map->method, &map->info),
                    .patches = patches,
                    .projection = &old->segments[0]->projection,
                    .first_submap = (uint32_t)(map->placement_count - patches->count)};
    uint32_t count;
    WM_TRY(choose_all_sites(&all, job));
    WM_TRY(encode_all(&all, job, &count));

    size_t kept = old->count;
    size_t total = count;
    while (kept > 1 && old->segments[kept - 1]->count < SEGMENT_RATIO * total)
        total += old->segments[--kept]->count;

    structural *index;
    WM_CREATE(job->error, index, finish_index);
    map->index = &index->shared;
    index->matcher = old->matcher;
    for (; index->count < kept; index->count++)
        index->segments[index->count] = wm_shared_retain(old->segments[index->count]);
    if (total == 0)
        return WM_OK;

    segment *added;
    WM_CREATE(job->error, added, finish_segment);
    index->segments[index->count++] = added;
    added->first_id = old->segments[kept - 1]->first_id + old->segments[kept - 1]->count;
    WM_ALLOC(&added->shared.arena, job->error, added->keypoints, total);
    WM_ALLOC(&added->shared.arena, job->error, added->codes, total);
    for (size_t i = kept; i < old->count; i++)
        append_rows(added, old->segments[i]->keypoints, old->segments[i]->codes, old->segments[i]->count);
    append_rows(added, all.keypoints, all.codes, count);

    WM_TRY(index->matcher->build(added->codes, total, job, &added->rows));
    account(index, map);
    return WM_OK;
}

wm_status wm_structural_archive(wm_map *map, wm_archive *archive)
{
    const wm_matcher *matcher;
    WM_TRY(wm_matcher_named(map->info.matcher, &matcher, archive->error));
    if (archive->reading)
        WM_TRY(start_index(map, matcher, archive->error));

    segment *first = ((structural *)map->index)->segments[0];
    wm_arena *keep = &first->shared.arena;
    WM_ARCHIVE(archive, first->count);
    WM_ARCHIVE(archive, first->projection);
    WM_ARCHIVE_ARRAY(archive, keep, first->projection.basis, WM_CODE_SIZE * first->projection.dimensions);
    WM_ARCHIVE_ARRAY(archive, keep, first->keypoints, first->count);
    return matcher->archive(&first->rows, archive);
}

const wm_keypoint *wm_structural_keypoint(const wm_map *map, uint32_t id)
{
    segment *const *at = ((const structural *)map->index)->segments;
    while (id - (*at)->first_id >= (*at)->count)
        at++;
    return &(*at)->keypoints[id - (*at)->first_id];
}

const wm_projection *wm_structural_projection(const wm_map *map)
{
    return &((const structural *)map->index)->segments[0]->projection;
}

wm_status wm_structural_search(const wm_map *map, wm_search search, wm_job *job)
{
    const structural *index = (const structural *)map->index;
    for (size_t i = 0; i < index->count; i++) {
        search.first_id = index->segments[i]->first_id;
        WM_TRY(index->matcher->search(index->segments[i]->rows, &search, job));
    }
    return WM_OK;
}
