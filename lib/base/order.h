/* Ranking and order statistics. */
#ifndef WM_BASE_ORDER_H
#define WM_BASE_ORDER_H

#include <stddef.h>
#include <stdint.h>

typedef struct wm_ranked {
    float score;
    uint32_t id;
} wm_ranked;

/* The highest scores offered so far, the highest first. Among equals the earlier offer wins. */
typedef struct wm_shortlist {
    wm_ranked *items;
    size_t count, capacity;
} wm_shortlist;

/* The score that an offer has to beat. */
static inline float wm_shortlist_bar(const wm_shortlist *list)
{
    return list->count < list->capacity ? -0x1p30F : list->items[list->count - 1].score;
}

static inline void wm_shortlist_offer(wm_shortlist *list, float score, uint32_t id)
{
    if (!(score > wm_shortlist_bar(list)))
        return;

    size_t at = list->count < list->capacity ? list->count++ : list->count - 1;
    for (; at > 0 && list->items[at - 1].score < score; at--)
        list->items[at] = list->items[at - 1];
    list->items[at] = (wm_ranked){score, id};
}

/* Sorts the highest score first, and equal scores by id. */
void wm_rank(wm_ranked *items, size_t count);

/* The value that `share` of at least one value lie below. Sorts them. */
double wm_quantile(double *values, size_t count, double share);

#endif
