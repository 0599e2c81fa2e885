/* What the daemon counts. Safe from any thread. */
#ifndef WAYMARKD_METRICS_H
#define WAYMARKD_METRICS_H

#include <pthread.h>
#include <waymark/types.h>

/* Bucket i holds what took up to bucket_ms(i), and the last holds the rest. */
enum {
    BUCKETS = 20,
    MAX_KINDS = 32,
    STATUSES = WM_DENIED + 1,
    OUTCOMES = WM_AMBIGUOUS + 1,
};

typedef struct histogram {
    uint64_t counts[BUCKETS];
    double sum_ms;
} histogram;

typedef struct tally {
    struct kind_tally {
        const char *name;
        uint64_t statuses[STATUSES];
        histogram times;
    } kinds[MAX_KINDS];
    size_t kind_count;
    uint64_t outcomes[OUTCOMES];
    histogram stages[WM_STAGE_COUNT];
    uint64_t strangers;
    size_t queued, queued_bytes;
} tally;

typedef struct metrics {
    pthread_mutex_t lock;
    tally tally;
} metrics;

#define METRICS_EMPTY                                                                                        \
    {                                                                                                        \
        .lock = PTHREAD_MUTEX_INITIALIZER                                                                    \
    }

/* `kind` is a static string. */
void metrics_count_request(metrics *m, const char *kind, wm_status status, double elapsed_ms);
void metrics_count_answer(metrics *m, wm_outcome outcome, const double stage_ms[WM_STAGE_COUNT]);
void metrics_count_stranger(metrics *m);
void metrics_set_queue(metrics *m, size_t requests, size_t bytes);

tally metrics_read(metrics *m);

double bucket_ms(size_t bucket);

/* Of this process; 0 when the system does not say. */
uint64_t resident_bytes(void);

#endif
