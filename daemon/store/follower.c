/* Keeps the mirror up with the stream. Every replica applies the same changes in the same order, and the
 * first record under a key stands. So all agree on what is stored, and a repeated write has no second effect
 * however late it comes. */
#include "base/clock.h"
#include "internal.h"
#include "stream.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* How often the stream is asked for news when no replica has announced any. */
static const int POLL_MS = 500;
/* A write rides out this much trouble, which covers the election of a leader. */
static const double WRITE_PATIENCE_MS = 12000;
static const int MAX_ATTEMPTS = 4;
static const useconds_t RETRY_US = 20000;

typedef struct follower {
    store *store;
    stream *stream;
    store_listener *listener;
    void *context;
    pthread_mutex_t reading; /* held to connect, and for each change */
    atomic_bool connected, stopping;
    _Atomic double lost_at_ms; /* when the stream stopped answering; 0 while it does */
    int64_t erased;            /* the position of the latest erasure */
    pthread_t thread;
} follower;

static wm_status note_reach(follower *f, wm_status status)
{
    if (status == WM_OK)
        f->lost_at_ms = 0;
    else if (status == WM_UNAVAILABLE && f->lost_at_ms == 0)
        f->lost_at_ms = wm_now_ms();
    return status;
}

/* Whether to try again after `status`. Once the stream has been away for long, writes fail at once. */
static bool waits_out(follower *f, wm_status status, double since_ms)
{
    const double lost_at_ms = f->lost_at_ms;
    if (status != WM_UNAVAILABLE ||
        wm_now_ms() > fmin(since_ms, lost_at_ms ? lost_at_ms : INFINITY) + WRITE_PATIENCE_MS)
        return false;
    usleep(RETRY_US);
    return true;
}

static wm_status apply(follower *f, change c, wm_error *error)
{
    /* A record that an erasure came in the middle of may lose parts to its purge, and so counts on no
     * replica. */
    const store_record r = c.record;
    if (!c.is_void && c.began > f->erased) {
        const wm_status status = c.erases ? file_erase(f->store, r.log, r.key, r.position, error)
                                          : file_append(f->store, r, error);
        if (status != WM_OK && status != WM_EXISTS && status != WM_NO_SUCH)
            return status;
        if (status == WM_OK && f->listener)
            f->listener(f->context, r.position, c.erases ? NULL : r.key);
    }
    f->erased = c.erases ? r.position : f->erased;
    f->store->position = r.position;
    return WM_OK;
}

static wm_status read_one(follower *f, int64_t wanted, wm_error *error)
{
    wm_arena arena = {0};
    wm_status status = WM_OK;
    change next;
    pthread_mutex_lock(&f->reading);
    if (f->store->position < wanted &&
        (status = stream_next(f->stream, f->store->position, &arena, &next, error)) == WM_OK)
        status = apply(f, next, error);
    pthread_mutex_unlock(&f->reading);
    wm_arena_free(&arena);
    return status;
}

static wm_status read_up_to(follower *f, int64_t wanted, double expires_ms, wm_error *error)
{
    while (f->store->position < wanted) {
        const wm_status status = read_one(f, wanted, error);
        if (status == WM_NO_SUCH)
            usleep(RETRY_US / 20);
        else
            WM_TRY(status);
        if (f->store->position < wanted && (f->stopping || wm_now_ms() > expires_ms))
            return WM_FAIL(error, WM_BUSY,
                           "this replica is %lld changes behind the shared log. Try again shortly",
                           (long long)(wanted - f->store->position));
    }
    return WM_OK;
}

static wm_status read_all(follower *f, double patience_ms, wm_error *error)
{
    int64_t end;
    WM_TRY(note_reach(f, stream_end(f->stream, &end, error)));
    return read_up_to(f, end, wm_now_ms() + patience_ms, error);
}

static void *follow(void *argument)
{
    follower *f = argument;
    while (!f->stopping) {
        wm_error error;
        if (read_all(f, POLL_MS, &error) != WM_BUSY)
            stream_wait(f->stream, POLL_MS);
    }
    return NULL;
}

static wm_status start(follower *f, wm_error *error)
{
    int64_t identity;
    WM_TRY(note_reach(f, stream_connect(f->stream, &identity, error)));
    WM_TRY(file_mirror(f->store, identity, &f->erased, error));
    if (pthread_create(&f->thread, NULL, follow, f) != 0)
        return WM_FAIL(error, WM_NO_MEMORY, "the system would not start a thread");
    pthread_setname_np(f->thread, "follower");
    f->connected = true;
    return WM_OK;
}

static wm_status connect_once(follower *f, wm_error *error)
{
    if (f->connected)
        return WM_OK;
    pthread_mutex_lock(&f->reading);
    const wm_status status = f->connected ? WM_OK : start(f, error);
    pthread_mutex_unlock(&f->reading);
    return status;
}

wm_status follower_create(store *s, const store_options *options, wm_error *error)
{
    follower *f = s->follower = calloc(1, sizeof *f);
    if (!f)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    f->store = s;
    f->listener = options->listener;
    f->context = options->context;
    pthread_mutex_init(&f->reading, NULL);
    return stream_create(&options->stream, &f->stream, error);
}

void follower_destroy(follower *f)
{
    if (!f)
        return;
    f->stopping = true;
    if (f->connected)
        pthread_join(f->thread, NULL);
    stream_destroy(f->stream);
    pthread_mutex_destroy(&f->reading);
    free(f);
}

bool follower_is_in_reach(follower *f)
{
    return f->connected && f->lost_at_ms == 0;
}

wm_status follower_sync(follower *f, double patience_ms, wm_error *error)
{
    WM_TRY(connect_once(f, error));
    const double started_ms = wm_now_ms();
    wm_status status;
    do
        status = read_all(f, patience_ms, error);
    while (wm_now_ms() < started_ms + patience_ms && waits_out(f, status, started_ms));
    return status;
}

/* Returns once the mirror has applied the change. */
static wm_status write_through(follower *f, change c, wm_error *error)
{
    const double started_ms = wm_now_ms();
    int64_t position = 0;
    wm_status status;
    do {
        status = position ? WM_OK : note_reach(f, stream_publish(f->stream, c, &position, error));
        if (status == WM_OK)
            status = read_up_to(f, position, wm_now_ms() + WRITE_PATIENCE_MS, error);
    } while (waits_out(f, status, started_ms));
    return status;
}

wm_status follower_append(follower *f, store_record record, wm_error *error)
{
    WM_TRY(follower_sync(f, WRITE_PATIENCE_MS, error));
    wm_status stored = file_compare(f->store, record, error);
    for (int attempt = 0; stored == WM_NO_SUCH; attempt++) {
        int64_t position;
        if (record.needs)
            WM_TRY(store_find(f->store, record.log, record.needs, &position, error));
        if (attempt == MAX_ATTEMPTS)
            return WM_FAIL(error, WM_BUSY, "removals keep cutting into this write. Try again shortly");
        WM_TRY(write_through(f, (change){.record = record}, error));
        stored = file_compare(f->store, record, error);
    }
    return stored;
}

wm_status follower_erase(follower *f, const char *log, const char *group, wm_error *error)
{
    WM_TRY(follower_sync(f, WRITE_PATIENCE_MS, error));
    WM_TRY(file_has_group(f->store, log, group, error));
    return write_through(f, (change){{.log = log, .key = group}, .erases = true}, error);
}
