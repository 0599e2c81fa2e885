/* A snapshot, piece by piece, for programs that draw it. Sessions are numbered from 1 in the order of
 * wm_map_sessions, and 0 is the survey. */
#ifndef WAYMARK_DRAW_H
#define WAYMARK_DRAW_H

#include <waymark/map.h>

/* One submap. A point p of its own is at T_frame_submap * (scale * p) in its frame. */
typedef struct wm_tile {
    uint32_t fingerprint; /* of its points, which never change however it is moved */
    uint32_t session;
    wm_se3 T_frame_submap;
    double scale;
    wm_vec3 low, high; /* corners of its points' box, in its own coordinates */
    size_t point_count;
} wm_tile;

/* `index` is below the `submaps` of wm_map_describe. The survey's come first. */
WM_API wm_tile wm_map_tile(const wm_map *map, size_t index);

/* One of a tile's points. They are shuffled, so the first few are an even sample. */
WM_API wm_vec3 wm_map_tile_point(const wm_map *map, size_t index, size_t point);

/* A place on a session's path, in its frame. */
typedef struct wm_waypoint {
    uint32_t session;
    double time_s;
    wm_se3 pose;
} wm_waypoint;

/* A few for each submap that was taken in, session by session and in order. Free them with free. */
WM_API wm_status wm_map_waypoints(const wm_map *map, wm_waypoint **waypoints, size_t *count, wm_error *error);

/* Where a constraint's two submaps are, each in its session's frame. In the survey it is where the constraint
 * puts the other. */
typedef struct wm_tie {
    uint32_t from_session, to_session;
    wm_vec3 from, to;
} wm_tie;

/* `index` is as in wm_map_constraints. */
WM_API wm_tie wm_map_tie(const wm_map *map, size_t index);

#endif
