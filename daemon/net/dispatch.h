/* Admits each request, hands it to the right thread, and sends its reply. For the loop's thread only. */
#ifndef WAYMARKD_DISPATCH_H
#define WAYMARKD_DISPATCH_H

#include "service.h"
#include "transport.h"

typedef struct dispatcher {
    service *service;
    const settings *settings;
    transport transport;
    void (*on_idle)(void *context); /* called when the last request in flight has been answered */
    void *context;

    uv_async_t wake;
    pthread_mutex_t lock; /* guards `finished`, which is all that other threads touch */
    struct errand *finished;
    uint64_t received, answered;
} dispatcher;

/* Fill in the fields before `wake`, and bind the transport, first. */
void dispatch_start(dispatcher *d, uv_loop_t *loop);

#endif
