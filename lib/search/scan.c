#include "search/scan.h"

#include <string.h>

#ifdef WM_X86
#include <immintrin.h>
#endif

enum {
    SHIFT = WM_CODE_LIMIT + 1
};

wm_scan_query wm_scan_query_from(const wm_code *code)
{
    wm_scan_query query;
    for (size_t d = 0; d < WM_CODE_SIZE; d++)
        query.groups[d / 4][d % 4] = (uint8_t)(code->v[d] + SHIFT);
    return query;
}

void wm_blocks_clear(wm_code_block *blocks, size_t count)
{
    memset(blocks, 0, count * sizeof *blocks);
    for (size_t i = 0; i < count; i++)
        for (size_t row = 0; row < WM_BLOCK_ROWS; row++)
            blocks[i].bias[row] = INT32_MIN;
}

void wm_blocks_set(wm_code_block *blocks, size_t row, const wm_code *code)
{
    wm_code_block *block = &blocks[row / WM_BLOCK_ROWS];
    int32_t sum = 0;
    int32_t squares = 0;
    for (size_t d = 0; d < WM_CODE_SIZE; d++) {
        block->groups[d / 4][row % WM_BLOCK_ROWS][d % 4] = code->v[d];
        sum += code->v[d];
        squares += code->v[d] * code->v[d];
    }
    block->bias[row % WM_BLOCK_ROWS] = -SHIFT * sum - squares / 2;
}

static const wm_code_block *scan_plain(const wm_code_block *block, const wm_code_block *end,
                                       const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    for (; block < end; block++) {
        hit->rows = 0;
        for (unsigned row = 0; row < WM_BLOCK_ROWS; row++) {
            int32_t score = block->bias[row];
            for (size_t group = 0; group < WM_CODE_GROUPS; group++)
                for (size_t i = 0; i < 4; i++)
                    score += query->groups[group][i] * block->groups[group][row][i];
            hit->scores[row] = score;
            hit->rows |= (unsigned)(score > bar) << row;
        }
        if (hit->rows)
            break;
    }
    return block;
}

#ifdef WM_X86
static inline int32_t query_group(const wm_scan_query *query, size_t group)
{
    int32_t bytes;
    memcpy(&bytes, query->groups[group], sizeof bytes);
    return bytes;
}

WM_AVX2 static inline __m256i products_avx2(const wm_code_block *block, const wm_scan_query *query,
                                            size_t group, size_t row)
{
    return _mm256_maddubs_epi16(_mm256_set1_epi32(query_group(query, group)),
                                _mm256_loadu_si256((const __m256i *)block->groups[group][row]));
}

WM_AVX2 static const wm_code_block *scan_avx2(const wm_code_block *block, const wm_code_block *end,
                                              const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    for (; block < end; block++) {
        hit->rows = 0;
        for (size_t row = 0; row < WM_BLOCK_ROWS; row += 8) {
            __m256i scores = _mm256_loadu_si256((const __m256i *)(block->bias + row));
            for (size_t group = 0; group < WM_CODE_GROUPS; group += 2) {
                const __m256i pairs = _mm256_add_epi16(products_avx2(block, query, group, row),
                                                       products_avx2(block, query, group + 1, row));
                scores = _mm256_add_epi32(scores, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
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

WM_AVX512 static inline bool report(__m512i scores, int32_t bar, wm_scan_hit *hit)
{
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
    return _mm512_maddubs_epi16(_mm512_set1_epi32(query_group(query, group)),
                                _mm512_loadu_si512(block->groups[group]));
}

WM_AVX512 static const wm_code_block *scan_avx512(const wm_code_block *block, const wm_code_block *end,
                                                  const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    for (; block < end; block++) {
        __m512i scores = _mm512_loadu_si512(block->bias);
        for (size_t group = 0; group < WM_CODE_GROUPS; group += 2) {
            const __m512i pairs = _mm512_add_epi16(products_avx512(block, query, group),
                                                   products_avx512(block, query, group + 1));
            scores = _mm512_add_epi32(scores, _mm512_madd_epi16(pairs, _mm512_set1_epi16(1)));
        }
        if (report(scores, bar, hit))
            break;
    }
    return block;
}

WM_VNNI static const wm_code_block *scan_vnni(const wm_code_block *block, const wm_code_block *end,
                                              const wm_scan_query *query, int32_t bar, wm_scan_hit *hit)
{
    /* Separate sums hide the instruction's latency. */
    enum {
        SUMS = 4
    };
    for (; block < end; block++) {
        __m512i sums[SUMS] = {_mm512_loadu_si512(block->bias)};
        for (size_t group = 0; group < WM_CODE_GROUPS; group += SUMS)
            for (size_t i = 0; i < SUMS; i++)
                sums[i] = _mm512_dpbusd_epi32(sums[i], _mm512_set1_epi32(query_group(query, group + i)),
                                              _mm512_loadu_si512(block->groups[group + i]));
        if (report(_mm512_add_epi32(_mm512_add_epi32(sums[0], sums[1]), _mm512_add_epi32(sums[2], sums[3])),
                   bar, hit))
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
