/* The default matcher: inverted lists of int8 codes. A query scans only the lists whose centres are nearest.
 */
#include "base/table.h"
#include "search/centres.h"
#include "search/matcher.h"

#include <math.h>
#include <sys/mman.h>

/* Lists for n rows number this many times the root of n. */
static const double LISTS_PER_ROOT = 1.5;
/* Past this many rows the lists no longer fit in the cache, while the centres still do, so lists are made
 * shorter, and a few more are scanned, by these powers of the excess. */
static const double CACHED_ROWS = 100000;
static const double MORE_LISTS_POWER = 0.2;
static const double MORE_PROBES_POWER = 0.08;
/* Lists scanned for each query. Recall and time both grow with it. */
static const float PROBES = 8;

typedef struct lists_index {
    wm_shared shared;
    wm_centres centres;
    float probes;
    uint32_t *starts; /* each list's first block, and one more */
    wm_code_block *blocks;
    uint32_t *rows; /* the row number of each place in the blocks */
} lists_index;

/* A query reads a large index all over, and with small pages would wait mostly for their addresses. */
static wm_status allocate_blocks(lists_index *index, wm_error *error)
{
    const size_t huge_page = 2 << 20;
    const size_t count = index->starts[index->centres.count];
    WM_ALLOC(&index->shared.arena, error, index->blocks, count);
    WM_ALLOC(&index->shared.arena, error, index->rows, count * WM_BLOCK_ROWS);

    const size_t skipped = -(uintptr_t)index->blocks % huge_page;
    const size_t size = count * sizeof *index->blocks;
    if (size > skipped + huge_page)
        madvise((char *)index->blocks + skipped, (size - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
    return WM_OK;
}

static wm_status build(const wm_code *codes, size_t count, wm_job *job, wm_shared **built)
{
    lists_index *index;
    WM_CREATE(job->error, index, NULL);
    *built = &index->shared;
    wm_arena *keep = &index->shared.arena;

    const double excess = fmax(1, (double)count / CACHED_ROWS);
    index->probes = PROBES * (float)pow(excess, MORE_PROBES_POWER);
    const size_t lists = WM_MIN(
        (size_t)(LISTS_PER_ROOT * sqrt((double)count) * pow(excess, MORE_LISTS_POWER)), 1 + count / 64);
    uint32_t *list_of;
    uint32_t *filled;
    WM_NEW(job, list_of, count);
    WM_NEW(job, filled, lists);
    WM_TRY(wm_centres_train(codes, count, lists, keep, job, &index->centres));
    WM_TRY(wm_centres_assign(&index->centres, codes, count, job, list_of));

    WM_ALLOC(keep, job->error, index->starts, lists + 1);
    for (size_t i = 0; i < count; i++)
        index->starts[list_of[i] + 1]++;
    for (size_t list = 0; list < lists; list++)
        index->starts[list + 1] = index->starts[list] + (uint32_t)wm_blocks_for(index->starts[list + 1]);

    WM_TRY(allocate_blocks(index, job->error));
    wm_blocks_clear(index->blocks, index->starts[lists]);
    for (size_t i = 0; i < count; i++) {
        const size_t place = (size_t)index->starts[list_of[i]] * WM_BLOCK_ROWS + filled[list_of[i]]++;
        wm_blocks_set(index->blocks, place, &codes[i]);
        index->rows[place] = (uint32_t)i;
    }
    return WM_OK;
}

static void scan_list(const lists_index *index, size_t list, const wm_search *batch, size_t query,
                      const wm_scan_query *shifted)
{
    wm_scan *scan = wm_scan_for(wm_simd_best());
    const wm_code_block *end = index->blocks + index->starts[list + 1];
    wm_scan_hit hit;
    for (const wm_code_block *block = index->blocks + index->starts[list];
         (block = scan(block, end, shifted, (int32_t)wm_shortlist_bar(&batch->results[query]), &hit)) < end;
         block++) {
        const uint32_t *rows = index->rows + (block - index->blocks) * WM_BLOCK_ROWS;
        for (; hit.rows; hit.rows &= hit.rows - 1) {
            const int row = __builtin_ctz(hit.rows);
            wm_search_offer(batch, query, (float)hit.scores[row], rows[row]);
        }
    }
}

/* The queries that want one list, chained together. */
typedef struct visit {
    uint32_t query, next_plus_one;
} visit;

static wm_status search(const wm_shared *built, const wm_search *batch, wm_job *job)
{
    const lists_index *index = (const lists_index *)built;
    const size_t lists = index->centres.count;
    wm_shortlist nearest = {.capacity = WM_MIN(lists, (size_t)ceilf(batch->effort * index->probes))};
    wm_scan_query *shifted;
    visit *visits;
    uint32_t *newest_plus_one;
    WM_NEW(job, nearest.items, nearest.capacity);
    WM_NEW(job, shifted, batch->count);
    WM_NEW(job, visits, batch->count * nearest.capacity);
    WM_NEW(job, newest_plus_one, 2 * lists);

    /* Lists are scanned in turn, for all their queries while they are in the cache. A first round takes each
     * query's nearest list only, which raises its bar early and spares most insertions. */
    uint32_t visit_count = 0;
    for (uint32_t query = 0; query < batch->count; query++) {
        shifted[query] = wm_scan_query_from(&batch->queries[query]);
        nearest.count = 0;
        wm_centres_search(&index->centres, &shifted[query], &nearest);
        for (size_t i = 0; i < nearest.count; i++) {
            uint32_t *newest = &newest_plus_one[nearest.items[i].id + (i > 0 ? lists : 0)];
            visits[visit_count++] = (visit){query, *newest};
            *newest = visit_count;
        }
    }

    for (size_t turn = 0; turn < 2 * lists; turn++)
        for (uint32_t at = newest_plus_one[turn]; at; at = visits[at - 1].next_plus_one)
            scan_list(index, turn < lists ? turn : turn - lists, batch, visits[at - 1].query,
                      &shifted[visits[at - 1].query]);
    return WM_OK;
}

static wm_status archive_lists(wm_shared **built, wm_archive *archive)
{
    if (archive->reading) {
        lists_index *made;
        WM_CREATE(archive->error, made, NULL);
        *built = &made->shared;
    }
    lists_index *index = (lists_index *)*built;
    wm_arena *keep = &index->shared.arena;
    WM_ARCHIVE(archive, index->probes);
    WM_ARCHIVE(archive, index->centres.count);

    const size_t lists = index->centres.count;
    WM_ARCHIVE_ARRAY(archive, keep, index->centres.blocks, wm_blocks_for(lists));
    WM_ARCHIVE_ARRAY(archive, keep, index->starts, lists + 1);
    if (archive->reading)
        WM_TRY(allocate_blocks(index, archive->error));
    WM_TRY(wm_archive_bytes(archive, index->blocks, index->starts[lists] * sizeof *index->blocks));
    return wm_archive_bytes(archive, index->rows,
                            (size_t)index->starts[lists] * WM_BLOCK_ROWS * sizeof *index->rows);
}

const wm_matcher wm_lists_matcher = {"lists", build, search, archive_lists};
