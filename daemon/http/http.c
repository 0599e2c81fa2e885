#include "http.h"

#include "guard.h"
#include "listen.h"
#include "reply.h"

#include <stdlib.h>
#include <string.h>

/* Each connection has a thread, so a slow page never holds up a health check. */
static const unsigned MAX_CONNECTIONS = 128;
static const unsigned MAX_CONNECTIONS_EACH = 48;
static const unsigned IDLE_S = 20;

typedef struct path {
    const char *name; /* NULL: any other */
    page_writer *write;
    secrecy secrecy;
    bool posted;
} path;

static const path PATHS[] = {
    {"/healthz", write_health, OPEN, false},
    {"/readyz", write_readiness, OPEN, false},
    {"/metrics", write_metrics, FIGURES, false},
    {"/console/summary", write_summary, MAPS, false},
    {"/console/layout", write_layout, MAPS, false},
    {"/console/points", write_points, MAPS, false},
    {"/console/query", write_query, MAPS, false},
    {"/console/locate", write_dropped, MAPS, true},
    {NULL, write_asset, PROGRAM, false},
};

struct http {
    service *service;
    struct MHD_Daemon *server;
    listener requests;
    pthread_mutex_t lock; /* of the next two */
    guard guard;
    limits limits;

    /* One upload at a time, so that browsers hold little memory and one core at most. */
    atomic_bool uploading;
    uint8_t *upload;
    size_t upload_size, upload_capacity;
};

static const char *header(const page *p, const char *name)
{
    return MHD_lookup_connection_value(p->connection, MHD_HEADER_KIND, name);
}

static unsigned admit(http *h, page *p, const path *asked, const char *method)
{
    if (asked->posted ? strcmp(method, "POST") != 0
                      : strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0) {
        wm_error_set(&p->error, WM_INVALID, "this page takes only %s", asked->posted ? "POST" : "GET");
        return MHD_HTTP_METHOD_NOT_ALLOWED;
    }

    const visitor v = {header(p, "Host"), header(p, "Origin"), header(p, "Authorization")};
    pthread_mutex_lock(&h->lock);
    const unsigned code = guard_check(&h->guard, asked->secrecy, v, &p->error);
    p->limits = h->limits;
    pthread_mutex_unlock(&h->lock);
    return code;
}

static unsigned begin_upload(http *h, page *p, void **state)
{
    const char *length = header(p, "Content-Length");
    const size_t size = length ? strtoull(length, NULL, 10) : 0;
    if (!length || size > (size_t)p->limits.request_mb << 20) {
        wm_error_set(&p->error, WM_TOO_LARGE,
                     "a file needs a stated length of at most %u MiB. Use waymark locate for larger ones",
                     p->limits.request_mb);
        return MHD_HTTP_CONTENT_TOO_LARGE;
    }
    if (atomic_exchange(&h->uploading, true)) {
        wm_error_set(&p->error, WM_BUSY, "another file is being located. Try again shortly");
        return MHD_HTTP_TOO_MANY_REQUESTS;
    }

    *state = h;
    h->upload = size ? malloc(size) : NULL;
    h->upload_size = 0;
    h->upload_capacity = h->upload ? size : 0;
    return MHD_HTTP_OK;
}

static enum MHD_Result take_upload(http *h, const char *data, size_t *size)
{
    if (*size > h->upload_capacity - h->upload_size)
        return MHD_NO;
    memcpy(h->upload + h->upload_size, data, *size);
    h->upload_size += *size;
    *size = 0;
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode code)
{
    (void)connection;
    (void)code;
    http *h = context;
    if (*state != h)
        return;
    free(h->upload);
    *state = NULL;
    h->uploading = false;
}

/* It is called for a request's headers, for each part of its body, and at its end. `*state` is NULL only the
 * first time. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *data, size_t *size,
                                  void **state)
{
    (void)version;
    http *h = context;
    if (*size > 0)
        return *state == h ? take_upload(h, data, size) : MHD_NO;

    const path *asked = PATHS;
    while (asked->name && strcmp(asked->name, url) != 0)
        asked++;
    page p = {.service = h->service, .connection = connection, .path = url, .endpoint = h->requests.address};
    unsigned code = admit(h, &p, asked, method);
    const bool beginning = !*state;
    if (code == MHD_HTTP_OK && beginning && asked->posted)
        code = begin_upload(h, &p, state);
    if (code != MHD_HTTP_OK)
        return reply_with_error(connection, code, p.error);
    if (beginning) {
        *state = *state ? *state : connection;
        return MHD_YES;
    }

    /* From here on, this connection's thread gives way to the robots' queries. */
    if (asked->secrecy == MAPS)
        pool_give_way();
    p.upload = asked->posted ? h->upload : NULL;
    p.upload_size = asked->posted ? h->upload_size : 0;
    return reply_with_page(&p, asked->write);
}

void http_reload(http *h, const settings *chosen)
{
    if (!h)
        return;
    pthread_mutex_lock(&h->lock);
    snprintf(h->guard.token, sizeof h->guard.token, "%s", chosen->http_token ? chosen->http_token : "");
    snprintf(h->guard.hosts, sizeof h->guard.hosts, "%s", chosen->http_hosts ? chosen->http_hosts : "");
    h->limits = chosen->limits;
    pthread_mutex_unlock(&h->lock);
}

wm_status http_start(service *s, const settings *chosen, listeners *all, http **started, wm_error *error)
{
    listener *where = &all->http;
    *started = NULL;
    if (strcmp(where->address, "off") == 0)
        return WM_OK;
    bool exposed;
    WM_TRY(http_listen(where, &exposed, error));

    http *h = *started = malloc(sizeof *h);
    if (!h)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    *h = (http){.service = s,
                .requests = all->requests,
                .lock = PTHREAD_MUTEX_INITIALIZER,
                .guard = {.exposed = exposed, .keyed = s->keyed}};
    http_reload(h, chosen);
    s->history.wanted = true;
    h->server = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL, NULL, on_request,
        h, MHD_OPTION_LISTEN_SOCKET, where->descriptor, MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
        MHD_OPTION_PER_IP_CONNECTION_LIMIT, MAX_CONNECTIONS_EACH, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_S,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, h, MHD_OPTION_END);
    return h->server ? WM_OK : WM_FAIL(error, WM_IO, "the HTTP server would not start on %s", where->address);
}

void http_stop(http *h)
{
    if (h && h->server)
        MHD_stop_daemon(h->server);
    free(h);
}
