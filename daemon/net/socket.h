/* What the daemon's ZeroMQ sockets share: how they listen, and how a libuv loop watches them. */
#ifndef WAYMARKD_SOCKET_H
#define WAYMARKD_SOCKET_H

#include "keys.h"

#include <uv.h>
#include <zmq.h>

/* Somewhere to listen. */
typedef struct listener {
    char address[WM_MESSAGE_SIZE / 2];
    int descriptor; /* already listening, from the service manager; or -1 */
} listener;

/* With a secret in `key`, every peer must pass the gate. False on failure, with the cause in zmq_errno. */
bool socket_listen(void *socket, const listener *where, const key_pair *key);

/* Writes what a socket is bound to into `where`, after `scheme`; or after ipc:// for a Unix socket. */
void socket_address(int descriptor, const char *scheme, listener *where);

typedef struct socket_watch {
    void *socket;
    bool (*take)(void *context); /* handles one message; false when none was waiting */
    void *context;
    uv_poll_t poll;
    uv_idle_t again;
} socket_watch;

/* Fill in the first three fields first. */
void socket_watch_start(socket_watch *w, uv_loop_t *loop);

/* Call it after every send. */
void socket_watch_again(socket_watch *w);

#endif
