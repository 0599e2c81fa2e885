/* Precision, recall and the Matthews correlation coefficient, at one threshold and at all. */
#ifndef WAYMARK_CLI_EVAL_SCORES_H
#define WAYMARK_CLI_EVAL_SCORES_H

#include <stdbool.h>
#include <stddef.h>

/* Something that is taken or left, by its score. */
typedef struct item {
    double score;
    bool taken;  /* by the method's own threshold */
    bool right;  /* taking it is a true positive, and not a false one */
    bool wanted; /* leaving it is a false negative, and not a true one */
} item;

typedef struct rates {
    double threshold, precision, recall, mcc;
} rates;

enum {
    CURVE_POINTS = 400
};

typedef struct curve {
    size_t items, wanted, right, wrong; /* the last two of those that the method took */
    rates chosen;                       /* by the method */
    rates best;                         /* by MCC */
    rates points[CURVE_POINTS + 1];     /* the highest threshold first */
    size_t count;
} curve;

/* Sorts the items. One whose score is -INFINITY is left at every threshold. */
void curve_of(item *items, size_t count, curve *c);

/* The value that `share` of the values lie below, or NAN if there are none. Sorts them. */
double quantile_of(double *values, size_t count, double share);

#endif
