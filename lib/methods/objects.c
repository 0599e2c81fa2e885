/* Queries among objects: match vertices by their descriptors, turn each match until the two vertices'
 * neighbours line up, and let the matches vote for a place. */
#include "methods/objects.h"

#include "align/object_fit.h"

/* Matches for each vertex, and places proposed. With few classes many vertices look alike, so it takes many.
 */
static const size_t MATCHES[] = {[WM_QUICK] = 8, [WM_THOROUGH] = 32};
static const size_t PLACES[] = {[WM_QUICK] = 6, [WM_THOROUGH] = 12};
/* Two neighbours may be one object if their ranges and heights are within this many deviations, and this. */
static const float RANGE_SIGMAS = 2;
static const float HEIGHT_GAP = 3;
/* Nearer neighbours than this give no heading. */
static const float MIN_SPOKE = 3;
/* Neighbours that must line up for a match to vote. */
static const int MIN_ALIGNED = 2;

enum {
    MAX_SPOKES = 32, /* a bit each */
    HEADINGS = 72,
    MAX_NEIGHBOURS = 1024
};

/* A vertex's nearest neighbours as it sees them, the nearest first. */
typedef struct star {
    struct spoke {
        float range, bearing, height;
        const wm_object *object;
    } spokes[MAX_SPOKES];
    size_t count;
} star;

typedef struct matching {
    const wm_map *map;
    const wm_object_index *index;
    const wm_semantic_graph *query;
    const wm_track *track;
    const wm_ask *ask;
    wm_neighbours near;
} matching;

static void star_of(const wm_semantic_graph *graph, uint32_t vertex, wm_neighbours *near, star *s)
{
    wm_ranked ranked[MAX_SPOKES];
    wm_shortlist nearest = {.items = ranked, .capacity = MAX_SPOKES};
    wm_strips_search(&graph->strips, graph->objects.items[vertex].centre, WM_GRAPH_RADIUS, near);
    for (uint32_t i = 0; i < near->count; i++) {
        const float range = sqrtf(near->items[i].x * near->items[i].x + near->items[i].y * near->items[i].y);
        if (range > MIN_SPOKE)
            wm_shortlist_offer(&nearest, -range, i);
    }
    for (s->count = 0; s->count < nearest.count; s->count++) {
        const wm_neighbour *n = &near->items[ranked[s->count].id];
        s->spokes[s->count] =
            (struct spoke){-ranked[s->count].score, atan2f(n->y, n->x), n->z, &graph->objects.items[n->id]};
    }
}

/* The turn that lays most of our spokes on theirs, and how many that is. */
static int best_turn(const star *ours, const star *theirs, double centre_variance, double *yaw)
{
    const float per_radian = HEADINGS / (2 * (float)M_PI);
    uint32_t aligned[HEADINGS] = {0};
    for (const struct spoke *a = ours->spokes; a < ours->spokes + ours->count; a++) {
        const float tolerance =
            RANGE_SIGMAS * sqrtf((float)(centre_variance + wm_object_variance(a->object, a->object)));
        const int width = (int)WM_MIN(tolerance / a->range * per_radian + 0.5F, HEADINGS / 16.0F);
        for (const struct spoke *b = theirs->spokes; b < theirs->spokes + theirs->count; b++) {
            if (fabsf(a->range - b->range) > tolerance || a->object->kind != b->object->kind ||
                fabsf(a->height - b->height) > HEIGHT_GAP)
                continue;
            const int heading = (int)((b->bearing - a->bearing) * per_radian + 2 * HEADINGS + 0.5F);
            for (int h = heading - width; h <= heading + width; h++)
                aligned[h % HEADINGS] |= 1U << (a - ours->spokes);
        }
    }

    int best = 0;
    int most = 0;
    for (int h = 0; h < HEADINGS; h++) {
        const int count = 4 * __builtin_popcount(aligned[h]) +
                          __builtin_popcount(aligned[(h + 1) % HEADINGS]) +
                          __builtin_popcount(aligned[(h + HEADINGS - 1) % HEADINGS]);
        best = count > most ? h : best;
        most = WM_MAX(most, count);
    }
    *yaw = wm_wrap_angle((float)best / per_radian);
    return __builtin_popcount(aligned[best]);
}

static wm_vec3 in_frame(const matching *m, const wm_object *object)
{
    return wm_add(m->map->placements[0].T_frame_submap.translation, wm_point_position(object->centre));
}

static void match(const matching *m, uint32_t vertex, wm_shortlist *best)
{
    const wm_semantic_graph *graph = &m->index->graph;
    const wm_object *ours = &m->query->objects.items[vertex];
    const wm_scope *scope = &m->ask->scope;
    const double reach =
        scope->radius + wm_distance(wm_point_position(ours->centre), m->ask->sensor) + MIN_SPOKE;
    for (uint32_t i = 0; i < graph->objects.count; i++) {
        const wm_object *theirs = &graph->objects.items[i];
        if (theirs->kind == ours->kind &&
            (scope->radius == 0 || wm_horizontal_distance(in_frame(m, theirs), scope->centre) < reach))
            wm_shortlist_offer(best,
                               wm_vertex_similarity(&m->query->descriptors[vertex], &graph->descriptors[i],
                                                    wm_shortlist_bar(best)),
                               i);
    }
}

static void cast_votes(matching *m, uint32_t vertex, const wm_shortlist *matches, wm_votes *votes)
{
    star around_ours;
    star around_theirs;
    const wm_object *ours = &m->query->objects.items[vertex];
    star_of(m->query, vertex, &m->near, &around_ours);
    for (const wm_ranked *match = matches->items; match < matches->items + matches->count; match++) {
        double yaw;
        const wm_object *theirs = &m->index->graph.objects.items[match->id];
        star_of(&m->index->graph, match->id, &m->near, &around_theirs);
        const int aligned = best_turn(&around_ours, &around_theirs, wm_object_variance(ours, theirs), &yaw);
        if (aligned < MIN_ALIGNED)
            continue;

        const float share = (float)aligned / (float)around_ours.count;
        votes->items[votes->count++] = (wm_vote){.query = wm_point_position(ours->centre),
                                                 .map = in_frame(m, theirs),
                                                 .yaw = yaw,
                                                 .query_along = wm_track_along(m->track, ours->centre.pose),
                                                 .map_along = m->index->along[match->id],
                                                 .weight = share * share,
                                                 .keypoint = vertex};
    }
}

wm_status wm_objects_propose(const wm_map *map, const wm_semantic_graph *query, const wm_track *track,
                             const wm_ask *ask, wm_job *job, wm_proposals *proposals)
{
    matching m = {map, (const wm_object_index *)map->index, query, track, ask, {0}};
    wm_shortlist matches = {.capacity = MATCHES[ask->effort]};
    wm_votes votes = {0};
    WM_TRY(wm_neighbours_create(MAX_NEIGHBOURS, job, &m.near));
    WM_NEW(job, matches.items, matches.capacity);
    WM_NEW(job, votes.items, matches.capacity * query->objects.count);

    for (uint32_t vertex = 0; vertex < query->objects.count; vertex++) {
        matches.count = 0;
        match(&m, vertex, &matches);
        WM_TRY(wm_job_lap(job, WM_STAGE_MATCH));
        cast_votes(&m, vertex, &matches, &votes);
        WM_TRY(wm_job_lap(job, WM_STAGE_VOTE));
    }
    WM_TRY(wm_cluster_poses(votes, (wm_vec3){0}, PLACES[ask->effort], job, proposals));
    return wm_job_lap(job, WM_STAGE_SEGMENT);
}
