#include "metrics.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

double bucket_ms(size_t bucket)
{
    static const double STEPS[] = {1, 2, 5};
    const size_t decade = bucket / 3;
    return bucket + 1 < BUCKETS ? STEPS[bucket % 3] * pow(10, (double)decade) / 10 : INFINITY;
}

static void observe(histogram *h, double ms)
{
    size_t bucket = 0;
    while (ms > bucket_ms(bucket))
        bucket++;
    h->counts[bucket]++;
    h->sum_ms += ms;
}

void metrics_count_request(metrics *m, const char *kind, wm_status status, double elapsed_ms)
{
    pthread_mutex_lock(&m->lock);
    tally *t = &m->tally;
    size_t at = 0;
    while (at < t->kind_count && strcmp(t->kinds[at].name, kind) != 0)
        at++;
    if (at < MAX_KINDS) {
        t->kind_count += at == t->kind_count;
        t->kinds[at].name = kind;
        t->kinds[at].statuses[(size_t)status < STATUSES ? status : WM_INTERNAL]++;
        if (status == WM_OK)
            observe(&t->kinds[at].times, elapsed_ms);
    }
    pthread_mutex_unlock(&m->lock);
}

void metrics_count_answer(metrics *m, wm_outcome outcome, const double stage_ms[WM_STAGE_COUNT])
{
    pthread_mutex_lock(&m->lock);
    m->tally.outcomes[outcome]++;
    for (size_t stage = 0; stage < WM_STAGE_COUNT; stage++)
        observe(&m->tally.stages[stage], stage_ms[stage]);
    pthread_mutex_unlock(&m->lock);
}

void metrics_count_stranger(metrics *m)
{
    pthread_mutex_lock(&m->lock);
    m->tally.strangers++;
    pthread_mutex_unlock(&m->lock);
}

void metrics_set_queue(metrics *m, size_t requests, size_t bytes)
{
    pthread_mutex_lock(&m->lock);
    m->tally.queued = requests;
    m->tally.queued_bytes = bytes;
    pthread_mutex_unlock(&m->lock);
}

tally metrics_read(metrics *m)
{
    pthread_mutex_lock(&m->lock);
    const tally copy = m->tally;
    pthread_mutex_unlock(&m->lock);
    return copy;
}

uint64_t resident_bytes(void)
{
    char text[128] = "";
    const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    close(file);
    return second ? strtoull(second, NULL, 10) * (uint64_t)sysconf(_SC_PAGESIZE) : 0;
}
