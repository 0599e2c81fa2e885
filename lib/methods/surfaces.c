#include "methods/surfaces.h"

#include "base/random.h"

#include <string.h>

/* Farther from the path than this, surfaces are too thinly seen to describe. */
static const double REACH = 55;
/* Few matches are right, and they are rarely the very nearest, so approximate matchers look this much harder.
 */
static const float SEARCH_EFFORT = 4;

enum {
    TRAINING_PATCHES = 12,
    TRAINING_SIZE = 12000
};

typedef struct keypoint {
    wm_point at;
    wm_normal normal;
    float along;
    uint32_t submap;
} keypoint;

typedef struct described {
    keypoint *keypoints;
    float *values; /* until they are coded */
    wm_code *codes;
    size_t count;
} described;

/* What wm_map.index is for these methods. */
typedef struct surface_index {
    wm_shared shared;
    const wm_matcher *matcher;
    wm_shared *rows;
    keypoint *keypoints;
    size_t count;
    wm_projection projection;
} surface_index;

static void keep_own(const wm_patch *patch, const wm_oriented *cloud, wm_picks *picks)
{
    wm_random random = {0};
    size_t kept = 0;
    for (size_t i = 0; i < picks->count; i++) {
        const uint32_t pick = picks->items[i];
        const wm_point p = cloud->points.items[pick];
        if (!wm_box_holds(patch->own, wm_point_position(p)) || wm_patch_range(patch, p) > REACH)
            continue;
        const size_t place = wm_random_below(&random, kept + 1);
        picks->items[kept++] = picks->items[place];
        picks->items[place] = pick;
    }
    picks->count = kept;
}

/* Describes up to `limit` keypoints, in a shuffled order. The keypoints go in `keep`, and the values in
 * `values`. */
static wm_status describe(const wm_map *map, const wm_patch *patch, size_t limit, wm_arena *keep,
                          wm_arena *values, wm_job *job, described *d)
{
    const wm_surface_recipe *recipe = map->method->surface_recipe;
    const float radius = (float)map->method->radius;
    wm_oriented cloud;
    wm_picks picks;
    WM_TRY(recipe->find(patch, wm_variants_of(&map->info), radius, job, &cloud, &picks));
    keep_own(patch, &cloud, &picks);
    d->count = picks.count = WM_MIN(picks.count, limit);

    WM_ALLOC(keep, job->error, d->keypoints, d->count);
    WM_ALLOC(values, job->error, d->values, d->count * recipe->dimensions);
    for (size_t i = 0; i < d->count; i++) {
        const wm_point p = cloud.points.items[picks.items[i]];
        d->keypoints[i] =
            (keypoint){p, cloud.normals[picks.items[i]], (float)wm_track_along(&patch->track, p.pose), 0};
    }
    WM_TRY(recipe->describe(&cloud, picks, radius, job, d->values));

    /* All three descriptors are histograms. Roots give every bin the same counting noise. */
    for (size_t i = 0; i < d->count * recipe->dimensions; i++)
        d->values[i] = sqrtf(d->values[i]);
    return WM_OK;
}

static wm_status encode(const surface_index *index, wm_arena *keep, wm_job *job, described *d)
{
    WM_ALLOC(keep, job->error, d->codes, d->count);
    return wm_project(&index->projection, d->values, d->count, false, job, d->codes);
}

typedef struct indexing {
    const wm_map *map;
    const wm_patches *patches;
    surface_index *index;
    described *described; /* one for each patch */
    size_t stride;        /* between the patches that are trained on */
} indexing;

static wm_status describe_for_training(void *argument, size_t task, wm_job *job)
{
    const indexing *all = argument;
    const size_t p = task * all->stride;
    wm_arena *keep = &all->patches->memory[p];
    return describe(all->map, &all->patches->items[p], SIZE_MAX, keep, keep, job, &all->described[p]);
}

static wm_status encode_patch(void *argument, size_t p, wm_job *job)
{
    const indexing *all = argument;
    wm_arena *keep = &all->patches->memory[p];
    if (p % all->stride != 0)
        WM_TRY(describe(all->map, &all->patches->items[p], SIZE_MAX, keep, &job->arena, job,
                        &all->described[p]));
    return encode(all->index, keep, job, &all->described[p]);
}

/* Leaves the projection unset when there is nothing to train on. */
static wm_status train(indexing *all, wm_job *job)
{
    const wm_surface_recipe *recipe = all->map->method->surface_recipe;
    const size_t patches = (all->patches->count + all->stride - 1) / all->stride;
    WM_TRY(wm_job_spread(job, patches, describe_for_training, all));

    size_t total = 0;
    for (size_t p = 0; p < all->patches->count; p += all->stride)
        total += all->described[p].count;
    if (total == 0)
        return WM_OK;

    float *sample;
    size_t count = 0;
    WM_NEW(job, sample, TRAINING_SIZE * recipe->dimensions);
    for (size_t p = 0; p < all->patches->count; p += all->stride) {
        const size_t share = all->described[p].count * WM_MIN(total, (size_t)TRAINING_SIZE) / total;
        memcpy(sample + count * recipe->dimensions, all->described[p].values,
               share * recipe->dimensions * sizeof *sample);
        count += share;
    }
    return wm_projection_train(sample, count, recipe->dimensions, recipe->projection,
                               &all->index->shared.arena, job, &all->index->projection);
}

static wm_status collect(const indexing *all, wm_job *job)
{
    surface_index *index = all->index;
    size_t total = 0;
    for (size_t p = 0; p < all->patches->count; p++)
        total += all->described[p].count;

    wm_code *codes;
    WM_NEW(job, codes, total);
    WM_ALLOC(&index->shared.arena, job->error, index->keypoints, total);
    for (uint32_t p = 0; p < all->patches->count; p++) {
        for (size_t i = 0; i < all->described[p].count; i++, index->count++) {
            codes[index->count] = all->described[p].codes[i];
            index->keypoints[index->count] = all->described[p].keypoints[i];
            index->keypoints[index->count].submap = p;
        }
    }
    return index->matcher->build(codes, total, job, &index->rows);
}

static void finish(void *object)
{
    wm_shared_release(((surface_index *)object)->rows);
}

wm_status wm_surfaces_index(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job)
{
    indexing all = {.map = map, .patches = patches, .stride = 1 + patches->count / TRAINING_PATCHES};
    WM_CREATE(job->error, all.index, finish);
    map->index = &all.index->shared;
    all.index->matcher = matcher;
    WM_NEW(job, all.described, patches->count);

    WM_TRY(train(&all, job));
    if (!all.index->projection.basis)
        return WM_FAIL(
            job->error, WM_INVALID,
            "%s finds no surfaces to describe: the survey's points are too sparse. Use the default "
            "method, or a larger cell",
            map->method->name);
    WM_TRY(wm_job_spread(job, patches->count, encode_patch, &all));
    WM_TRY(collect(&all, job));
    map->info.keypoints = all.index->count;
    map->info.memory_bytes = all.index->shared.arena.bytes + all.index->rows->arena.bytes;
    return WM_OK;
}

typedef struct matching {
    const wm_map *map;
    const surface_index *index;
    const wm_ask *ask;
    double extent; /* how far the query's keypoints are from its sensor */
} matching;

static wm_vec3 in_frame(const wm_map *map, const keypoint *k)
{
    return wm_sim3_apply(map->placements[k->submap].T_frame_submap, wm_point_position(k->at));
}

static bool in_scope(const void *context, uint32_t row)
{
    const matching *m = context;
    return wm_horizontal_distance(in_frame(m->map, &m->index->keypoints[row]), m->ask->scope.centre) <
           m->ask->scope.radius + m->extent;
}

/* The query is described once, for both looks. */
static wm_status describe_query(const matching *m, wm_job *job, described **d)
{
    enum {
        MAX_KEYPOINTS = 4000
    };
    *d = *m->ask->memo;
    if (*d)
        return WM_OK;
    WM_NEW(job, *d, 1);
    *m->ask->memo = *d;

    wm_patch patch = *m->ask->patch;
    patch.track.count = m->ask->has_sensor ? patch.track.count : 0;
    WM_TRY(describe(m->map, &patch, MAX_KEYPOINTS, &job->arena, &job->arena, job, *d));
    WM_TRY(wm_job_lap(job, WM_STAGE_DESCRIBE));
    WM_TRY(encode(m->index, &job->arena, job, *d));
    return wm_job_lap(job, WM_STAGE_PROJECT);
}

static void add_match(const matching *m, const keypoint *ours, const keypoint *theirs, wm_matches *matches)
{
    const size_t i = matches->votes.count++;
    wm_vote *vote = &matches->votes.items[i];
    *vote = (wm_vote){.query = wm_point_position(ours->at),
                      .map = in_frame(m->map, theirs),
                      .query_along = ours->along,
                      .map_along = theirs->along,
                      .submap = theirs->submap};
    matches->query_normals[i] = wm_normal_vector(ours->normal);
    matches->map_normals[i] = wm_normal_vector(theirs->normal);

    const wm_vec3 offset = wm_sub(vote->map, matches->votes.items[0].map);
    matches->x[i] = (float)offset.x;
    matches->y[i] = (float)offset.y;
    matches->z[i] = (float)offset.z;
}

static wm_status make_room(size_t count, size_t each, wm_job *job, wm_matches *matches,
                           wm_shortlist **nearest)
{
    wm_ranked *items;
    *matches = (wm_matches){.each = each};
    WM_NEW(job, matches->votes.items, count * each);
    WM_NEW(job, matches->query_normals, count * each);
    WM_NEW(job, matches->map_normals, count * each);
    WM_NEW(job, matches->x, count * each);
    WM_NEW(job, matches->y, count * each);
    WM_NEW(job, matches->z, count * each);
    WM_NEW(job, items, count * each);
    WM_NEW(job, *nearest, count);
    for (size_t i = 0; i < count; i++)
        (*nearest)[i] = (wm_shortlist){.items = items + i * each, .capacity = each};
    return WM_OK;
}

wm_status wm_surfaces_match(const wm_map *map, const wm_ask *ask, size_t keypoints, size_t each, wm_job *job,
                            wm_matches *matches)
{
    matching m = {.map = map, .index = (const surface_index *)map->index, .ask = ask};
    described *query;
    wm_shortlist *nearest;
    WM_TRY(describe_query(&m, job, &query));
    const size_t count = WM_MIN(query->count, keypoints);
    WM_TRY(make_room(count, WM_MIN(each, m.index->count), job, matches, &nearest));
    for (size_t i = 0; i < count; i++)
        m.extent = fmax(m.extent, wm_distance(wm_point_position(query->keypoints[i].at), ask->sensor));

    const wm_search search = {.queries = query->codes,
                              .count = count,
                              .results = nearest,
                              .effort = SEARCH_EFFORT,
                              .admits = ask->scope.radius > 0 ? in_scope : NULL,
                              .context = &m};
    WM_TRY(m.index->matcher->search(m.index->rows, &search, job));

    /* A list that a prior left short repeats its matches, so that every keypoint has as many. */
    for (size_t i = 0; i < count; i++)
        for (size_t rank = 0; rank < matches->each && nearest[i].count > 0; rank++)
            add_match(&m, &query->keypoints[i],
                      &m.index->keypoints[nearest[i].items[rank % nearest[i].count].id], matches);
    return wm_job_lap(job, WM_STAGE_MATCH);
}
