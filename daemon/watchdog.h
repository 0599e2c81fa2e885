/* Tells the service manager that the daemon is alive, for as long as the loop and every other thread are. */
#ifndef WAYMARKD_WATCHDOG_H
#define WAYMARKD_WATCHDOG_H

#include "service.h"

typedef struct watchdog {
    uv_timer_t timer;
    service *service;
    const settings *settings;
    bool supervised;
} watchdog;

/* It also wakes the builder now and then, for its chores. */
void watchdog_start(watchdog *w, uv_loop_t *loop, service *s, const settings *chosen);

#endif
