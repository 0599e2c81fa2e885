/* Seeded random numbers (SplitMix64). The same seed gives the same numbers everywhere. */
#ifndef WM_BASE_RANDOM_H
#define WM_BASE_RANDOM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef struct wm_random {
    uint64_t state;
} wm_random;

static inline uint64_t wm_random_next(wm_random *random)
{
    random->state += 0x9e3779b97f4a7c15U;
    uint64_t bits = random->state;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* From 0 up to, but not including, `limit`, which is at most 2^32. */
static inline size_t wm_random_below(wm_random *random, size_t limit)
{
    return (size_t)(((wm_random_next(random) >> 32) * limit) >> 32);
}

static inline double wm_random_uniform(wm_random *random, double low, double high)
{
    return low + (high - low) * 0x1p-53 * (double)(wm_random_next(random) >> 11);
}

static inline double wm_random_normal(wm_random *random, double sigma)
{
    const double radius = sqrt(-2 * log(1 - wm_random_uniform(random, 0, 1)));
    return sigma * radius * cos(wm_random_uniform(random, 0, 2 * M_PI));
}

#endif
