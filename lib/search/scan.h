/* The search kernel: one query against blocks of sixteen int8 codes. Every version gives the same scores. */
#ifndef WM_SEARCH_SCAN_H
#define WM_SEARCH_SCAN_H

#include "base/cpu.h"
#include "features/projection.h"

enum {
    WM_BLOCK_ROWS = 16,
    WM_CODE_GROUPS = WM_CODE_SIZE / 4,
};

/* Interleaved four dimensions at a time, so that each 32-bit lane sums one row and nothing is reduced across.
 */
typedef struct wm_code_block {
    int8_t groups[WM_CODE_GROUPS][WM_BLOCK_ROWS][4];
    int32_t bias[WM_BLOCK_ROWS];
} wm_code_block;

/* A code shifted to be unsigned, which the instructions need of one side. The rows' biases undo the shift. */
typedef struct wm_scan_query {
    uint8_t groups[WM_CODE_GROUPS][4];
} wm_scan_query;

wm_scan_query wm_scan_query_from(const wm_code *code);

/* Makes `count` blocks of rows that never beat any bar. */
void wm_blocks_clear(wm_code_block *blocks, size_t count);
void wm_blocks_set(wm_code_block *blocks, size_t row, const wm_code *code);

/* Where a scan stopped. */
typedef struct wm_scan_hit {
    int32_t scores[WM_BLOCK_ROWS];
    unsigned rows; /* a bit for each score above the bar */
} wm_scan_hit;

/* Finds the first block from `block` that has a score above `bar`. Returns `end` when there is none. */
typedef const wm_code_block *wm_scan(const wm_code_block *block, const wm_code_block *end,
                                     const wm_scan_query *query, int32_t bar, wm_scan_hit *hit);

wm_scan *wm_scan_for(wm_simd simd);

#endif
