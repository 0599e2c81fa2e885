#include "check.h"

#include "search/centres.h"
#include "search/matcher.h"

#include <cblas.h>

enum {
    ROWS = 3000,
    QUERIES = 100,
    K = 5
};

/* Codes in loose clumps, as real ones are. */
static wm_code *clumped_codes(wm_job *job, uint64_t seed, size_t count)
{
    wm_random random = {seed};
    wm_code *codes = scratch(job, count, sizeof *codes);
    for (size_t i = 0; i < count; i++) {
        wm_random clump = {wm_random_below(&random, 100)};
        float direction[WM_CODE_SIZE];
        for (size_t d = 0; d < WM_CODE_SIZE; d++)
            direction[d] = (float)(wm_random_normal(&clump, 1) + wm_random_normal(&random, 0.7));
        codes[i] = wm_code_from(direction);
    }
    return codes;
}

static int squared_distance(const wm_code *a, const wm_code *b)
{
    int sum = 0;
    for (size_t d = 0; d < WM_CODE_SIZE; d++)
        sum += (a->v[d] - b->v[d]) * (a->v[d] - b->v[d]);
    return sum;
}

static wm_shortlist *search(wm_job *job, const char *name, const wm_code *rows, size_t count, wm_search batch)
{
    const wm_matcher *matcher;
    wm_shared *index;
    batch.effort = 1;
    batch.results = scratch(job, batch.count, sizeof *batch.results);
    for (size_t q = 0; q < batch.count; q++)
        batch.results[q] = (wm_shortlist){.items = scratch(job, K, sizeof(wm_ranked)), .capacity = K};

    assert_ok(wm_matcher_named(name, &matcher, job->error));
    assert_ok(matcher->build(rows, count, job, &index));
    assert_ok(matcher->search(index, &batch, job));
    wm_shared_release(index);
    return batch.results;
}

static const char *const MATCHERS[] = {"exact", "lists", "flann"};

TEST(every_matcher_finds_the_nearest_rows)
{
    const wm_code *rows = clumped_codes(job, 1, ROWS);
    const wm_code *queries = clumped_codes(job, 2, QUERIES);
    for (size_t m = 0; m < WM_COUNT(MATCHERS); m++) {
        const wm_shortlist *results =
            search(job, MATCHERS[m], rows, ROWS, (wm_search){.queries = queries, .count = QUERIES});
        size_t right = 0;
        for (size_t q = 0; q < QUERIES; q++) {
            const int farthest = squared_distance(&queries[q], &rows[results[q].items[K - 1].id]);
            size_t nearer = 0;
            for (size_t r = 0; r < ROWS; r++)
                nearer += squared_distance(&queries[q], &rows[r]) < farthest;
            right += nearer < K;
        }
        assert_in_range(right, m == 0 ? QUERIES : 95, QUERIES);
    }
}

static bool is_odd(const void *context, uint32_t id)
{
    (void)context;
    return id % 2;
}

TEST(every_matcher_keeps_to_the_filter_and_copes_with_fewer_rows_than_asked_for)
{
    const wm_code *rows = clumped_codes(job, 3, 3);
    for (size_t m = 0; m < WM_COUNT(MATCHERS); m++) {
        const wm_shortlist *results =
            search(job, MATCHERS[m], rows, 3,
                   (wm_search){.queries = rows, .count = 1, .first_id = 11, .admits = is_odd});
        assert_int_equal(results->count, 2);
        assert_int_equal(results->items[0].id, 11);
        assert_int_equal(results->items[1].id, 13);
    }
}

TEST(a_code_in_a_clump_is_more_commonplace_than_a_stray)
{
    wm_code *codes = clumped_codes(job, 5, ROWS);
    wm_random random = {1000};
    for (size_t i = 0; i < QUERIES; i++) {
        float direction[WM_CODE_SIZE];
        for (size_t d = 0; d < WM_CODE_SIZE; d++)
            direction[d] = (float)wm_random_normal(&random, 1);
        codes[i] = wm_code_from(direction);
    }

    wm_centres centres;
    float *commonness = scratch(job, ROWS, sizeof *commonness);
    assert_ok(wm_centres_train(codes + QUERIES, ROWS - QUERIES, ROWS / 2, &job->arena, job, &centres));
    assert_ok(
        wm_centres_assign(&centres, codes, ROWS, job, scratch(job, ROWS, sizeof(uint32_t)), commonness));

    float most_of_strays = -INFINITY;
    for (size_t i = 0; i < QUERIES; i++)
        most_of_strays = fmaxf(most_of_strays, commonness[i]);
    size_t above = 0;
    for (size_t i = QUERIES; i < ROWS; i++)
        above += commonness[i] > most_of_strays;
    assert_in_range(above, 0.95 * (ROWS - QUERIES), ROWS);
}

/* A row as a block holds it: each element at the middle of its step. */
static wm_code rounded(wm_code code)
{
    for (size_t d = 0; d < WM_CODE_SIZE; d++)
        code.v[d] = (int8_t)(WM_ROW_STEP * (floor((double)code.v[d] / WM_ROW_STEP) + 0.5));
    return code;
}

/* The first two rows are the extremes, where 16-bit sums would overflow first. */
static void check_scan(wm_job *job, wm_simd simd)
{
    if (wm_simd_best() < simd)
        skip();
    wm_code *rows = clumped_codes(job, 4, WM_BLOCK_ROWS);
    memset(&rows[0], WM_CODE_LIMIT, sizeof *rows);
    memset(&rows[1], -WM_CODE_LIMIT, sizeof *rows);
    wm_code_block blocks[2];
    wm_blocks_clear(blocks, 2);
    for (size_t r = 0; r < WM_BLOCK_ROWS; r++)
        wm_blocks_set(blocks, WM_BLOCK_ROWS + r, &rows[r], (int32_t)r);

    for (size_t q = 0; q < WM_BLOCK_ROWS; q++) {
        const wm_scan_query query = wm_scan_query_from(&rows[q]);
        wm_scan_hit hit;
        assert_ptr_equal(wm_scan_for(simd)(blocks, blocks + 2, &query, 0, &hit), blocks + 1);
        for (size_t r = 0; r < WM_BLOCK_ROWS; r++) {
            const wm_code row = rounded(rows[r]);
            const double expected =
                (squared_distance(&rows[q], &(wm_code){0}) - squared_distance(&rows[q], &row)) / 2.0 -
                (double)r;
            assert_near(hit.scores[r], expected, 0.5);
            assert_int_equal(hit.rows >> r & 1, hit.scores[r] > 0);
        }
    }
}

TEST(the_plain_scan_gives_euclidean_scores)
{
    check_scan(job, WM_SIMD_PLAIN);
}

TEST(the_avx2_scan_gives_euclidean_scores)
{
    check_scan(job, WM_SIMD_AVX2);
}

TEST(the_avx512_scan_gives_euclidean_scores)
{
    check_scan(job, WM_SIMD_AVX512);
}

TEST(the_vnni_scan_gives_euclidean_scores)
{
    check_scan(job, WM_SIMD_VNNI);
}

TEST(openblas_does_not_take_a_modern_processor_for_a_pentium_4)
{
    if (wm_simd_best() == WM_SIMD_PLAIN || getenv("OPENBLAS_CORETYPE"))
        skip();
    assert_ok(wm_init(job->error));
    assert_string_not_equal(openblas_get_corename(), "Prescott");
}

RUN_TESTS(CASE(openblas_does_not_take_a_modern_processor_for_a_pentium_4),
          CASE(a_code_in_a_clump_is_more_commonplace_than_a_stray),
          CASE(every_matcher_finds_the_nearest_rows),
          CASE(every_matcher_keeps_to_the_filter_and_copes_with_fewer_rows_than_asked_for),
          CASE(the_plain_scan_gives_euclidean_scores), CASE(the_avx2_scan_gives_euclidean_scores),
          CASE(the_avx512_scan_gives_euclidean_scores), CASE(the_vnni_scan_gives_euclidean_scores))
