#include "guard.h"

#include "settings/settings.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>

/* Another site can point a name of its own at this machine, and a browser then lets it read the answers. It
 * cannot do that with an address, or with a name that the operator listed. */
static bool is_our_host(const guard *g, const char *header)
{
    char host[WM_MESSAGE_SIZE / 2];
    const bool bracketed = *header == '[';
    snprintf(host, sizeof host, "%.*s", (int)strcspn(header + bracketed, bracketed ? "]" : ":"),
             header + bracketed);
    for (char *c = host; *c; c++)
        *c = (char)tolower((unsigned char)*c);

    struct in6_addr address;
    return inet_pton(bracketed ? AF_INET6 : AF_INET, host, &address) == 1 || strcmp(host, "localhost") == 0 ||
           list_holds(g->hosts, host, strlen(host));
}

static bool is_same_origin(visitor v)
{
    const char *authority = strstr(v.origin, "://");
    return authority && strcasecmp(authority + strlen("://"), v.host) == 0;
}

/* It takes the same time wherever the first difference is. */
static bool has_token(const guard *g, const char *authorization)
{
    static const char SCHEME[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, SCHEME, strlen(SCHEME)) != 0)
        return false;
    const char *given = authorization + strlen(SCHEME);
    const size_t length = strlen(g->token);
    volatile unsigned difference = strlen(given) != length;
    for (size_t i = 0; given[i]; i++)
        difference |= (unsigned char)(given[i] ^ g->token[i % length]);
    return difference == 0;
}

unsigned guard_check(const guard *g, secrecy wanted, visitor v, wm_error *error)
{
    const bool needs_token = wanted >= FIGURES && (g->exposed || (wanted == MAPS && (g->keyed || *g->token)));
    if (wanted == OPEN)
        return 200;

    if (!v.host || !is_our_host(g, v.host)) {
        wm_error_set(
            error, WM_DENIED,
            "this daemon does not go by that host name. Use its address, or add the name to http-hosts");
        return 403;
    }
    if (v.origin && !is_same_origin(v)) {
        wm_error_set(error, WM_DENIED, "pages from other sites may not ask this daemon");
        return 403;
    }
    if (needs_token && !*g->token) {
        wm_error_set(error, WM_DENIED,
                     "this needs a token, because the daemon %s. Set http-token, under [access]",
                     g->exposed ? "listens beyond loopback" : "uses keys");
        return 403;
    }
    if (needs_token && !has_token(g, v.authorization)) {
        wm_error_set(error, WM_DENIED,
                     "this needs the daemon's http-token, as \"Authorization: Bearer TOKEN\"");
        return 401;
    }
    return 200;
}
