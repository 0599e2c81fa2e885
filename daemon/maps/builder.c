#include "builder.h"

#include "base/clock.h"
#include "holdings.h"
#include "records.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

/* Checking pieces keeps requests waiting for this long at a time. */
static const double SCRUB_MS = 50;
/* Uploads are looked at this many times within their expiry. */
static const double SWEEPS_PER_EXPIRY = 4;
/* While a shared store is out of reach at the start. */
static const useconds_t RETRY_US = 200000;
static const double COMPLAINT_MS = 10000;

wm_status builder_reconcile(builder *b, const built_map *built, wm_error *error)
{
    const int64_t position = store_describe(b->service->store).position;
    WM_TRY(holdings_reconcile(b->service, &b->holdings, built, error));
    for (const holding *h = b->holdings; h; h = h->next) {
        wm_error failure;
        if (h->merger && b->reshaped > b->followed && merger_advance(h->merger, &failure) != WM_OK)
            LOG(LOG_PROBLEM, "a map has stopped merging", "map", h->name, "error", failure.message);
    }
    b->followed = position;
    builder_wake(b);
    return WM_OK;
}

wm_status builder_follow(builder *b, wm_error *error)
{
    const int64_t position = store_describe(b->service->store).position;
    if (b->reshaped > b->followed)
        return builder_reconcile(b, NULL, error);
    b->followed = position;
    return WM_OK;
}

static wm_status sweep(builder *b, wm_error *error)
{
    const double expiry_ms = 1000.0 * b->upload_expiry_s;
    if (wm_now_ms() < b->swept_ms + expiry_ms / SWEEPS_PER_EXPIRY ||
        !store_describe(b->service->store).reachable)
        return WM_OK;
    b->swept_ms = wm_now_ms();
    WM_TRY(holdings_reconcile(b->service, &b->holdings, NULL, error));
    for (holding *h = b->holdings; h; h = h->next)
        holding_expire(b->service, h, expiry_ms);
    return WM_OK;
}

/* One step for each map, and then the back of the queue, so that requests get their turn. */
static void do_round(task *t)
{
    builder *b = (builder *)t;
    service *s = b->service;
    pthread_mutex_lock(&b->lock);
    b->awake = false;
    pthread_mutex_unlock(&b->lock);
    if (!s->ready || s->stopping)
        return;

    wm_error error;
    const int64_t position = store_describe(s->store).position;
    events_evict(&s->events);
    if ((builder_follow(b, &error) != WM_OK || sweep(b, &error) != WM_OK) && !s->stopping)
        LOG(LOG_PROBLEM, "the maps could not be matched to the store", "error", error.message);

    bool merging = false;
    bool scrubbing = false;
    for (holding *h = b->holdings; h && !s->stopping; h = h->next) {
        if (h->merger && !merger_is_resting(h->merger) && merger_advance(h->merger, &error) != WM_OK)
            LOG(LOG_PROBLEM, "a map has stopped merging", "map", h->name, "error", error.message);
        merging |= h->merger && merger_has_work(h->merger);
        scrubbing |= holding_scrub(s, h, SCRUB_MS);
    }
    if (!merging)
        b->merged = position;
    if (merging || scrubbing)
        builder_wake(b);
}

void builder_wake(builder *b)
{
    pthread_mutex_lock(&b->lock);
    if (!b->awake && !b->closed) {
        b->awake = true;
        b->round = (task){.run = do_round};
        pool_submit(b->thread, &b->round);
    }
    pthread_mutex_unlock(&b->lock);
}

void builder_hear(void *context, int64_t position, const char *key)
{
    builder *b = context;
    if (!key || reshapes_map(key))
        b->reshaped = position;
    builder_wake(b);
}

bool builder_is_behind(builder *b, bool merging)
{
    return b->reshaped > b->followed || (merging && store_describe(b->service->store).position > b->merged);
}

wm_status builder_load(builder *b, wm_error *error)
{
    service *s = b->service;
    double complained_ms = -INFINITY;
    for (wm_status status;
         (status = store_sync(s->store, 1000, error)) != WM_OK && store_describe(s->store).shared;
         pool_beat()) {
        if (s->stopping || (status != WM_UNAVAILABLE && status != WM_BUSY))
            return status;
        if (wm_now_ms() > complained_ms + COMPLAINT_MS) {
            complained_ms = wm_now_ms();
            LOG(status == WM_BUSY ? LOG_CHANGE : LOG_PROBLEM, "not ready yet", "cause", error->message);
        }
        usleep(status == WM_BUSY ? 0 : RETRY_US);
    }
    return builder_reconcile(b, NULL, error);
}

wm_status builder_find(builder *b, const char *map, merger **m, wm_error *error)
{
    catalog_entry entry;
    WM_TRY(catalog_serving(&b->service->catalog, map, &entry, error));
    wm_map_release(entry.map);
    for (const holding *h = b->holdings; h; h = h->next)
        if ((*m = h->merger) && strcmp(h->log, entry.log) == 0)
            return WM_OK;
    return WM_FAIL(error, WM_INTERNAL, "map \"%s\" takes no sessions", map);
}

void builder_stop(builder *b)
{
    pthread_mutex_lock(&b->lock);
    b->closed = true;
    pthread_mutex_unlock(&b->lock);
    pool_destroy(b->thread);
    holdings_free(&b->holdings);
}
