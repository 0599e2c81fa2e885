/* Sends each write to the file or to the stream. Reads always go to the file. */
#include "internal.h"

#include <stdlib.h>
#include <sys/random.h>

wm_status store_open(const store_options *options, store **opened, wm_error *error)
{
    store *s = calloc(1, sizeof *s);
    if (!s)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    pthread_mutex_init(&s->lock, NULL);
    uint64_t random;
    s->erasures = getrandom(&random, sizeof random, 0) == sizeof random ? random : 0;

    wm_status status = file_open(s, options, error);
    if (status == WM_OK && options->stream.urls)
        status = follower_create(s, options, error);
    if (status != WM_OK)
        store_close(s);
    *opened = status == WM_OK ? s : NULL;
    return status;
}

void store_close(store *s)
{
    if (!s)
        return;
    follower_destroy(s->follower);
    file_close(s);
    pthread_mutex_destroy(&s->lock);
    free(s);
}

store_state store_describe(store *s)
{
    return (store_state){.shared = s->follower != NULL,
                         .reachable = !s->follower || follower_is_in_reach(s->follower),
                         .position = s->position,
                         .erasures = s->erasures};
}

wm_status store_sync(store *s, double patience_ms, wm_error *error)
{
    return s->follower ? follower_sync(s->follower, patience_ms, error) : file_flush(s, error);
}

wm_status store_append(store *s, store_record record, wm_error *error)
{
    record.position = 0;
    return s->follower ? follower_append(s->follower, record, error) : file_append(s, record, error);
}

wm_status store_erase(store *s, const char *log, const char *group, wm_error *error)
{
    return s->follower ? follower_erase(s->follower, log, group, error) : file_erase(s, log, group, 0, error);
}
