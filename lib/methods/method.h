/* A method indexes a map's patches and proposes poses for a query's. All that follows is shared. */
#ifndef WM_METHODS_METHOD_H
#define WM_METHODS_METHOD_H

#include "features/descriptor.h"
#include "map/tiles.h"
#include "search/matcher.h"
#include "voting/votes.h"

/* The part of a map to search. */
typedef struct wm_scope {
    const bool *hidden; /* for each submap, or NULL */
    wm_vec3 centre;     /* the sensor is within `radius` of here, horizontally */
    double radius;      /* 0: anywhere */
} wm_scope;

/* Most queries are settled by a quick look. The rest get a thorough one. */
typedef enum wm_effort {
    WM_QUICK,
    WM_THOROUGH,
} wm_effort;

enum {
    WM_MAX_PROPOSALS = 64
};

/* What a method is asked about one scene. */
typedef struct wm_ask {
    const wm_patch *patch;
    wm_vec3 sensor;
    double reach;
    bool has_path;
    void **memo; /* NULL at first; the method may keep work there, in the job's memory, for a later look */
    wm_scope scope;
    wm_effort effort;
} wm_ask;

/* A proposal that holds for part of a long query: from `start` to `end` along its path. */
typedef struct wm_lead {
    wm_proposal proposal;
    double start, end;
} wm_lead;

typedef struct wm_leads {
    wm_lead *items;
    size_t count;
} wm_leads;

typedef struct wm_method {
    const char *name;
    const wm_descriptor *descriptor;
    /* Sets `map->index`, even on failure, from the patches of all its submaps; to NULL if they have no
     * structure. */
    wm_status (*index)(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job);
    /* The same, from an earlier snapshot's index and the patches of the submaps that have been added since.
     */
    wm_status (*extend)(wm_map *map, const wm_shared *earlier, const wm_patches *patches, wm_job *job);
    wm_status (*propose)(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals);
    /* As `propose`, for all of a long path at once, in a map that has paths too. */
    wm_status (*propose_along)(const wm_map *map, const wm_ask *ask, wm_job *job, wm_leads *leads);
    /* Writes a survey's index, or reads one as `index` would make it. May be NULL. */
    wm_status (*archive)(wm_map *map, wm_archive *archive);
} wm_method;

/* NULL or "" names the default. */
wm_status wm_method_named(const char *name, const wm_method **method, wm_error *error);

#endif
