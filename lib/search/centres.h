/* Spherical k-means over codes: the centres that divide an inverted-list index. */
#ifndef WM_SEARCH_CENTRES_H
#define WM_SEARCH_CENTRES_H

#include "base/order.h"
#include "search/scan.h"

typedef struct wm_centres {
    wm_code_block *blocks;
    size_t count;
} wm_centres;

static inline size_t wm_blocks_for(size_t rows)
{
    return (rows + WM_BLOCK_ROWS - 1) / WM_BLOCK_ROWS;
}

/* Trains `wanted` centres, in `keep`, from at least as many codes. */
wm_status wm_centres_train(const wm_code *codes, size_t count, size_t wanted, wm_arena *keep, wm_job *job,
                           wm_centres *centres);

/* Writes the number of each code's nearest centre. Unless it is NULL, `commonness` gets each code's mean
 * score with its few nearest, which is high where many codes are alike. */
wm_status wm_centres_assign(const wm_centres *centres, const wm_code *codes, size_t count, wm_job *job,
                            uint32_t *nearest, float *commonness);

/* Fills `nearest` with the centres nearest to `query`. */
void wm_centres_search(const wm_centres *centres, const wm_scan_query *query, wm_shortlist *nearest);

#endif
