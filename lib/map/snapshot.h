/* A map at one moment: submaps, where they lie, and a method's index of them. */
#ifndef WM_MAP_SNAPSHOT_H
#define WM_MAP_SNAPSHOT_H

#include "map/submap.h"

/* One robot's run, or one imported survey. */
typedef struct wm_session {
    char name[WM_NAME_SIZE];
    uint32_t frame; /* the session whose coordinates this one is placed in */
    bool has_path;
} wm_session;

typedef struct wm_placement {
    wm_submap *submap;
    wm_sim3 T_frame_submap; /* both in cells */
    wm_box box;             /* of the surface, in the frame */
    uint32_t session;
    double along; /* where the submap's track starts along its session's path */
} wm_placement;

struct wm_map {
    wm_shared shared;
    wm_map_info info;
    wm_session *sessions;
    size_t session_count;
    wm_placement *placements;
    size_t placement_count;
    const struct wm_method *method;
    wm_shared *index;               /* the method's own; NULL while the map has no structure */
    const struct wm_ledger *ledger; /* a fleet's account of itself; NULL for a survey alone */
};

/* A snapshot with zeroed sessions and placements, for its maker to fill. `*map` is set even on failure. */
wm_status wm_snapshot_create(size_t session_count, size_t placement_count, wm_map **map, wm_error *error);

void wm_placement_move(wm_placement *placement, wm_sim3 T_frame_submap);

/* How far look-alikes crowd the right match down: 1 in a map of a few kilometres, and about 2 at a hundred.
 */
double wm_crowding(const wm_map *map);

/* Whether every session has a path. */
bool wm_map_has_paths(const wm_map *map);

static inline uint32_t wm_frame_of(const wm_map *map, uint32_t submap)
{
    return map->sessions[map->placements[submap].session].frame;
}

#endif
