#ifndef WM_BASE_CLOCK_H
#define WM_BASE_CLOCK_H

#include <time.h>

/* Milliseconds on the monotonic clock. */
static inline double wm_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

#endif
