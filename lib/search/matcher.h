/* Nearest neighbours among descriptor codes. Each matcher is a file that defines one wm_matcher. */
#ifndef WM_SEARCH_MATCHER_H
#define WM_SEARCH_MATCHER_H

#include "base/archive.h"
#include "base/order.h"
#include "base/shared.h"
#include "features/projection.h"

/* A batch of searches. A row's score is q.r - r.r / 2, which ranks by Euclidean distance. In a very large
 * index, the lists also mark commonplace rows down. */
typedef struct wm_search {
    const wm_code *queries;
    size_t count;
    wm_shortlist *results; /* one a query; they may already hold rows from another search */
    uint32_t first_id;     /* added to a row's number in the results */
    float effort;          /* 1 is usual; approximate matchers look at this many times more */
    bool (*admits)(const void *context, uint32_t id); /* NULL: every row */
    const void *context;
} wm_search;

typedef struct wm_matcher {
    const char *name;
    /* Indexes a copy of at least one code. The index is a shared object, and is set even on failure. */
    wm_status (*build)(const wm_code *codes, size_t count, wm_job *job, wm_shared **index);
    /* Safe from many threads at once. */
    wm_status (*search)(const wm_shared *index, const wm_search *search, wm_job *job);
    /* Writes an index, or reads one as `build` would make it. NULL where that cannot be done. */
    wm_status (*archive)(wm_shared **index, wm_archive *archive);
} wm_matcher;

extern const wm_matcher wm_lists_matcher;
extern const wm_matcher wm_exact_matcher;
extern const wm_matcher wm_flann_matcher;

/* NULL or "" names the default. */
wm_status wm_matcher_named(const char *name, const wm_matcher **matcher, wm_error *error);

static inline void wm_search_offer(const wm_search *search, size_t query, float score, uint32_t row)
{
    wm_shortlist *results = &search->results[query];
    const uint32_t id = search->first_id + row;
    if (score > wm_shortlist_bar(results) && (!search->admits || search->admits(search->context, id)))
        wm_shortlist_offer(results, score, id);
}

/* Copies codes into rows of floats, in `arena`. */
wm_status wm_codes_widen(const wm_code *codes, size_t count, wm_arena *arena, wm_error *error, float **rows);

#endif
