#include "listen.h"

#include "http.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Takes HOST:PORT, with or without http:// before it. Without a host it is loopback. */
static wm_status parse(const char *text, struct sockaddr_storage *address, wm_error *error)
{
    const char *start = strncmp(text, "http://", strlen("http://")) == 0 ? text + strlen("http://") : text;
    const char *colon = strrchr(start, ':');
    const char *digits = colon ? colon + 1 : start;
    const int bracketed = *start == '[' && colon && colon[-1] == ']';
    char host[INET6_ADDRSTRLEN];
    snprintf(host, sizeof host, "%.*s", colon ? (int)(colon - start) - 2 * bracketed : 0, start + bracketed);
    const char *numeric = !*host || strcmp(host, "localhost") == 0 ? "127.0.0.1"
                          : strcmp(host, "*") == 0                 ? "0.0.0.0"
                                                                   : host;

    char *end;
    const long port = strtol(digits, &end, 10);
    if (end == digits || *end || port < 0 || port > UINT16_MAX ||
        (bracketed ? uv_ip6_addr(numeric, (int)port, (struct sockaddr_in6 *)address)
                   : uv_ip4_addr(numeric, (int)port, (struct sockaddr_in *)address)) != 0)
        return WM_FAIL(error, WM_INVALID,
                       "http takes off, or an address and a port such as " DEFAULT_HTTP ", not \"%s\"", text);
    return WM_OK;
}

wm_status http_check_address(const char *address, wm_error *error)
{
    return !address || strcmp(address, "off") == 0 ? WM_OK
                                                   : parse(address, &(struct sockaddr_storage){0}, error);
}

static wm_status open_socket(listener *where, wm_error *error)
{
    struct sockaddr_storage address = {0};
    WM_TRY(parse(where->address, &address, error));
    const int made = socket(address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (made < 0 || setsockopt(made, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(made, (struct sockaddr *)&address, sizeof address) != 0 || listen(made, SOMAXCONN) != 0) {
        wm_error_set(error, WM_IO, "cannot serve HTTP on %s: %s", where->address, strerror(errno));
        if (made >= 0)
            close(made);
        return WM_IO;
    }
    where->descriptor = made;
    return WM_OK;
}

wm_status http_listen(listener *where, bool *exposed, wm_error *error)
{
    if (where->descriptor < 0)
        WM_TRY(open_socket(where, error));
    socket_address(where->descriptor, "http://", where);
    *exposed = !address_is_local(where->address);
    return WM_OK;
}
