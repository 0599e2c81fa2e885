/* A past query for the console. */
#include "base/clock.h"
#include "json.h"

#include <stdlib.h>

json_t *json_query_summary(const query_summary *q)
{
    return json_pack("{sI sf so so ss sb sb sI ss so}", "number", (json_int_t)q->number, "age_s",
                     (wm_now_ms() - q->at_ms) / 1000, "map", json_message(q->map), "asker",
                     json_message(q->asker), "modality", wm_modality_name(q->sensing.modality), "no_gravity",
                     (int)q->sensing.no_gravity, "unknown_scale", (int)q->sensing.unknown_scale, "points",
                     (json_int_t)q->point_count, "outcome", wm_outcome_name(q->outcome), "elapsed_ms",
                     json_figure(q->elapsed_ms));
}

static json_t *json_positions(const wm_vec3 *positions, size_t count)
{
    json_t *all = json_array();
    for (size_t i = 0; i < count; i++)
        all = json_with(all, json_position(positions[i]));
    return all;
}

static json_t *json_placing(const wm_alignment *a)
{
    const double(*C)[6] = a->covariance;
    return json_pack("{so so so so so so so}", "pose", json_transform(a->T_map_query, a->scale), "sensor",
                     json_position(a->sensor), "frame", json_message(a->frame), "fit", json_figure(a->fit),
                     "confidence", json_figure(a->confidence), "scale", json_figure(a->scale), "covariance",
                     json_figures((double[]){C[0][0], C[0][1], C[1][1], C[2][2], C[5][5]}, 5));
}

static json_t *json_hypotheses(const wm_trace *trace)
{
    json_t *all = json_array();
    for (const wm_trace_hypothesis *h = trace->hypotheses; h < trace->hypotheses + trace->hypothesis_count;
         h++)
        all = json_with(all,
                        json_pack("{so sI so so so}", "placing", json_placing(&h->alignment), "votes",
                                  (json_int_t)h->votes, "slid_fit", json_figure(h->slid_fit), "significance",
                                  json_figure(h->significance), "strength", json_figure(h->strength)));
    return all;
}

static json_t *json_votes(const wm_trace *trace)
{
    json_t *all = json_array();
    for (const wm_trace_vote *v = trace->votes; v < trace->votes + trace->vote_count; v++)
        all = json_with(all, json_pack("{so so sI}", "map", json_position(v->map), "along",
                                       json_figures((double[]){v->map_along_m, v->query_along_m}, 2),
                                       "segment", (json_int_t)v->segment));
    return all;
}

static json_t *json_stages(const wm_answer *answer)
{
    json_t *all = json_array();
    for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++)
        all = json_with(all, json_pack("{ss so}", "name", wm_stage_name(stage), "ms",
                                       json_figure(answer->stage_ms[stage])));
    return all;
}

wm_status write_query(page *p)
{
    past_query *q;
    WM_ALLOC(&p->arena, &p->error, q, 1);
    WM_TRY(history_get(&p->service->history, strtoull(page_argument(p, "number"), NULL, 10), q, &p->error));
    return page_json(
        p,
        json_pack("{so so so sI s{so sf} so so so so sI sb so so}", "summary",
                  json_query_summary(&q->summary), "reason", json_message(q->answer.reason), "best",
                  q->answer.outcome == WM_FOUND ? json_placing(&q->answer.best) : json_null(), "stretches",
                  (json_int_t)q->answer.stretch_count, "prior", "centre", json_position(q->prior.position),
                  "radius_m", q->prior.radius_m, "points", json_positions(q->points, q->kept_points), "path",
                  json_positions(q->path, q->kept_poses), "hypotheses", json_hypotheses(&q->trace), "margin",
                  json_figure(q->trace.margin), "votes_cast", (json_int_t)q->trace.votes_cast, "places",
                  (int)q->trace.places, "votes", json_votes(&q->trace), "stages", json_stages(&q->answer)));
}
