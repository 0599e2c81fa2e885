/* Exact search: every query against every row, by matrix products. */
#include "search/matcher.h"

#include <cblas.h>

/* A block of products this large stays in the second-level cache. */
enum {
    BLOCK_QUERIES = 256,
    BLOCK_ROWS = 512
};

typedef struct exact_index {
    wm_shared shared;
    float *rows, *half_squares;
    size_t count;
} exact_index;

static wm_status build(const wm_code *codes, size_t count, wm_job *job, wm_shared **built)
{
    exact_index *index;
    WM_CREATE(job->error, index, NULL);
    *built = &index->shared;

    index->count = count;
    WM_TRY(wm_codes_widen(codes, count, &index->shared.arena, job->error, &index->rows));
    WM_ALLOC(&index->shared.arena, job->error, index->half_squares, count);
    for (size_t i = 0; i < count; i++) {
        const float *row = index->rows + i * WM_CODE_SIZE;
        index->half_squares[i] = cblas_sdot(WM_CODE_SIZE, row, 1, row, 1) / 2;
    }
    return WM_OK;
}

static void offer_block(const wm_search *batch, size_t query, const float *products,
                        const float *half_squares, size_t first_row, size_t rows)
{
    float bar = wm_shortlist_bar(&batch->results[query]);
    for (size_t r = 0; r < rows; r++) {
        const float score = products[r] - half_squares[first_row + r];
        if (score > bar) {
            wm_search_offer(batch, query, score, (uint32_t)(first_row + r));
            bar = wm_shortlist_bar(&batch->results[query]);
        }
    }
}

static wm_status search(const wm_shared *built, const wm_search *batch, wm_job *job)
{
    const exact_index *index = (const exact_index *)built;
    float *queries;
    float *products;
    WM_TRY(wm_codes_widen(batch->queries, batch->count, &job->arena, job->error, &queries));
    WM_NEW(job, products, (size_t)BLOCK_QUERIES * BLOCK_ROWS);

    for (size_t row = 0; row < index->count; row += BLOCK_ROWS) {
        const size_t rows = WM_MIN(index->count - row, (size_t)BLOCK_ROWS);
        for (size_t query = 0; query < batch->count; query += BLOCK_QUERIES) {
            const size_t count = WM_MIN(batch->count - query, (size_t)BLOCK_QUERIES);
            cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)count, (int)rows, WM_CODE_SIZE, 1,
                        queries + query * WM_CODE_SIZE, WM_CODE_SIZE, index->rows + row * WM_CODE_SIZE,
                        WM_CODE_SIZE, 0, products, BLOCK_ROWS);
            for (size_t q = 0; q < count; q++)
                offer_block(batch, query + q, products + q * BLOCK_ROWS, index->half_squares, row, rows);
        }
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

const wm_matcher wm_exact_matcher = {"exact", build, search, NULL};
