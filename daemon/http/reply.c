#include "reply.h"

#include "wire.h"

#include <stdlib.h>

static const char *const HEADERS[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Cache-Control", "no-store"},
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

enum MHD_Result reply_with_error(struct MHD_Connection *connection, unsigned code, wm_error error)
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

enum MHD_Result reply_with_page(page *p, page_writer *write)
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
    return reply_with_error(p->connection, code_for(status), p->error);
}
