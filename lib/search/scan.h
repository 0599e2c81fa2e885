/* The search kernel: one int8 query against blocks of sixteen rows. A large index is scanned as fast as
 * memory can deliver it, so rows are rounded to four bits a dimension. Every version gives the same scores.
 */
#ifndef WM_SEARCH_SCAN_H
#define WM_SEARCH_SCAN_H

#include "base/cpu.h"
#include "features/projection.h"

enum {
    WM_BLOCK_ROWS = 16,
    WM_CODE_GROUPS = WM_CODE_SIZE / 8,
    /* A row's elements are rounded to the middle of a step this wide. */
    WM_ROW_STEP = 8,
};

/* Interleaved eight dimensions at a time, so that each 32-bit lane sums one row and nothing is reduced
 * across. The first four of them are in the low halves of the bytes. */
typedef struct wm_code_block {
    uint8_t groups[WM_CODE_GROUPS][WM_BLOCK_ROWS][4];
    int32_t bias[WM_BLOCK_ROWS];
} wm_code_block;

/* Rows count their steps from the lowest, since the instructions need one side unsigned. `offset` undoes
 * that. */
typedef struct wm_scan_query {
    wm_code code;
    int32_t offset;
} wm_scan_query;

wm_scan_query wm_scan_query_from(const wm_code *code);

/* Makes `count` blocks of rows that never beat any bar. */
void wm_blocks_clear(wm_code_block *blocks, size_t count);
/* `handicap` is taken off all the row's scores. */
void wm_blocks_set(wm_code_block *blocks, size_t row, const wm_code *code, int32_t handicap);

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
