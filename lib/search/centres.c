#include "search/centres.h"

#include <string.h>

/* More of either makes lists a little tighter, and indexing slower. */
static const size_t SAMPLES_PER_CENTRE = 48;
static const int ITERATIONS = 6;

enum {
    CODES_PER_TASK = 2048,
    COMMONNESS_CENTRES = 8,
};

void wm_centres_search(const wm_centres *centres, const wm_scan_query *query, wm_shortlist *nearest)
{
    wm_scan *scan = wm_scan_for(wm_simd_best());
    const wm_code_block *end = centres->blocks + wm_blocks_for(centres->count);
    wm_scan_hit hit;
    for (const wm_code_block *block = centres->blocks;
         (block = scan(block, end, query, (int32_t)wm_shortlist_bar(nearest), &hit)) < end; block++) {
        for (; hit.rows; hit.rows &= hit.rows - 1) {
            const int row = __builtin_ctz(hit.rows);
            wm_shortlist_offer(nearest, (float)hit.scores[row],
                               (uint32_t)((block - centres->blocks) * WM_BLOCK_ROWS + row));
        }
    }
}

typedef struct assignment {
    const wm_centres *centres;
    const wm_code *codes;
    size_t count;
    uint32_t *nearest;
    float *commonness;
} assignment;

static wm_status assign_some(void *argument, size_t task, wm_job *job)
{
    (void)job;
    const assignment *all = argument;
    for (size_t i = task * CODES_PER_TASK; i < WM_MIN((task + 1) * CODES_PER_TASK, all->count); i++) {
        const wm_scan_query query = wm_scan_query_from(&all->codes[i]);
        wm_ranked items[COMMONNESS_CENTRES] = {0};
        wm_shortlist best = {.items = items, .capacity = all->commonness ? COMMONNESS_CENTRES : 1};
        wm_centres_search(all->centres, &query, &best);
        all->nearest[i] = items[0].id;
        if (!all->commonness)
            continue;

        all->commonness[i] = 0;
        for (size_t rank = 0; rank < best.count; rank++)
            all->commonness[i] += items[rank].score / (float)best.count;
    }
    return WM_OK;
}

wm_status wm_centres_assign(const wm_centres *centres, const wm_code *codes, size_t count, wm_job *job,
                            uint32_t *nearest, float *commonness)
{
    assignment all = {.centres = centres, .codes = codes, .count = count};
    all.nearest = nearest;
    all.commonness = commonness;
    return wm_job_spread(job, (count + CODES_PER_TASK - 1) / CODES_PER_TASK, assign_some, &all);
}

static const wm_code *seed_of(const wm_code *sample, size_t count, size_t centre, size_t centres)
{
    return &sample[centre * count / centres];
}

wm_status wm_centres_train(const wm_code *codes, size_t count, size_t wanted, wm_arena *keep, wm_job *job,
                           wm_centres *centres)
{
    *centres = (wm_centres){.count = wanted};
    WM_ALLOC(keep, job->error, centres->blocks, wm_blocks_for(wanted));
    wm_blocks_clear(centres->blocks, wm_blocks_for(wanted));

    const size_t sample_count = WM_MIN(count, SAMPLES_PER_CENTRE * wanted);
    wm_code *sample;
    uint32_t *nearest;
    float(*sums)[WM_CODE_SIZE];
    WM_NEW(job, sample, sample_count);
    WM_NEW(job, nearest, sample_count);
    WM_NEW(job, sums, wanted);
    for (size_t i = 0; i < sample_count; i++)
        sample[i] = codes[i * count / sample_count];
    for (size_t c = 0; c < wanted; c++)
        wm_blocks_set(centres->blocks, c, seed_of(sample, sample_count, c, wanted), 0);

    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        WM_TRY(wm_centres_assign(centres, sample, sample_count, job, nearest, NULL));

        /* Each sum starts from a trace of its seed, which keeps a centre with no members in place. */
        for (size_t c = 0; c < wanted; c++)
            for (size_t d = 0; d < WM_CODE_SIZE; d++)
                sums[c][d] = 0.01F * (float)seed_of(sample, sample_count, c, wanted)->v[d];
        for (size_t i = 0; i < sample_count; i++)
            for (size_t d = 0; d < WM_CODE_SIZE; d++)
                sums[nearest[i]][d] += (float)sample[i].v[d];
        for (size_t c = 0; c < wanted; c++) {
            const wm_code centre = wm_code_from(sums[c]);
            wm_blocks_set(centres->blocks, c, &centre, 0);
        }
    }
    return WM_OK;
}
