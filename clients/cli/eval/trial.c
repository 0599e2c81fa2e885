#include "trial.h"

#include "../answers.h"
#include "../output.h"
#include "../reading.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <waymark/io.h>

/* Of one query's votes, this many are scored, and this many drawn. */
enum {
    SCORED_VOTES = 200000,
    DRAWN_VOTES = 5000
};

typedef struct running {
    const experiment *e;
    trial *t;
    wm_map *map;
    wm_trace trace;
    item *matches;
    size_t match_count;
    wm_arena *keep, scratch;
    wm_error *error;
} running;

const char *result_name(const question *q, const result *r)
{
    if (r->outcome == WM_FOUND)
        return r->right ? "right" : "false";
    return q->present ? "missed" : "rejected";
}

static void measure_pose(const question *q, const wm_alignment *a, result *r)
{
    r->error_m =
        fmax(r->error_m, wm_distance(aligned_point(a, a->sensor), wm_sim3_apply(q->T_map_query, a->sensor)));
    r->error_deg =
        fmax(r->error_deg, wm_rotation_between(a->T_map_query.rotation, q->T_map_query.rotation) / WM_DEGREE);
}

static void judge(const experiment *e, const question *q, const wm_answer *answer, const wm_trace *trace,
                  result *r)
{
    r->outcome = answer->outcome;
    r->elapsed_ms = answer->elapsed_ms;
    r->stretches = answer->stretch_count;
    memcpy(r->reason, answer->reason, sizeof r->reason);
    if (trace->hypothesis_count == 0)
        return;

    r->margin = trace->margin;
    r->evidence = trace->hypotheses[0].significance;
    if (!q->present)
        return;
    measure_pose(q, answer->outcome == WM_FOUND ? &answer->best : &trace->hypotheses[0].alignment, r);
    for (size_t i = 0; i < answer->stretch_count; i++)
        measure_pose(q, &answer->stretches[i], r);
    r->right = r->error_m <= e->tolerance_m && r->error_deg <= e->tolerance_deg;
}

/* Gawel et al. 2016, section III-A. A match between the two radii counts neither way. */
static wm_status score_matches(running *run, const question *q)
{
    const wm_trace *trace = &run->trace;
    item *grown = reallocarray(run->matches, run->match_count + trace->vote_count + 1, sizeof *grown);
    if (!grown)
        return WM_FAIL(run->error, WM_NO_MEMORY, "out of memory");
    run->matches = grown;

    for (const wm_trace_vote *vote = trace->votes; vote < trace->votes + trace->vote_count; vote++) {
        const double gap_m =
            q->present ? wm_distance(wm_sim3_apply(q->T_map_query, vote->query), vote->map) : INFINITY;
        const bool right = gap_m <= run->e->near_m;
        if (right || gap_m > run->e->far_m)
            grown[run->match_count++] = (item){vote->density, vote->segment != 0, right, right};
    }
    return WM_OK;
}

/* Keeps the first query of each kind of result. */
static wm_status keep_exhibit(running *run, size_t number)
{
    trial *t = run->t;
    const question *asked = run->e->questions.items;
    const char *kind = result_name(&asked[number], &t->results[number]);
    for (const exhibit *x = t->exhibits; x < t->exhibits + t->exhibit_count; x++)
        if (x->trace.places == run->trace.places &&
            strcmp(kind, result_name(&asked[x->question], &t->results[x->question])) == 0)
            return WM_OK;

    wm_trace kept = run->trace;
    kept.vote_capacity = kept.vote_count = WM_MIN(kept.vote_count, (size_t)DRAWN_VOTES);
    WM_ALLOC(run->keep, run->error, kept.votes, kept.vote_count);
    for (size_t i = 0; i < kept.vote_count; i++)
        kept.votes[i] = run->trace.votes[i * run->trace.vote_count / kept.vote_count];
    t->exhibits[t->exhibit_count++] = (exhibit){number, kept};
    return WM_OK;
}

static wm_status ask(running *run, size_t number, const question *q, const wm_query *query)
{
    trial *t = run->t;
    result *r = &t->results[number];
    *r = (result){.error_m = NAN, .error_deg = NAN, .margin = -INFINITY, .evidence = NAN};

    wm_answer answer;
    const wm_status status =
        wm_locate(run->map, query, &(wm_control){.trace = &run->trace}, &answer, run->error);
    if (status == WM_INVALID) {
        memcpy(r->reason, run->error->message, sizeof r->reason);
        if (t->refused++ == 0)
            wm_error_set(&t->refusal, status, "%s: %s", q->location, r->reason);
        return WM_OK;
    }
    WM_TRY(status);

    judge(run->e, q, &answer, &run->trace, r);
    for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++)
        t->mean_stage_ms[stage] += answer.stage_ms[stage] / (double)run->e->questions.count;
    wm_answer_free(&answer);
    if (run->trace.places)
        WM_TRY(score_matches(run, q));
    return run->trace.vote_count ? keep_exhibit(run, number) : WM_OK;
}

static wm_status read_and_ask(running *run, size_t number)
{
    wm_recording *recording;
    question q = run->e->questions.items[number];
    WM_TRY(open_recording((user_file){q.location, run->e->query_reading, run->e->sensing}, &recording,
                          run->error));

    /* The truth is of the file's own axes, which reading may have turned. */
    const wm_mat3 turn = wm_recording_describe(recording).rotation;
    q.T_map_query.rotation = wm_mat3_multiply(q.T_map_query.rotation, wm_mat3_transpose(turn));
    wm_query query = {.path = wm_recording_path(recording), .sensing = run->e->sensing};
    wm_status status = wm_recording_read_all(recording, &query.cloud, run->error);
    if (status == WM_OK)
        status = ask(run, number, &q, &query);
    wm_cloud_free(&query.cloud);
    wm_recording_close(recording);
    return status;
}

static wm_status sum_up(running *run)
{
    trial *t = run->t;
    const size_t count = run->e->questions.count;
    item *items;
    double *metres;
    double *degrees;
    double *times_ms;
    WM_ALLOC(&run->scratch, run->error, items, count);
    WM_ALLOC(&run->scratch, run->error, metres, count);
    WM_ALLOC(&run->scratch, run->error, degrees, count);
    WM_ALLOC(&run->scratch, run->error, times_ms, count);

    size_t right = 0;
    for (size_t i = 0; i < count; i++) {
        const result *r = &t->results[i];
        items[i] = (item){r->margin, r->outcome == WM_FOUND, r->right, run->e->questions.items[i].present};
        times_ms[i] = r->elapsed_ms;
        metres[right] = r->error_m;
        degrees[right] = r->error_deg;
        right += r->outcome == WM_FOUND && r->right;
    }
    curve_of(items, count, &t->queries);
    curve_of(run->matches, run->match_count, &t->matches);
    t->median_m = quantile_of(metres, right, 0.5);
    t->worst_m = quantile_of(metres, right, 1);
    t->median_deg = quantile_of(degrees, right, 0.5);
    t->worst_deg = quantile_of(degrees, right, 1);
    t->median_ms = quantile_of(times_ms, count, 0.5);
    t->worst_ms = quantile_of(times_ms, count, 1);
    return WM_OK;
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static wm_status run_all(running *run)
{
    trial *t = run->t;
    const user_file file = {.location = run->e->map, .reading = run->e->map_reading};
    wm_map_options options = run->e->options;
    options.method = t->method;
    const double started_s = now_s();
    if (index_survey(file, &options, &run->map, &t->refusal) != WM_OK)
        return t->refusal.status == WM_INVALID
                   ? WM_OK
                   : WM_FAIL(run->error, t->refusal.status, "%s", t->refusal.message);
    t->index_s = now_s() - started_s;
    t->info = wm_map_describe(run->map);
    memcpy(t->method, t->info.method, sizeof t->method);

    const size_t count = run->e->questions.count;
    WM_ALLOC(run->keep, run->error, t->results, count);
    WM_ALLOC(&run->scratch, run->error, run->trace.votes, SCORED_VOTES);
    run->trace.vote_capacity = SCORED_VOTES;
    for (size_t i = 0; i < count; i++) {
        progress_show(t->method, i, count);
        WM_TRY(read_and_ask(run, i));
    }
    if (t->refused < count)
        return sum_up(run);
    t->results = NULL;
    return WM_OK;
}

wm_status trial_run(const experiment *e, wm_arena *keep, trial *t, wm_error *error)
{
    running run = {.e = e, .t = t, .keep = keep, .error = error};
    const wm_status status = run_all(&run);
    progress_clear();
    wm_map_release(run.map);
    wm_arena_free(&run.scratch);
    free(run.matches);
    return status;
}
