#include "http.h"

#include "guard.h"
#include "listen.h"
#include "page.h"
#include "wire.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

/* Each connection has a thread, so a slow page never holds up a health check. */
static const unsigned MAX_CONNECTIONS = 128;
static const unsigned MAX_CONNECTIONS_EACH = 48;
static const unsigned IDLE_S = 20;

static const char *const HEADERS[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Cache-Control", "no-store"},
};

typedef struct path {
    const char *name;
    page_writer *write;
    secrecy secrecy;
} path;

static const path PATHS[] = {
    {"/healthz", write_health, OPEN},
    {"/readyz", write_readiness, OPEN},
    {"/metrics", write_metrics, FIGURES},
};

struct http {
    service *service;
    struct MHD_Daemon *server;
    pthread_mutex_t lock; /* of the guard */
    guard guard;
};

const char *page_argument(const page *p, const char *name)
{
    const char *value = MHD_lookup_connection_value(p->connection, MHD_GET_ARGUMENT_KIND, name);
    return value ? value : "";
}

/* Takes `body`, which came from malloc. */
static enum MHD_Result respond(struct MHD_Connection *connection, unsigned code, const char *type, char *body,
                               size_t size)
{
    struct MHD_Response *response = MHD_create_response_from_buffer(size, body, MHD_RESPMEM_MUST_FREE);
    if (!response) {
        free(body);
        return MHD_NO;
    }
    bool whole = MHD_add_response_header(response, "Content-Type", type);
    for (size_t i = 0; i < WM_COUNT(HEADERS); i++)
        whole = whole && MHD_add_response_header(response, HEADERS[i][0], HEADERS[i][1]);
    if (code == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Bearer");
    const enum MHD_Result result = whole ? MHD_queue_response(connection, code, response) : MHD_NO;
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned code, wm_error error)
{
    char *body;
    wire_clean_text(error.message);
    const int size = asprintf(&body, "%s\n", error.message);
    return size < 0 ? MHD_NO : respond(connection, code, "text/plain; charset=utf-8", body, (size_t)size);
}

static unsigned code_for(wm_status status)
{
    static const unsigned CODES[STATUSES] = {[WM_INVALID] = 400, [WM_NO_SUCH] = 404,  [WM_TOO_LARGE] = 413,
                                             [WM_BUSY] = 429,    [WM_DEADLINE] = 503, [WM_UNAVAILABLE] = 503};
    return CODES[status] ? CODES[status] : MHD_HTTP_INTERNAL_SERVER_ERROR;
}

static enum MHD_Result write_page(page *p, page_writer *write)
{
    char *body = NULL;
    size_t size = 0;
    p->type = "text/plain; charset=utf-8";
    p->body = open_memstream(&body, &size);
    if (!p->body)
        return MHD_NO;

    wm_status status = write(p);
    wm_arena_free(&p->arena);
    const bool failed = ferror(p->body);
    if ((fclose(p->body) != 0 || failed) && status == WM_OK)
        status = WM_FAIL(&p->error, WM_NO_MEMORY, "out of memory");
    if (status == WM_OK)
        return respond(p->connection, MHD_HTTP_OK, p->type, body, size);
    free(body);
    return refuse(p->connection, code_for(status), p->error);
}

static unsigned admit(http *h, struct MHD_Connection *connection, const path *asked, const char *method,
                      wm_error *error)
{
    if (!asked) {
        wm_error_set(error, WM_NO_SUCH, "there is no such page");
        return MHD_HTTP_NOT_FOUND;
    }
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0) {
        wm_error_set(error, WM_INVALID, "this page takes only GET");
        return MHD_HTTP_METHOD_NOT_ALLOWED;
    }

    const visitor v = {MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host"),
                       MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Origin"),
                       MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Authorization")};
    pthread_mutex_lock(&h->lock);
    const unsigned code = guard_check(&h->guard, asked->secrecy, v, error);
    pthread_mutex_unlock(&h->lock);
    return code;
}

static const path *path_named(const char *name)
{
    for (size_t i = 0; i < WM_COUNT(PATHS); i++)
        if (strcmp(PATHS[i].name, name) == 0)
            return &PATHS[i];
    return NULL;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *data, size_t *size,
                                  void **state)
{
    (void)version;
    (void)data;
    (void)size;
    (void)state;
    http *h = context;
    page p = {.service = h->service, .connection = connection, .path = url};
    const path *asked = path_named(url);
    const unsigned code = admit(h, connection, asked, method, &p.error);
    return code == MHD_HTTP_OK ? write_page(&p, asked->write) : refuse(connection, code, p.error);
}

void http_reload(http *h, const settings *chosen)
{
    if (!h)
        return;
    pthread_mutex_lock(&h->lock);
    snprintf(h->guard.token, sizeof h->guard.token, "%s", chosen->http_token ? chosen->http_token : "");
    snprintf(h->guard.hosts, sizeof h->guard.hosts, "%s", chosen->http_hosts ? chosen->http_hosts : "");
    pthread_mutex_unlock(&h->lock);
}

wm_status http_start(service *s, const settings *chosen, listener *where, http **started, wm_error *error)
{
    *started = NULL;
    if (strcmp(where->address, "off") == 0)
        return WM_OK;
    bool exposed;
    WM_TRY(http_listen(where, &exposed, error));

    http *h = *started = malloc(sizeof *h);
    if (!h)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    *h = (http){
        .service = s, .lock = PTHREAD_MUTEX_INITIALIZER, .guard = {.exposed = exposed, .keyed = s->keyed}};
    http_reload(h, chosen);
    h->server =
        MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL,
                         NULL, on_request, h, MHD_OPTION_LISTEN_SOCKET, where->descriptor,
                         MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS, MHD_OPTION_PER_IP_CONNECTION_LIMIT,
                         MAX_CONNECTIONS_EACH, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_S, MHD_OPTION_END);
    return h->server ? WM_OK : WM_FAIL(error, WM_IO, "the HTTP server would not start on %s", where->address);
}

void http_stop(http *h)
{
    if (h && h->server)
        MHD_stop_daemon(h->server);
    free(h);
}
