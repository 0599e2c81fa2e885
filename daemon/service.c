#include "service.h"

#include "base/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Past this share of its memory, the daemon takes on nothing that it would have to keep. */
static const double FULL_SHARE = 0.85;

/* Indexing holds the survey's points as well as the map, so for a while it may take this many times the maps'
 * limit, and this much more. */
static const uint64_t INDEXING_FACTOR = 4;
static const uint64_t INDEXING_SPARE_BYTES = 512 << 20;

static wm_status start_threads(service *s, wm_error *error)
{
    WM_TRY(pool_create((pool_options){"worker", s->worker_count, .spare = true}, &s->workers, error));
    WM_TRY(pool_create((pool_options){.name = "writer", .threads = 1}, &s->writer, error));
    WM_TRY(pool_create((pool_options){"helper", s->worker_count, .background = true}, &s->helpers, error));
    WM_TRY(pool_create((pool_options){"indexer", 1, .background = true}, &s->indexer, error));
    return pool_create((pool_options){"builder", 1, .background = true}, &s->builder.thread, error);
}

wm_status service_open(service *s, const settings *chosen, wm_error *error)
{
    *s = (service){.keyed = chosen->key_file,
                   .worker_count = chosen->workers,
                   .memory_bytes = available_memory(),
                   .started_ms = wm_now_ms(),
                   .catalog = CATALOG_EMPTY,
                   .gallery.lock = PTHREAD_MUTEX_INITIALIZER,
                   .metrics = METRICS_EMPTY,
                   .history = HISTORY_EMPTY,
                   .builder = {.service = s,
                               .lock = PTHREAD_MUTEX_INITIALIZER,
                               .upload_expiry_s = chosen->limits.upload_expiry_s}};
    if (chosen->data && asprintf(&s->cache_folder, "%s/indexes", chosen->data) < 0)
        s->cache_folder = NULL;
    if (chosen->maps && !(s->served_maps = strdup(chosen->maps)))
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    const store_options options = {chosen->data, chosen->stream, .listener = builder_hear,
                                   .context = &s->builder};
    WM_TRY(store_open(&options, &s->store, error));
    return start_threads(s, error);
}

void service_close(service *s)
{
    s->stopping = true;
    pool_destroy(s->writer);
    pool_destroy(s->workers);
    pool_destroy(s->indexer);
    builder_stop(&s->builder);
    pool_destroy(s->helpers);
    store_close(s->store);
    catalog_free(&s->catalog);
    gallery_prune(s);
    history_free(&s->history);
    free(s->served_maps);
    free(s->cache_folder);
}

double service_silence_ms(const service *s, const char **thread)
{
    const pool *const pools[] = {s->workers, s->writer, s->builder.thread, s->helpers, s->indexer};
    static const char *const NAMES[] = {"worker", "writer", "builder", "helper", "indexer"};
    double longest_ms = -1;
    for (size_t i = 0; i < WM_COUNT(pools); i++) {
        const double silence_ms = pool_silence_ms(pools[i]);
        *thread = silence_ms > longest_ms ? NAMES[i] : *thread;
        longest_ms = WM_MAX(longest_ms, silence_ms);
    }
    return longest_ms;
}

wm_status service_check_map(const service *s, const char *name, wm_error *error)
{
    if (s->served_maps && !list_holds(s->served_maps, name, strlen(name)))
        return WM_FAIL(error, WM_NO_SUCH, "this daemon does not serve map \"%.127s\", but only: %s", name,
                       s->served_maps);
    return WM_OK;
}

wm_status service_check_memory(service *s, const limits *most, uint64_t more_bytes, wm_error *error)
{
    const uint64_t wanted_bytes = catalog_bytes(&s->catalog) + s->gallery.bytes + more_bytes;
    if (wanted_bytes > (uint64_t)most->map_memory_mb << 20)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the maps would take at least %" PRIu64
                       " MiB, and the limit is %u. Remove a map, or raise map-memory-mb",
                       (wanted_bytes >> 20) + 1, most->map_memory_mb);
    if ((double)resident_bytes() > FULL_SHARE * (double)s->memory_bytes)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the daemon has nearly filled its %" PRIu64
                       " MiB of memory. Remove a map, or give it more",
                       s->memory_bytes >> 20);
    return WM_OK;
}

wm_status watch_memory(void *context, wm_error *error)
{
    const memory_watch *watch = context;
    pool_beat();
    const uint64_t ceiling = watch->started_bytes + INDEXING_SPARE_BYTES;
    const uint64_t resident = resident_bytes();
    return service_check_memory(watch->service, &watch->limits,
                                resident > ceiling ? (resident - ceiling) / INDEXING_FACTOR : 0, error);
}

static wm_status beat(void *context, wm_error *error)
{
    (void)context;
    (void)error;
    pool_beat();
    return WM_OK;
}

wm_supervisor service_supervisor(void)
{
    return (wm_supervisor){.check = beat};
}
