#include "base/order.h"

#include "base/compare.h"

#include <stdlib.h>

static int by_rank(const void *left, const void *right)
{
    const wm_ranked *a = left;
    const wm_ranked *b = right;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

void wm_rank(wm_ranked *items, size_t count)
{
    qsort(items, count, sizeof *items, by_rank);
}

double wm_quantile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, wm_ascending);
    return values[(size_t)(share * (double)(count - 1) + 0.5)];
}
