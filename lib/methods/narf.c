/* Queries by range image: the map's scans are tried in the order of their bags of words. */
#include "methods/narf.h"

#include "voting/matches.h"

/* The thesis stops at a timeout. A count of scans gives the same answer on every machine. */
static const size_t SCANS[] = {[WM_QUICK] = 40, [WM_THOROUGH] = 240};
static const size_t PROPOSALS = 8;
/* Matches of features whose poses are scored, for each pair of scans. */
static const size_t TRIES = 150;
/* A scan this far outside a prior may still overlap the query. */
static const double OVERLAP = 25;

wm_status wm_narf_describe(wm_canvas *canvas, wm_job *job, wm_place_scan *scan, wm_scan_words *words)
{
    wm_scan_match with_itself;
    wm_canvas_finish(canvas);
    WM_TRY(wm_describe_scan(canvas, job, &scan->features, words));
    WM_TRY(wm_match_scans(&canvas->rays, &scan->features, &scan->features, TRIES + scan->features.narf_count,
                          job, &with_itself));
    scan->self_similarity = with_itself.score;
    return WM_OK;
}

wm_status wm_narf_fill_bag(const wm_narf_index *index, const wm_scan_words *words, wm_job *job,
                           wm_place_scan *scan)
{
    uint32_t nearest[WM_MAX_WORDS];
    WM_TRY(wm_centres_assign(&index->dictionary, words->codes, words->count, job, nearest, NULL));
    for (size_t i = 0; i < words->count; i++)
        scan->bag[nearest[i]] += 1 / (float)words->count;
    return WM_OK;
}

/* The query's scan, and how far through the map's it has got. */
typedef struct progress {
    wm_place_scan scan;
    wm_ranked *order;
    size_t count, tried;
    wm_votes votes; /* the best match with each scan */
} progress;

static float bag_distance(const wm_place_scan *a, const wm_place_scan *b)
{
    float squares = 0;
    for (size_t i = 0; i < WM_VOCABULARY; i++)
        squares += (a->bag[i] - b->bag[i]) * (a->bag[i] - b->bag[i]);
    return squares;
}

static wm_status begin(const wm_narf_index *index, const wm_ask *ask, wm_job *job, progress *p)
{
    if (!ask->has_sensor)
        return WM_FAIL(
            job->error, WM_INVALID,
            "narf needs to know where a scan was taken from, and the query's sensor is far from its "
            "points. Give it a VIEWPOINT or a path, or use another method");

    wm_canvas *canvas;
    wm_scan_words *words;
    WM_NEW(job, canvas, 1);
    WM_NEW(job, words, 1);
    for (size_t i = 0; i < ask->patch->fine.count; i++)
        wm_canvas_draw(canvas, wm_sub(wm_point_position(ask->patch->fine.items[i]), ask->sensor));
    WM_TRY(wm_narf_describe(canvas, job, &p->scan, words));
    WM_TRY(wm_job_lap(job, WM_STAGE_DESCRIBE));

    WM_TRY(wm_narf_fill_bag(index, words, job, &p->scan));
    WM_NEW(job, p->order, index->count);
    WM_NEW(job, p->votes.items, SCANS[WM_THOROUGH]);
    for (uint32_t i = 0; i < index->count; i++)
        if (ask->scope.radius == 0 ||
            wm_horizontal_distance(index->scans[i].sensor, ask->scope.centre) < ask->scope.radius + OVERLAP)
            p->order[p->count++] = (wm_ranked){-bag_distance(&p->scan, &index->scans[i]), i};
    wm_rank(p->order, p->count);
    return wm_job_lap(job, WM_STAGE_PROJECT);
}

static wm_status try_scan(const wm_narf_index *index, const wm_ask *ask, const wm_place_scan *theirs,
                          wm_job *job, progress *p, wm_proposals *proposals)
{
    wm_scan_match match;
    WM_TRY(wm_match_scans(&index->rays, &p->scan.features, &theirs->features, TRIES, job, &match));
    if (match.score == 0)
        return WM_OK;

    /* Equation 7.3. */
    const double score = (1 - (p->scan.self_similarity + theirs->self_similarity) / 2) * match.score;
    const wm_sim3 T_theirs_scene =
        wm_sim3_compose(match.T_theirs_ours, wm_sim3_shift(wm_times(ask->sensor, -1)));
    wm_offer_proposal(proposals, PROPOSALS,
                      (wm_proposal){wm_sim3_compose(wm_sim3_shift(theirs->sensor), T_theirs_scene),
                                    theirs->submap, (float)score});
    p->votes.items[p->votes.count++] =
        (wm_vote){.query = wm_add(ask->sensor, (wm_vec3){match.ours->x, match.ours->y, match.ours->z}),
                  .map = wm_add(theirs->sensor, (wm_vec3){match.theirs->x, match.theirs->y, match.theirs->z}),
                  .query_along = wm_track_length(&ask->patch->track),
                  .map_along = theirs->along};
    return WM_OK;
}

wm_status wm_narf_propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals)
{
    const wm_narf_index *index = (const wm_narf_index *)map->index;
    progress *p = *ask->memo;
    if (!p) {
        WM_NEW(job, p, 1);
        *ask->memo = p;
        WM_TRY(begin(index, ask, job, p));
    }

    *proposals = (wm_proposals){0};
    WM_NEW(job, proposals->items, PROPOSALS + 1);
    for (; p->tried < WM_MIN(p->count, SCANS[ask->effort]); p->tried++)
        WM_TRY(try_scan(index, ask, &index->scans[p->order[p->tried].id], job, p, proposals));
    proposals->votes = p->votes;
    return wm_job_lap(job, WM_STAGE_MATCH);
}
