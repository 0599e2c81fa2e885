/* Every figure of an evaluation, as JSON. One that is not defined is null. */
#include "../output.h"
#include "results.h"

static json_t *json_figure(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *json_rates(rates r)
{
    return json_pack("{so so so so}", "threshold", json_figure(r.threshold), "precision",
                     json_figure(r.precision), "recall", json_figure(r.recall), "mcc", json_figure(r.mcc));
}

static json_t *json_curve(const curve *c)
{
    json_t *points = json_array();
    for (size_t i = 0; i < c->count; i++)
        json_array_append_new(points, json_rates(c->points[i]));
    return json_pack("{sI sI sI sI so so so so so}", "count", (json_int_t)c->items, "present",
                     (json_int_t)c->wanted, "right", (json_int_t)c->right, "false", (json_int_t)c->wrong,
                     "precision", json_figure(c->chosen.precision), "recall", json_figure(c->chosen.recall),
                     "mcc", json_figure(c->chosen.mcc), "best", json_rates(c->best), "curve", points);
}

static json_t *json_result(const question *q, const result *r)
{
    return json_pack("{so ss ss sb so so so so sI sf so}", "query", json_text(q->location), "result",
                     result_name(q, r), "status", wm_outcome_name(r->outcome), "best_is_right", r->right,
                     "error_m", json_figure(r->error_m), "error_deg", json_figure(r->error_deg), "margin",
                     json_figure(r->margin), "significance", json_figure(r->evidence), "stretches",
                     (json_int_t)r->stretches, "elapsed_ms", r->elapsed_ms, "reason", json_text(r->reason));
}

json_t *json_trial(const experiment *e, const trial *t)
{
    json_t *all = json_pack("{so so}", "method", json_text(t->method), "refusal",
                            t->refusal.status == WM_OK ? json_null() : json_text(t->refusal.message));
    if (!t->results)
        return all;

    json_t *stages = json_object();
    json_t *results = json_array();
    for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++)
        json_object_set_new(stages, wm_stage_name(stage), json_real(t->mean_stage_ms[stage]));
    for (size_t i = 0; i < e->questions.count; i++)
        json_array_append_new(results, json_result(&e->questions.items[i], &t->results[i]));

    json_object_update_new(all,
                           json_pack("{sf sf sf sI sI}", "cell_m", t->info.cell_m, "path_m", t->info.path_m,
                                     "index_s", t->index_s, "keypoints", (json_int_t)t->info.keypoints,
                                     "memory_bytes", (json_int_t)t->info.memory_bytes));
    json_object_update_new(
        all, json_pack("{so so so so sf sf so}", "median_error_m", json_figure(t->median_m),
                       "median_error_deg", json_figure(t->median_deg), "worst_error_m",
                       json_figure(t->worst_m), "worst_error_deg", json_figure(t->worst_deg), "median_ms",
                       t->median_ms, "worst_ms", t->worst_ms, "mean_stage_ms", stages));
    json_object_update_new(all, json_pack("{so so so}", "queries", json_curve(&t->queries), "matches",
                                          t->matches.items ? json_curve(&t->matches) : json_null(), "results",
                                          results));
    return all;
}

json_t *json_trials(const trials *all)
{
    const experiment *e = all->experiment;
    json_t *methods = json_array();
    for (size_t i = 0; i < all->count; i++)
        json_array_append_new(methods, json_trial(e, &all->items[i]));
    return json_pack("{ss so sf sf sf sf so}", "version", wm_version(), "map", json_text(e->map),
                     "tolerance_m", e->tolerance_m, "tolerance_deg", e->tolerance_deg, "near_m", e->near_m,
                     "far_m", e->far_m, "methods", methods);
}
