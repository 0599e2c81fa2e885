#include "history.h"

#include "base/arena.h"
#include "base/clock.h"

#include <stdio.h>
#include <stdlib.h>

static void describe(past_query *past, const question *q, const wm_answer *answer)
{
    const wm_cloud *cloud = &q->query->cloud;
    const wm_path path = q->query->path;
    past->summary = (query_summary){.at_ms = wm_now_ms(),
                                    .sensing = q->query->sensing,
                                    .point_count = cloud->count,
                                    .outcome = answer->outcome,
                                    .elapsed_ms = answer->elapsed_ms};
    snprintf(past->summary.map, sizeof past->summary.map, "%s", q->map_name);
    snprintf(past->summary.asker, sizeof past->summary.asker, "%s", q->asker);
    past->prior = q->query->prior;
    past->answer = *answer;
    past->answer.stretches = NULL;

    past->kept_points = WM_MIN(cloud->count, (size_t)KEPT_POINTS);
    for (size_t i = 0; i < past->kept_points; i++)
        past->points[i] = cloud->points[i * cloud->count / past->kept_points];
    past->kept_poses = WM_MIN(path.count, (size_t)KEPT_POSES);
    for (size_t i = 0; i < past->kept_poses; i++)
        past->path[i] = path.poses[(i + 1) * path.count / past->kept_poses - 1].pose.translation;
}

wm_status history_locate(history *h, question *q, wm_answer *answer, wm_error *error)
{
    /* With no memory to remember it in, a query is still answered. */
    past_query *past = h->wanted ? malloc(sizeof *past) : NULL;
    if (past) {
        past->trace = (wm_trace){.votes = past->votes, .vote_capacity = KEPT_VOTES};
        q->control.trace = &past->trace;
    }
    const wm_status status = wm_locate(q->map, q->query, &q->control, answer, error);
    q->control.trace = NULL;
    if (status != WM_OK || !past) {
        free(past);
        return status;
    }

    describe(past, q, answer);
    pthread_mutex_lock(&h->lock);
    q->number = past->summary.number = ++h->count;
    past_query *oldest = h->ring[q->number % HISTORY_SIZE];
    h->ring[q->number % HISTORY_SIZE] = past;
    pthread_mutex_unlock(&h->lock);
    free(oldest);
    return WM_OK;
}

size_t history_list(history *h, query_summary summaries[HISTORY_SIZE])
{
    pthread_mutex_lock(&h->lock);
    const size_t count = WM_MIN(h->count, (uint64_t)HISTORY_SIZE);
    for (size_t i = 0; i < count; i++)
        summaries[i] = h->ring[(h->count - i) % HISTORY_SIZE]->summary;
    pthread_mutex_unlock(&h->lock);
    return count;
}

wm_status history_get(history *h, uint64_t number, past_query *copy, wm_error *error)
{
    pthread_mutex_lock(&h->lock);
    const past_query *past = h->ring[number % HISTORY_SIZE];
    const bool kept = past && past->summary.number == number;
    if (kept)
        *copy = *past;
    pthread_mutex_unlock(&h->lock);
    copy->trace.votes = copy->votes;
    return kept ? WM_OK : WM_FAIL(error, WM_NO_SUCH, "that query is not among the last %d", HISTORY_SIZE);
}

void history_free(history *h)
{
    for (size_t i = 0; i < HISTORY_SIZE; i++)
        free(h->ring[i]);
}
