/* Search in a FLANN tree, as the paper does. It is the k-means tree with Gonzales seeding, because FLANN's
 * kd-forest comes out differently on every build. */
#include "search/matcher.h"

#include <cblas.h>
#include <flann/flann.h>

/* Rows compared for each query. Recall and time both grow with it. */
static const float CHECKS = 2048;
/* FLANN cannot skip rows, so a filtered search asks it for this many times more. */
static const size_t FILTER_SURPLUS = 8;

typedef struct tree_index {
    wm_shared shared;
    float *rows; /* FLANN keeps pointers into these */
    size_t count;
    flann_index_t tree;
} tree_index;

static struct FLANNParameters parameters(float effort)
{
    struct FLANNParameters chosen = DEFAULT_FLANN_PARAMETERS;
    chosen.algorithm = FLANN_INDEX_KMEANS;
    chosen.centers_init = FLANN_CENTERS_GONZALES;
    chosen.branching = 32;
    chosen.iterations = 5;
    chosen.checks = (int)(effort * CHECKS);
    chosen.cores = 1;
    chosen.log_level = FLANN_LOG_NONE;
    chosen.random_seed = 0;
    return chosen;
}

static void finish(void *object)
{
    tree_index *index = object;
    struct FLANNParameters chosen = parameters(1);
    if (index->tree)
        flann_free_index_float(index->tree, &chosen);
}

static wm_status build(const wm_code *codes, size_t count, wm_job *job, wm_shared **built)
{
    tree_index *index;
    WM_CREATE(job->error, index, finish);
    *built = &index->shared;

    index->count = count;
    WM_TRY(wm_codes_widen(codes, count, &index->shared.arena, job->error, &index->rows));
    struct FLANNParameters chosen = parameters(1);
    float speedup;
    index->tree = flann_build_index_float(index->rows, (int)count, WM_CODE_SIZE, &speedup, &chosen);
    return index->tree ? WM_OK
                       : WM_FAIL(job->error, WM_INTERNAL, "FLANN could not index %zu descriptors", count);
}

static wm_status search(const wm_shared *built, const wm_search *batch, wm_job *job)
{
    const tree_index *index = (const tree_index *)built;
    if (batch->count == 0)
        return WM_OK;

    const size_t wanted = batch->results[0].capacity * (batch->admits ? FILTER_SURPLUS : 1);
    const size_t k = WM_MIN(wanted, index->count);
    float *queries;
    float *distances;
    int *rows;
    WM_TRY(wm_codes_widen(batch->queries, batch->count, &job->arena, job->error, &queries));
    WM_NEW(job, distances, k);
    WM_NEW(job, rows, k);

    struct FLANNParameters chosen = parameters(batch->effort);
    for (size_t q = 0; q < batch->count; q++) {
        float *query = queries + q * WM_CODE_SIZE;
        if (flann_find_nearest_neighbors_index_float(index->tree, query, 1, rows, distances, (int)k,
                                                     &chosen) < 0)
            return WM_FAIL(job->error, WM_INTERNAL, "a FLANN search failed");

        const float square = cblas_sdot(WM_CODE_SIZE, query, 1, query, 1);
        for (size_t i = 0; i < k; i++)
            if ((size_t)rows[i] < index->count)
                wm_search_offer(batch, q, (square - distances[i]) / 2, (uint32_t)rows[i]);
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

const wm_matcher wm_flann_matcher = {"flann", build, search, NULL};
