#include "search/scan.h"

#include <string.h>

#ifdef WM_X86
#include <immintrin.h>
#endif

enum {
    STEP_BITS = 3,
    FLOOR = -(WM_CODE_LIMIT + 1),
    LOWEST = FLOOR + WM_ROW_STEP / 2, /* what a row's step 0 stands for */
    NEVER = INT32_MIN / 4 * 3,        /* a bias that no query lifts over a bar, or overflows */
};
_Static_assert(WM_ROW_STEP == 1 << STEP_BITS && 16 * WM_ROW_STEP == -2 * FLOOR,
               "16 steps span a code's range");

wm_scan_query wm_scan_query_from(const wm_code *code)
{
    wm_scan_query query = {*code, 0};
    for (size_t d = 0; d < WM_CODE_SIZE; d++)
        query.offset += LOWEST * code->v[d];
    return query;
}

void wm_blocks_clear(wm_code_block *blocks, size_t count)
{
    memset(blocks, 0, count * sizeof *blocks);
    for (size_t i = 0; i < count; i++)
        for (size_t row = 0; row < WM_BLOCK_ROWS; row++)
            blocks[i].bias[row] = NEVER;
}

void wm_blocks_set(wm_code_block *blocks, size_t row, const wm_code *code, int32_t handicap)
{
    wm_code_block *block = &blocks[row / WM_BLOCK_ROWS];
    int steps[WM_CODE_SIZE];
    int32_t squares = 0;
    for (size_t d = 0; d < WM_CODE_SIZE; d++) {
        steps[d] = (code->v[d] - FLOOR) / WM_ROW_STEP;
        squares += (LOWEST + WM_ROW_STEP * steps[d]) * (LOWEST + WM_ROW_STEP * steps[d]);
    }
    for (size_t group = 0; group < WM_CODE_GROUPS; group++)
        for (size_t i = 0; i < 4; i++)
            block->groups[group][row % WM_BLOCK_ROWS][i] =
                (uint8_t)(steps[8 * group + i] | steps[8 * group + 4 + i] << 4);
    block->bias[row % WM_BLOCK_ROWS] = -squares / 2 - handicap;
}

static const wm_code_block *scan_plain(const wm_code_block *block, const wm_code_block *end,
                                       const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    for (; block < end; block++) {
        hit->rows = 0;
        for (unsigned row = 0; row < WM_BLOCK_ROWS; row++) {
            int32_t sum = 0;
            for (size_t group = 0; group < WM_CODE_GROUPS; group++)
                for (size_t i = 0; i < 4; i++)
                    sum += query->code.v[8 * group + i] * (block->groups[group][row][i] & 15) +
                           query->code.v[8 * group + 4 + i] * (block->groups[group][row][i] >> 4);
            hit->scores[row] = WM_ROW_STEP * sum + block->bias[row] + query->offset;
            hit->rows |= (unsigned)(hit->scores[row] > bar) << row;
        }
        if (hit->rows)
            break;
    }
    return block;
}

#ifdef WM_X86
/* A product is at most 15 by 63, so the 16-bit sums of this many groups, four products each, cannot overflow.
 */
enum {
    GROUPS_PER_SUM = 6
};

static inline int32_t four_of(const wm_scan_query *query, size_t group, size_t half)
{
    int32_t bytes;
    memcpy(&bytes, &query->code.v[8 * group + 4 * half], sizeof bytes);
    return bytes;
}

WM_AVX2 static inline __m256i products_avx2(const wm_code_block *block, const wm_scan_query *query,
                                            size_t group, size_t row)
{
    const __m256i mask = _mm256_set1_epi8(15);
    const __m256i bytes = _mm256_loadu_si256((const __m256i *)block->groups[group][row]);
    const __m256i low = _mm256_and_si256(bytes, mask);
    const __m256i high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), mask);
    return _mm256_add_epi16(_mm256_maddubs_epi16(low, _mm256_set1_epi32(four_of(query, group, 0))),
                            _mm256_maddubs_epi16(high, _mm256_set1_epi32(four_of(query, group, 1))));
}

WM_AVX2 static const wm_code_block *scan_avx2(const wm_code_block *block, const wm_code_block *end,
                                              const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    for (; block < end; block++) {
        hit->rows = 0;
        for (size_t row = 0; row < WM_BLOCK_ROWS; row += 8) {
            __m256i scores = _mm256_add_epi32(_mm256_loadu_si256((const __m256i *)(block->bias + row)),
                                              _mm256_set1_epi32(query->offset));
            for (size_t first = 0; first < WM_CODE_GROUPS; first += GROUPS_PER_SUM) {
                __m256i sums = _mm256_setzero_si256();
                for (size_t i = 0; i < GROUPS_PER_SUM; i++)
                    sums = _mm256_add_epi16(sums, products_avx2(block, query, first + i, row));
                scores = _mm256_add_epi32(scores, _mm256_madd_epi16(sums, _mm256_set1_epi16(WM_ROW_STEP)));
            }
            const __m256i above = _mm256_cmpgt_epi32(scores, _mm256_set1_epi32(bar));
            _mm256_storeu_si256((__m256i *)(hit->scores + row), scores);
            hit->rows |= (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(above)) << row;
        }
        if (hit->rows)
            break;
    }
    return block;
}

WM_AVX512 static inline bool report(__m512i products, const wm_code_block *block, const wm_scan_query *query,
                                    int32_t bar, wm_scan_hit *hit)
{
    const __m512i biases =
        _mm512_add_epi32(_mm512_loadu_si512(block->bias), _mm512_set1_epi32(query->offset));
    const __m512i scores = _mm512_add_epi32(products, biases);
    const unsigned rows = _mm512_cmpgt_epi32_mask(scores, _mm512_set1_epi32(bar));
    if (rows) {
        _mm512_storeu_si512(hit->scores, scores);
        hit->rows = rows;
    }
    return rows;
}

WM_AVX512 static inline __m512i products_avx512(const wm_code_block *block, const wm_scan_query *query,
                                                size_t group)
{
    const __m512i mask = _mm512_set1_epi8(15);
    const __m512i bytes = _mm512_loadu_si512(block->groups[group]);
    const __m512i low = _mm512_and_si512(bytes, mask);
    const __m512i high = _mm512_and_si512(_mm512_srli_epi16(bytes, 4), mask);
    return _mm512_add_epi16(_mm512_maddubs_epi16(low, _mm512_set1_epi32(four_of(query, group, 0))),
                            _mm512_maddubs_epi16(high, _mm512_set1_epi32(four_of(query, group, 1))));
}

WM_AVX512 static const wm_code_block *scan_avx512(const wm_code_block *block, const wm_code_block *end,
                                                  const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    for (; block < end; block++) {
        __m512i products = _mm512_setzero_si512();
        for (size_t first = 0; first < WM_CODE_GROUPS; first += GROUPS_PER_SUM) {
            __m512i sums = _mm512_setzero_si512();
            for (size_t i = 0; i < GROUPS_PER_SUM; i++)
                sums = _mm512_add_epi16(sums, products_avx512(block, query, first + i));
            products = _mm512_add_epi32(products, _mm512_madd_epi16(sums, _mm512_set1_epi16(WM_ROW_STEP)));
        }
        if (report(products, block, query, bar, hit))
            break;
    }
    return block;
}

/* The high halves are not shifted down, so their sum is 16 times too large until the end. */
WM_VNNI static const wm_code_block *scan_vnni(const wm_code_block *block, const wm_code_block *end,
                                              const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    const __m512i mask = _mm512_set1_epi8(15);
    for (; block < end; block++) {
        /* Separate sums hide the instruction's latency. */
        __m512i low[2] = {0};
        __m512i high[2] = {0};
        for (size_t group = 0; group < WM_CODE_GROUPS; group++) {
            const __m512i bytes = _mm512_loadu_si512(block->groups[group]);
            low[group % 2] = _mm512_dpbusd_epi32(low[group % 2], _mm512_and_si512(mask, bytes),
                                                 _mm512_set1_epi32(four_of(query, group, 0)));
            high[group % 2] = _mm512_dpbusd_epi32(high[group % 2], _mm512_andnot_si512(mask, bytes),
                                                  _mm512_set1_epi32(four_of(query, group, 1)));
        }
        const __m512i products =
            _mm512_add_epi32(_mm512_slli_epi32(_mm512_add_epi32(low[0], low[1]), STEP_BITS),
                             _mm512_srai_epi32(_mm512_add_epi32(high[0], high[1]), 4 - STEP_BITS));
        if (report(products, block, query, bar, hit))
            break;
    }
    return block;
}
#endif

wm_scan *wm_scan_for(wm_simd simd)
{
#ifdef WM_X86
    static wm_scan *const KERNELS[] = {scan_plain, scan_avx2, scan_avx512, scan_vnni};
    return KERNELS[simd];
#else
    (void)simd;
    return scan_plain;
#endif
}
