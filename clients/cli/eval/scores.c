#include "scores.h"

#include "base/compare.h"

#include <math.h>
#include <stdlib.h>

typedef struct tally {
    double true_positives, false_positives, false_negatives, true_negatives;
} tally;

static void take(tally *t, const item *taken)
{
    *(taken->wanted ? &t->false_negatives : &t->true_negatives) -= 1;
    *(taken->right ? &t->true_positives : &t->false_positives) += 1;
}

static rates rates_of(tally t, size_t wanted, double threshold)
{
    const double taken = t.true_positives + t.false_positives;
    const double product = taken * (t.true_positives + t.false_negatives) *
                           (t.true_negatives + t.false_positives) * (t.true_negatives + t.false_negatives);
    const double agreement = t.true_positives * t.true_negatives - t.false_positives * t.false_negatives;
    return (rates){threshold, taken > 0 ? t.true_positives / taken : NAN,
                   wanted ? t.true_positives / (double)wanted : NAN,
                   product > 0 ? agreement / sqrt(product) : NAN};
}

static int highest_first(const void *a, const void *b)
{
    return wm_ascending(&((const item *)b)->score, &((const item *)a)->score);
}

void curve_of(item *items, size_t count, curve *c)
{
    *c = (curve){.items = count, .best = {NAN, NAN, NAN, NAN}};
    for (size_t i = 0; i < count; i++)
        c->wanted += items[i].wanted;
    if (count > 0)
        qsort(items, count, sizeof *items, highest_first);

    tally chosen = {.false_negatives = (double)c->wanted, .true_negatives = (double)(count - c->wanted)};
    tally swept = chosen;
    for (size_t i = 0; i < count; i++) {
        if (items[i].taken)
            take(&chosen, &items[i]);
        take(&swept, &items[i]);
        if (items[i].score == -INFINITY || (i + 1 < count && items[i + 1].score == items[i].score))
            continue;

        const rates here = rates_of(swept, c->wanted, items[i].score);
        if (here.mcc > c->best.mcc || isnan(c->best.mcc))
            c->best = here;
        if (c->count <= CURVE_POINTS * (i + 1) / count)
            c->points[c->count++] = here;
    }
    c->chosen = rates_of(chosen, c->wanted, NAN);
    c->right = (size_t)chosen.true_positives;
    c->wrong = (size_t)chosen.false_positives;
}

double quantile_of(double *values, size_t count, double share)
{
    if (count == 0)
        return NAN;
    qsort(values, count, sizeof *values, wm_ascending);
    const double at = share * (double)(count - 1);
    const size_t below = (size_t)at;
    return below + 1 < count ? values[below] + (at - (double)below) * (values[below + 1] - values[below])
                             : values[below];
}
