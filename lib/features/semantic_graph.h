/* Objects joined to those near them, and descriptors of each one's part of the graph: random walks (Gawel
 * 2018, Paper V), and histograms of vertices and edges (Paper VI). */
#ifndef WM_FEATURES_SEMANTIC_GRAPH_H
#define WM_FEATURES_SEMANTIC_GRAPH_H

#include "features/objects.h"
#include "geometry/strips.h"

/* How far round a vertex its histograms reach. */
#define WM_GRAPH_RADIUS 30.0F

enum {
    WM_VERTEX_BINS = 32,
    WM_EDGE_BINS = 16,
    WM_WALK_WORDS = 2,
};

typedef struct wm_vertex_descriptor {
    uint8_t vertices[WM_VERTEX_BINS]; /* by kind and ring, scaled to a length of 255 */
    uint8_t edges[WM_EDGE_BINS];      /* by the classes that they join, scaled likewise */
    uint64_t walks[WM_WALK_WORDS];    /* a bit for each sequence of classes that a walk met */
} wm_vertex_descriptor;

typedef struct wm_semantic_graph {
    wm_objects objects;
    wm_strips strips; /* of the objects; edges are found from these, and not stored */
    wm_vertex_descriptor *descriptors;
} wm_semantic_graph;

/* Builds, in `keep`, the graph of a copy of the objects. Graphs compare if their `class_count` is the same.
 */
wm_status wm_semantic_graph_create(wm_objects objects, size_t class_count, wm_arena *keep, wm_job *job,
                                   wm_semantic_graph *graph);

/* From 0 to 1: a mean of the histograms' cosines and the share of walks in common. 0 if it cannot reach
 * `bar`. */
float wm_vertex_similarity(const wm_vertex_descriptor *a, const wm_vertex_descriptor *b, float bar);

#endif
