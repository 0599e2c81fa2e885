#include "features/semantic_graph.h"

#include "base/order.h"
#include "base/random.h"

/* An edge joins a vertex to each of its nearest few within this. */
static const float EDGE_LENGTH = 15;
/* The parts of the similarity. Only the vertex histogram knows distances, so it tells most. */
static const float VERTEX_WEIGHT = 0.8F;
static const float EDGE_WEIGHT = 0.1F;
static const float WALK_WEIGHT = 0.1F;

enum {
    MAX_DEGREE = 6,
    WALKS = 48,
    WALK_DEPTH = 3,
    MAX_HISTOGRAM_CLASSES = 5, /* more share bins, so that there are always six rings */
    MAX_RINGS = 12,
    MAX_NEIGHBOURS = 1024,
};

typedef struct edges {
    uint32_t to[MAX_DEGREE];
    size_t count;
} edges;

typedef struct describing {
    const wm_semantic_graph *graph;
    edges *edges;
    wm_neighbours near;
    size_t classes;
} describing;

static void connect(describing *d, uint32_t vertex)
{
    wm_ranked ranked[MAX_DEGREE];
    wm_shortlist nearest = {.items = ranked, .capacity = MAX_DEGREE};
    wm_strips_search(&d->graph->strips, d->graph->objects.items[vertex].centre, EDGE_LENGTH, &d->near);
    for (const wm_neighbour *n = d->near.items; n < d->near.items + d->near.count; n++)
        if (n->id != vertex)
            wm_shortlist_offer(&nearest, -n->squared_distance, n->id);

    for (edges *e = &d->edges[vertex]; e->count < nearest.count; e->count++)
        e->to[e->count] = ranked[e->count].id;
}

/* Takes roots, so that a crowd of one class does not drown the rest, and scales them to a length of 255. */
static void normalise(const float *counts, size_t size, uint8_t *bins)
{
    float total = 1e-9F;
    for (size_t i = 0; i < size; i++)
        total += counts[i];
    for (size_t i = 0; i < size; i++)
        bins[i] = (uint8_t)(255 * sqrtf(counts[i] / total));
}

static void count_surroundings(describing *d, uint32_t vertex, wm_vertex_descriptor *descriptor)
{
    const wm_object *objects = d->graph->objects.items;
    const size_t rings = WM_MIN(WM_VERTEX_BINS / d->classes, (size_t)MAX_RINGS);
    float vertex_counts[WM_VERTEX_BINS] = {0};
    float edge_counts[WM_EDGE_BINS] = {0};
    wm_strips_search(&d->graph->strips, objects[vertex].centre, WM_GRAPH_RADIUS, &d->near);
    for (const wm_neighbour *n = d->near.items; n < d->near.items + d->near.count; n++) {
        if (n->id == vertex)
            continue;

        /* A vertex is shared between two rings, and fades out in the last. Far ones are often unseen. */
        const size_t kind = objects[n->id].kind % d->classes;
        const float at = sqrtf(n->squared_distance) / WM_GRAPH_RADIUS * (float)rings;
        const size_t ring = WM_MIN((size_t)at, rings - 1);
        const float weight = 1 - 0.5F * at / (float)rings;
        vertex_counts[kind * rings + ring] += weight * WM_MAX(0, (float)ring + 1 - at);
        if (ring + 1 < rings)
            vertex_counts[kind * rings + ring + 1] += weight * (at - (float)ring);

        for (size_t e = 0; e < d->edges[n->id].count; e++) {
            const size_t other = objects[d->edges[n->id].to[e]].kind % d->classes;
            const size_t high = WM_MAX(kind, other);
            edge_counts[(high * (high + 1) / 2 + WM_MIN(kind, other)) % WM_EDGE_BINS]++;
        }
    }
    normalise(vertex_counts, WM_VERTEX_BINS, descriptor->vertices);
    normalise(edge_counts, WM_EDGE_BINS, descriptor->edges);
}

/* No walk steps straight back, and a sequence that recurs sets the same bit. */
static void walk_from(const describing *d, uint32_t vertex, wm_vertex_descriptor *descriptor)
{
    wm_random random = {0};
    for (int walk = 0; walk < WALKS; walk++) {
        uint64_t sequence = 0;
        for (uint32_t at = vertex, before = WM_NONE, depth = 0; depth < WALK_DEPTH; depth++) {
            const edges *e = &d->edges[at];
            if (e->count == 0 || (e->count == 1 && e->to[0] == before))
                break;
            const size_t pick = wm_random_below(&random, e->count);
            const uint32_t next = e->to[e->to[pick] == before ? (pick + 1) % e->count : pick];
            before = at;
            at = next;
            sequence = sequence * (WM_MAX_CLASSES + 1) + d->graph->objects.items[at].kind + 1;
        }
        const size_t bit = wm_random_below(&(wm_random){sequence}, (size_t)64 * WM_WALK_WORDS);
        descriptor->walks[bit / 64] |= (uint64_t)1 << bit % 64;
    }
}

wm_status wm_semantic_graph_create(wm_objects objects, size_t class_count, wm_arena *keep, wm_job *job,
                                   wm_semantic_graph *graph)
{
    wm_points centres = {.count = objects.count};
    graph->objects.count = objects.count;
    WM_ALLOC(keep, job->error, graph->objects.items, objects.count);
    WM_ALLOC(keep, job->error, graph->descriptors, objects.count);
    WM_NEW(job, centres.items, objects.count);
    for (size_t i = 0; i < objects.count; i++) {
        graph->objects.items[i] = objects.items[i];
        centres.items[i] = objects.items[i].centre;
    }
    WM_TRY(wm_strips_create(centres, WM_GRAPH_RADIUS, keep, job, &graph->strips));

    describing d = {.graph = graph, .classes = WM_MAX(1, WM_MIN(class_count, (size_t)MAX_HISTOGRAM_CLASSES))};
    WM_NEW(job, d.edges, objects.count);
    WM_TRY(wm_neighbours_create(MAX_NEIGHBOURS, job, &d.near));
    for (uint32_t i = 0; i < objects.count; i++)
        connect(&d, i);
    for (uint32_t i = 0; i < objects.count; i++) {
        count_surroundings(&d, i, &graph->descriptors[i]);
        walk_from(&d, i, &graph->descriptors[i]);
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

static float cosine(const uint8_t *a, const uint8_t *b, size_t size)
{
    int32_t product = 0;
    for (size_t i = 0; i < size; i++)
        product += (int16_t)a[i] * (int16_t)b[i];
    return (float)product * (1.0F / (255 * 255));
}

float wm_vertex_similarity(const wm_vertex_descriptor *a, const wm_vertex_descriptor *b, float bar)
{
    const float by_vertices = VERTEX_WEIGHT * cosine(a->vertices, b->vertices, WM_VERTEX_BINS);
    if (by_vertices + EDGE_WEIGHT + WALK_WEIGHT < bar)
        return 0;
    int both = 0;
    int either = 0;
    for (size_t i = 0; i < WM_WALK_WORDS; i++) {
        both += __builtin_popcountll(a->walks[i] & b->walks[i]);
        either += __builtin_popcountll(a->walks[i] | b->walks[i]);
    }
    return by_vertices + EDGE_WEIGHT * cosine(a->edges, b->edges, WM_EDGE_BINS) +
           WALK_WEIGHT * (float)both / (float)either;
}
