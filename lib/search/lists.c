/* The default matcher: inverted lists of rounded codes. A query scans only the lists whose centres are
 * nearest, and the best rows from there are scored again from their whole codes. */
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
/* Among that many, the rows of commonplace things are near to any query, and push its true match out. So each
 * row is handicapped by a share of its commonness, which rises with the excess toward this one. */
static const double MOST_HANDICAP = 0.8;
/* Lists scanned for each query. Recall and time both grow with it. */
static const float PROBES = 8;
/* Rounding can move a row some places down, so the scan keeps this many more than were asked for. */
static const size_t SPARE_ROWS = 6;

typedef struct entry {
    wm_code code;
    uint32_t row;
    int32_t handicap;
} entry;

typedef struct lists_index {
    wm_shared shared;
    wm_centres centres;
    float probes;
    uint32_t *starts; /* each list's first block, and one more */
    wm_code_block *blocks;
    entry *entries; /* one for each place in the blocks */
} lists_index;

/* A query reads a large index all over, and with small pages would wait mostly for their addresses. */
static void prefer_huge_pages(void *memory, size_t size)
{
    const size_t huge_page = 2 << 20;
    const size_t skipped = -(uintptr_t)memory % huge_page;
    if (size > skipped + huge_page)
        madvise((char *)memory + skipped, (size - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
}

static wm_status allocate_blocks(lists_index *index, wm_error *error)
{
    const size_t count = index->starts[index->centres.count];
    WM_ALLOC(&index->shared.arena, error, index->blocks, count);
    WM_ALLOC(&index->shared.arena, error, index->entries, count * WM_BLOCK_ROWS);
    prefer_huge_pages(index->blocks, count * sizeof *index->blocks);
    prefer_huge_pages(index->entries, count * WM_BLOCK_ROWS * sizeof *index->entries);
    return WM_OK;
}

/* Handicaps average zero, so that scores compare with those from another index. */
static void to_handicaps(float *commonness, size_t count, double share)
{
    double mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += commonness[i] / (double)count;
    for (size_t i = 0; i < count; i++)
        commonness[i] = (float)(share * (commonness[i] - mean));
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
    float *handicaps;
    WM_NEW(job, list_of, count);
    WM_NEW(job, filled, lists);
    WM_NEW(job, handicaps, count);
    WM_TRY(wm_centres_train(codes, count, lists, keep, job, &index->centres));
    WM_TRY(wm_centres_assign(&index->centres, codes, count, job, list_of, excess > 1 ? handicaps : NULL));
    to_handicaps(handicaps, count, MOST_HANDICAP * (1 - 1 / excess));

    WM_ALLOC(keep, job->error, index->starts, lists + 1);
    for (size_t i = 0; i < count; i++)
        index->starts[list_of[i] + 1]++;
    for (size_t list = 0; list < lists; list++)
        index->starts[list + 1] = index->starts[list] + (uint32_t)wm_blocks_for(index->starts[list + 1]);

    WM_TRY(allocate_blocks(index, job->error));
    wm_blocks_clear(index->blocks, index->starts[lists]);
    for (size_t i = 0; i < count; i++) {
        const size_t place = (size_t)index->starts[list_of[i]] * WM_BLOCK_ROWS + filled[list_of[i]]++;
        index->entries[place] = (entry){codes[i], (uint32_t)i, (int32_t)handicaps[i]};
        wm_blocks_set(index->blocks, place, &codes[i], index->entries[place].handicap);
    }
    return WM_OK;
}

/* One query's scan so far. */
typedef struct seeker {
    wm_scan_query query;
    wm_shortlist places;
} seeker;

static void scan_list(const lists_index *index, size_t list, const wm_search *batch, seeker *s)
{
    wm_scan *scan = wm_scan_for(wm_simd_best());
    const wm_code_block *end = index->blocks + index->starts[list + 1];
    wm_scan_hit hit;
    for (const wm_code_block *block = index->blocks + index->starts[list];
         (block = scan(block, end, &s->query, (int32_t)wm_shortlist_bar(&s->places), &hit)) < end; block++) {
        for (; hit.rows; hit.rows &= hit.rows - 1) {
            const int row = __builtin_ctz(hit.rows);
            const uint32_t place = (uint32_t)((block - index->blocks) * WM_BLOCK_ROWS + row);
            if (!batch->admits || batch->admits(batch->context, batch->first_id + index->entries[place].row))
                wm_shortlist_offer(&s->places, (float)hit.scores[row], place);
        }
    }
}

/* The queries that want one list, chained together. */
typedef struct visit {
    uint32_t query, next_plus_one;
} visit;

/* Lists are scanned in turn, for all their queries while they are in the cache. A first round takes each
 * query's nearest list only, which raises its bar early and spares most insertions. */
static wm_status scan_lists(const lists_index *index, const wm_search *batch, seeker *seekers, wm_job *job)
{
    const size_t lists = index->centres.count;
    wm_shortlist nearest = {.capacity = WM_MIN(lists, (size_t)ceilf(batch->effort * index->probes))};
    visit *visits;
    uint32_t *newest_plus_one;
    WM_NEW(job, nearest.items, nearest.capacity);
    WM_NEW(job, visits, batch->count * nearest.capacity);
    WM_NEW(job, newest_plus_one, 2 * lists);

    uint32_t visit_count = 0;
    for (uint32_t query = 0; query < batch->count; query++) {
        nearest.count = 0;
        wm_centres_search(&index->centres, &seekers[query].query, &nearest);
        for (size_t i = 0; i < nearest.count; i++) {
            uint32_t *newest = &newest_plus_one[nearest.items[i].id + (i > 0 ? lists : 0)];
            visits[visit_count++] = (visit){query, *newest};
            *newest = visit_count;
        }
    }

    for (size_t turn = 0; turn < 2 * lists; turn++)
        for (uint32_t at = newest_plus_one[turn]; at; at = visits[at - 1].next_plus_one)
            scan_list(index, turn < lists ? turn : turn - lists, batch, &seekers[visits[at - 1].query]);
    return WM_OK;
}

static float exact_score(const wm_code *query, const entry *e)
{
    int32_t twice = 0;
    for (size_t d = 0; d < WM_CODE_SIZE; d++)
        twice += (int16_t)(2 * query->v[d] - e->code.v[d]) * e->code.v[d];
    return (float)twice / 2 - (float)e->handicap;
}

static void rescore(const lists_index *index, const seeker *s, uint32_t first_id, wm_shortlist *results)
{
    const wm_ranked *end = s->places.items + s->places.count;
    for (const wm_ranked *place = s->places.items; place < end; place++) {
        __builtin_prefetch(&index->entries[place->id].code);
        __builtin_prefetch(&index->entries[place->id].handicap);
    }
    for (const wm_ranked *place = s->places.items; place < end; place++) {
        const entry *e = &index->entries[place->id];
        wm_shortlist_offer(results, exact_score(&s->query.code, e), first_id + e->row);
    }
}

static wm_status search(const wm_shared *built, const wm_search *batch, wm_job *job)
{
    const lists_index *index = (const lists_index *)built;
    size_t room = 0;
    for (size_t query = 0; query < batch->count; query++)
        room = WM_MAX(room, batch->results[query].capacity + SPARE_ROWS);

    seeker *seekers;
    wm_ranked *places;
    WM_NEW(job, seekers, batch->count);
    WM_NEW(job, places, batch->count * room);
    for (size_t query = 0; query < batch->count; query++)
        seekers[query] = (seeker){wm_scan_query_from(&batch->queries[query]),
                                  {.items = places + query * room, .capacity = room}};

    WM_TRY(scan_lists(index, batch, seekers, job));
    for (size_t query = 0; query < batch->count; query++)
        rescore(index, &seekers[query], batch->first_id, &batch->results[query]);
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
    return wm_archive_bytes(archive, index->entries,
                            (size_t)index->starts[lists] * WM_BLOCK_ROWS * sizeof *index->entries);
}

const wm_matcher wm_lists_matcher = {"lists", build, search, archive_lists};
