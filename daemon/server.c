#include "server.h"

#include "http/http.h"
#include "net/activation.h"
#include "net/dispatch.h"
#include "net/gate.h"
#include "watchdog.h"

#include <signal.h>
#include <string.h>
#include <systemd/sd-daemon.h>

static const int SIGNALS[] = {SIGTERM, SIGINT, SIGHUP};
/* With several, a client whose large messages keep one busy holds up few others. */
static const int IO_THREADS = 4;

typedef struct server {
    task loading; /* first, so that the task leads back to the server */
    int argc;
    char **argv;
    settings *settings;
    service service;

    void *zmq;
    listeners listeners;
    gate gate;
    dispatcher dispatcher;
    http *http;

    uv_loop_t loop;
    uv_signal_t signals[WM_COUNT(SIGNALS)];
    watchdog watchdog;
    uv_async_t on_loaded;
    pthread_mutex_t lock; /* guards the next two, until `loaded` */
    wm_status load_status;
    wm_error load_error;
    bool loaded, dispatching;
} server;

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void leave_if_done(void *context)
{
    server *v = context;
    if (v->service.stopping && v->loaded && v->dispatcher.transport.requests == 0)
        uv_walk(&v->loop, close_handle, NULL);
}

static void stop(server *v)
{
    if (!atomic_exchange(&v->service.stopping, true)) {
        LOG(LOG_CHANGE, "stopping", "in_flight", log_count(v->dispatcher.transport.requests).text);
        sd_notify(0, "STOPPING=1");
    }
    leave_if_done(v);
}

static bool loses_a_key(const settings *before, const settings *after)
{
    for (const client_key *client = before->clients; client; client = client->next)
        if (!settings_find_client(after, client->key))
            return true;
    return false;
}

/* Whatever only a restart changes was copied at the start, so the settings can be replaced whole. */
static void reload(server *v)
{
    settings fresh;
    wm_error error;
    if (settings_read(v->argc, v->argv, &fresh, &error) != WM_OK) {
        LOG(LOG_PROBLEM, "kept the old settings", "error", error.message);
        settings_free(&fresh);
        return;
    }
    const char *fixed = settings_needing_restart(v->settings, &fresh);
    if (fixed)
        LOG(LOG_PROBLEM, "a setting changes only at the next start", "setting", fixed);
    if (loses_a_key(v->settings, &fresh))
        v->service.events.evicting = true;

    settings_free(v->settings);
    *v->settings = fresh;
    log_set_least((log_level)fresh.log);
    http_reload(v->http, &fresh);
    v->service.builder.upload_expiry_s = fresh.limits.upload_expiry_s;
    builder_wake(&v->service.builder);
    LOG(LOG_CHANGE, "reloaded the settings", "file", fresh.config);
}

static void on_signal(uv_signal_t *handle, int number)
{
    (number == SIGHUP ? reload : stop)(handle->data);
}

static void start_dispatching(server *v)
{
    if (!v->dispatching)
        dispatch_start(&v->dispatcher, &v->loop);
    v->dispatching = true;
}

/* On the builder's thread. */
static void load(task *t)
{
    server *v = (server *)t;
    wm_error error = {0};
    const wm_status status = builder_load(&v->service.builder, &error);
    pthread_mutex_lock(&v->lock);
    v->load_status = v->service.stopping ? WM_OK : status;
    v->load_error = error;
    uv_async_send(&v->on_loaded);
    pthread_mutex_unlock(&v->lock);
}

static void on_loaded(uv_async_t *handle)
{
    server *v = handle->data;
    pthread_mutex_lock(&v->lock);
    v->loaded = true;
    pthread_mutex_unlock(&v->lock);
    if (v->load_status != WM_OK || v->service.stopping) {
        stop(v);
        return;
    }

    v->service.ready = true;
    start_dispatching(v);
    builder_wake(&v->service.builder);
    LOG(LOG_CHANGE, "ready", "version", wm_version(), "maps",
        log_count(catalog_count(&v->service.catalog)).text, "listen", v->listeners.requests.address, "http",
        v->http ? v->listeners.http.address : NULL, "workers", log_count(v->service.worker_count).text,
        "keys", v->service.keyed ? "yes" : "no");
    sd_notifyf(0, "READY=1\nSTATUS=Serving on %s", v->listeners.requests.address);
}

static wm_status open_sockets(server *v, wm_error *error)
{
    service *s = &v->service;
    const settings *chosen = v->settings;
    v->zmq = zmq_ctx_new();
    if (!v->zmq || zmq_ctx_set(v->zmq, ZMQ_IO_THREADS, IO_THREADS) != 0)
        return WM_FAIL(error, WM_IO, "ZeroMQ cannot start: %s", zmq_strerror(zmq_errno()));
    if (s->keyed)
        WM_TRY(gate_open(&v->gate, v->zmq, &v->loop, chosen, &s->metrics, error));
    WM_TRY(transport_bind(&v->dispatcher.transport, v->zmq, &v->listeners.requests, &chosen->key, error));
    WM_TRY(events_bind(&s->events, v->zmq, &v->listeners.events, &chosen->key, error));

    /* Nobody asked for the default port, so a second daemon on this machine does without it. */
    const wm_status status = http_start(s, chosen, &v->listeners, &v->http, error);
    if (status != WM_IO || chosen->http)
        return status;
    LOG(LOG_PROBLEM, "going on without HTTP", "error", error->message);
    return WM_OK;
}

/* libuv makes a signal deadly again once its last watcher closes, so a loop that never runs watches too. */
static wm_status hold_signals(wm_error *error)
{
    static uv_loop_t idle;
    static uv_signal_t holders[WM_COUNT(SIGNALS)];
    if (uv_loop_init(&idle) != 0)
        return WM_FAIL(error, WM_IO, "signals cannot be watched. Are too many files open?");
    for (size_t i = 0; i < WM_COUNT(SIGNALS); i++) {
        uv_signal_init(&idle, &holders[i]);
        uv_signal_start(&holders[i], on_signal, SIGNALS[i]);
    }
    return WM_OK;
}

static wm_status start(server *v, wm_error *error)
{
    for (size_t i = 0; i < WM_COUNT(SIGNALS); i++) {
        uv_signal_init(&v->loop, &v->signals[i]);
        v->signals[i].data = v;
        uv_signal_start(&v->signals[i], on_signal, SIGNALS[i]);
    }
    WM_TRY(service_open(&v->service, v->settings, error));
    WM_TRY(hold_signals(error));
    WM_TRY(listeners_find(v->settings, &v->listeners, error));
    WM_TRY(open_sockets(v, error));
    watchdog_start(&v->watchdog, &v->loop, &v->service, v->settings);

    /* While a lone daemon loads, requests wait in the socket. A replica refuses them, since another may be
     * ready. */
    if (store_describe(v->service.store).shared)
        start_dispatching(v);
    uv_async_init(&v->loop, &v->on_loaded, on_loaded);
    v->on_loaded.data = v;
    pool_submit(v->service.builder.thread, &v->loading);
    return WM_OK;
}

static void finish(server *v)
{
    http_stop(v->http);
    service_close(&v->service);
    events_close(&v->service.events);
    gate_close(&v->gate);
    transport_close(&v->dispatcher.transport);
    while (v->zmq && zmq_ctx_term(v->zmq) != 0 && zmq_errno() == EINTR)
        continue;
    transport_free(&v->dispatcher.transport);
}

wm_status server_run(int argc, char **argv, settings *chosen, wm_error *error)
{
    server v = {.loading.run = load,
                .argc = argc,
                .argv = argv,
                .settings = chosen,
                .lock = PTHREAD_MUTEX_INITIALIZER};
    v.dispatcher =
        (dispatcher){.service = &v.service, .settings = chosen, .on_idle = leave_if_done, .context = &v};
    if (uv_loop_init(&v.loop) != 0)
        return WM_FAIL(error, WM_IO, "the event loop cannot start. Are too many files open?");

    const wm_status status = start(&v, error);
    if (status != WM_OK)
        uv_walk(&v.loop, close_handle, NULL);
    uv_run(&v.loop, UV_RUN_DEFAULT);
    uv_loop_close(&v.loop);

    /* One more signal must not interrupt the last of the work. */
    for (size_t i = 0; i < WM_COUNT(SIGNALS); i++)
        signal(SIGNALS[i], SIG_IGN);
    finish(&v);
    WM_TRY(status);
    *error = v.load_error;
    return v.load_status;
}
