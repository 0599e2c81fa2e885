#include "copy.h"

#include <string.h>

static const double PATIENCE_MS = 1000;

static wm_status catch_up(store *s, wm_error *error)
{
    wm_status status;
    do
        status = store_sync(s, PATIENCE_MS, error);
    while (status == WM_BUSY);
    return status;
}

/* Two maps of one name would fight over it, so the target may hold only an earlier attempt's part of the
 * source. */
static wm_status check_target(store *from, store *to, wm_arena *arena, wm_error *error)
{
    wm_status status;
    for (const char *log = ""; (status = store_next_log(to, log, arena, &log, error)) == WM_OK;) {
        int64_t position;
        if (store_find(from, log, NULL, &position, error) != WM_OK)
            return WM_FAIL(
                error, WM_EXISTS,
                "the target already holds other maps. Copy to an empty folder, or name a new stream");
    }
    return status == WM_NO_SUCH ? WM_OK : status;
}

static wm_status copy_records(store *from, store *to, wm_arena *arena, uint64_t *records, wm_error *error)
{
    const store_state before = store_describe(from);
    for (store_record record = {0}; record.position < before.position; ++*records) {
        wm_arena_free(arena);
        const wm_status status = store_next(from, NULL, record.position, arena, &record, error);
        if (status == WM_NO_SUCH)
            break;
        WM_TRY(status);
        WM_TRY(store_append(to, record, error));
    }
    if (store_describe(from).erasures != before.erasures)
        return WM_FAIL(error, WM_BUSY,
                       "something was removed during the copy. Copy again, to an empty target");
    return catch_up(to, error);
}

static wm_status copy(store *from, store *to, uint64_t *records, wm_error *error)
{
    WM_TRY(catch_up(from, error));
    WM_TRY(catch_up(to, error));
    wm_arena arena = {0};
    wm_status status = check_target(from, to, &arena, error);
    if (status == WM_OK)
        status = copy_records(from, to, &arena, records, error);
    wm_arena_free(&arena);
    return status;
}

wm_status copy_store(const settings *chosen, uint64_t *records, wm_error *error)
{
    store_options target = {.folder = chosen->copy_to, .bulk = true};
    if (strstr(chosen->copy_to, "://")) {
        target = (store_options){.stream = chosen->stream};
        target.stream.urls = chosen->copy_to;
    }
    if (chosen->stream.urls && target.stream.urls)
        return WM_FAIL(error, WM_INVALID, "a store on NATS can be copied only to a folder");

    store *from = NULL;
    store *to = NULL;
    *records = 0;
    wm_status status =
        store_open(&(store_options){chosen->data, chosen->stream, .existing = true}, &from, error);
    if (status == WM_OK)
        status = store_open(&target, &to, error);
    if (status == WM_OK)
        status = copy(from, to, records, error);
    store_close(to);
    store_close(from);
    return status;
}
