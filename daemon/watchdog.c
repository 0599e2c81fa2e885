#include "watchdog.h"

#include <systemd/sd-daemon.h>

static const uint64_t LONGEST_TICK_MS = 1000;
/* An idle thread is silent for half a second at a time. */
static const double IDLE_SILENCE_MS = 500;

static void tick(uv_timer_t *timer)
{
    const watchdog *w = timer->data;
    service *s = w->service;
    const char *thread = NULL;
    const double silence_ms = service_silence_ms(s, &thread);
    const bool stuck = silence_ms > IDLE_SILENCE_MS + 1000.0 * w->settings->limits.stuck_after_s;
    if (atomic_exchange(&s->stuck, stuck) != stuck)
        LOG(LOG_PROBLEM, stuck ? "a thread is stuck" : "no thread is stuck any more", "thread",
            stuck ? thread : NULL);
    if (stuck)
        return;

    /* Loading maps, and finishing work at a stop, may take as long as they keep moving. */
    if (!s->ready || s->stopping)
        sd_notify(0, "EXTEND_TIMEOUT_USEC=30000000");
    if (w->supervised)
        sd_notify(0, "WATCHDOG=1");
    builder_wake(&s->builder);
}

void watchdog_start(watchdog *w, uv_loop_t *loop, service *s, const settings *chosen)
{
    uint64_t period_us = 0;
    *w = (watchdog){.service = s, .settings = chosen, .supervised = sd_watchdog_enabled(0, &period_us) > 0};
    const uint64_t tick_ms = w->supervised ? WM_MIN(1 + period_us / 3000, LONGEST_TICK_MS) : LONGEST_TICK_MS;
    uv_timer_init(loop, &w->timer);
    w->timer.data = w;
    uv_timer_start(&w->timer, tick, tick_ms, tick_ms);
}
