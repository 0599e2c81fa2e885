/* waymarkd: the localization server. */
#include "dispatch.h"
#include "log.h"
#include "merger.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>

/* Each query's scratch memory is then reused, instead of being handed back and faulted in again. */
static void keep_scratch_memory(void)
{
    mallopt(M_MMAP_THRESHOLD, 8 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
}

static wm_status serve(const settings *chosen, service *s, transport *t, wm_error *error)
{
    WM_TRY(wm_init(error));
    WM_TRY(store_open(chosen->data, &s->store, error));
    WM_TRY(transport_bind(t, chosen->listen, error));
    WM_TRY(events_bind(&s->events, t->zmq, chosen->events, chosen->listen, error));
    WM_TRY(pool_create("worker", chosen->workers, false, &s->workers, error));
    WM_TRY(pool_create("writer", 1, false, &s->writer, error));
    WM_TRY(pool_create("builder", 1, true, &s->builder, error));
    WM_TRY(pool_create("helper", chosen->workers, true, &s->helpers, error));

    /* The builder has nothing to do until it is woken, so until then this thread can stand in for it. */
    WM_TRY(load_maps(s, error));
    merger_wake(s);
    return dispatch_run(s, t, chosen, error);
}

int main(int argc, char **argv)
{
    wm_error error;
    settings chosen;
    if (settings_parse(argc, argv, &chosen, &error) != WM_OK) {
        log_line("%s", error.message);
        return 2;
    }
    if (chosen.help || chosen.version) {
        if (chosen.help)
            fputs(SETTINGS_HELP, stdout);
        else
            printf("waymarkd %s\n", wm_version());
        return 0;
    }

    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    keep_scratch_memory();

    service s = {.catalog = CATALOG_EMPTY, .erasing = PTHREAD_MUTEX_INITIALIZER};
    transport t = {0};
    const wm_status status = serve(&chosen, &s, &t, &error);
    if (status != WM_OK)
        log_line("%s", error.message);

    pool_destroy(s.writer);
    pool_destroy(s.builder);
    pool_destroy(s.helpers);
    pool_destroy(s.workers);
    merger_stop_all(&s);
    events_close(&s.events);
    transport_close(&t);
    catalog_free(&s.catalog);
    store_close(s.store);
    return status == WM_OK ? 0 : 2;
}
