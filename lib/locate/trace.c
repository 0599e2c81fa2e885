#include "locate/trace.h"

#include "base/random.h"
#include "locate/answer.h"

/* A vote agrees with a pose that puts its two keypoints this near each other. */
static const double AGREEMENT = 3;

bool wm_trace_begin(wm_trace *trace, double margin)
{
    if (!trace || (trace->hypothesis_count > 0 && margin < fmin(1, trace->margin)))
        return false;
    trace->hypothesis_count = 0;
    trace->margin = margin;
    return true;
}

static wm_trace_vote in_metres(const wm_vote *vote, wm_sim3 T_query_scene, double cell_m)
{
    return (wm_trace_vote){.query = wm_sim3_apply(T_query_scene, vote->query),
                           .map = wm_times(vote->map, cell_m),
                           .query_along_m = vote->query_along * cell_m,
                           .map_along_m = vote->map_along * cell_m,
                           .segment = vote->place,
                           .density = vote->density};
}

/* Takes each vote with the chance that the room left over the votes left gives, so that the sample is even.
 */
static void sample(wm_trace *trace, wm_trace_vote vote, size_t left, wm_random *random)
{
    if (wm_random_below(random, left) < trace->vote_capacity - trace->vote_count)
        trace->votes[trace->vote_count++] = vote;
}

static uint32_t hypothesis_of(wm_trace *trace, const wm_trace_vote *vote, double cell_m)
{
    for (uint32_t i = 0; i < trace->hypothesis_count; i++) {
        const wm_alignment *a = &trace->hypotheses[i].alignment;
        const wm_sim3 T = {a->T_map_query.rotation, a->T_map_query.translation, a->scale};
        if (wm_distance(wm_sim3_apply(T, vote->query), vote->map) < AGREEMENT * cell_m) {
            trace->hypotheses[i].votes++;
            return i + 1;
        }
    }
    return 0;
}

void wm_trace_votes(wm_trace *trace, const wm_map *map, wm_sim3 T_scene_query, wm_votes votes)
{
    if (!trace)
        return;
    for (size_t i = 0; i < trace->hypothesis_count; i++)
        trace->hypotheses[i].votes = 0;
    if (!trace->places) {
        trace->vote_count = 0;
        trace->votes_cast = votes.count;
    }

    wm_random random = {0};
    const wm_sim3 T_query_scene = wm_sim3_inverse(T_scene_query);
    for (size_t i = 0; i < votes.count; i++) {
        wm_trace_vote vote = in_metres(&votes.items[i], T_query_scene, map->info.cell_m);
        vote.segment = hypothesis_of(trace, &vote, map->info.cell_m);
        vote.density = 0;
        if (!trace->places)
            sample(trace, vote, votes.count - i, &random);
    }
}

void wm_trace_places(wm_trace *trace, const wm_map *map, wm_sim3 T_scene_query, wm_votes votes)
{
    if (!trace)
        return;
    trace->places = true;
    trace->votes_cast = votes.count;

    wm_random random = {0};
    const wm_sim3 T_query_scene = wm_sim3_inverse(T_scene_query);
    for (size_t i = 0; i < votes.count; i++)
        sample(trace, in_metres(&votes.items[i], T_query_scene, map->info.cell_m), votes.count - i, &random);
}

void wm_trace_verdict(wm_trace *trace, const wm_map *map, const wm_view *view, const wm_verdict *verdict)
{
    if (!wm_trace_begin(trace, verdict->margin))
        return;
    for (size_t i = 0; i < verdict->hypotheses.count; i++) {
        const wm_hypothesis *h = verdict->hypotheses.items[i];
        trace->hypotheses[trace->hypothesis_count++] = (wm_trace_hypothesis){
            .alignment =
                wm_alignment_of(map, view, &h->fitting, h->evidence.fit, i == 0 ? verdict->confidence : 0),
            .slid_fit = h->evidence.slid_fit,
            .significance = h->evidence.slid_fit < h->evidence.fit ? h->evidence.significance : 0,
            .strength = h->score};
        trace->hypotheses[i].alignment.fit = h->evidence.fit;
    }
    wm_trace_votes(trace, map, verdict->T_scene_query, verdict->votes);
}
