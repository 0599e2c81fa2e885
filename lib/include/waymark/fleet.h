/* Merging robots' submaps into one map. */
#ifndef WAYMARK_FLEET_H
#define WAYMARK_FLEET_H

#include <waymark/map.h>

/* A map that grows. For one thread at a time; its snapshots are for any. */
typedef struct wm_fleet wm_fleet;

/* An alignment between two submaps, each in its odometry's axes and units, about the position of its middle
 * pose. */
typedef struct wm_constraint {
    uint64_t id;
    uint64_t from, to; /* submaps' ids; the survey's is 0 */
    wm_se3 T_to_from;
    double scale;
    double covariance[7][7]; /* over a translation, rotation vector and log scale of `from` */
    double margin;
} wm_constraint;

/* What a fleet worked out about one submap. Storing these and handing them back spares the search on a
 * restart. */
typedef struct wm_finding {
    uint64_t submap;
    char session[WM_NAME_SIZE]; /* the submap's; not needed back */
    bool retry;                 /* from a later search; `up` and `metres_per_unit` are then unset */
    wm_vec3 up;                 /* in the submap's odometry frame */
    double metres_per_unit;     /* of that frame */
    wm_constraint constraints[4];
    size_t constraint_count;
} wm_finding;

/* Where a run's camera was in the survey, as wm_locate_image found it. */
typedef struct wm_sighting {
    uint64_t id;              /* the caller's name for it, and so its constraint's */
    wm_stamped_pose odometry; /* the camera's pose in the run's odometry frame */
    wm_se3 T_map_camera;
    double covariance[6][6]; /* as an alignment's */
} wm_sighting;

typedef struct wm_progress {
    const wm_finding *findings; /* valid until the next call on the fleet */
    size_t finding_count;
    size_t waiting; /* submaps not yet taken in */
    size_t retries; /* submaps that are due for another search */
    double moved_m; /* the farthest that a submap moved within its frame */
} wm_progress;

/* Starts from a survey's map, which stays fixed and is retained, or from nothing. In that case `options`,
 * which may be NULL, say how to index, and the first submap sets the cell unless they do. */
WM_API wm_status wm_fleet_create(wm_map *survey, const wm_map_options *options, wm_fleet **fleet,
                                 wm_error *error);

/* Takes NULL. */
WM_API void wm_fleet_destroy(wm_fleet *fleet);

/* Queues a copy of a submap. `id` is the caller's name for it, and is not 0. Submaps may come in any order
 * and with gaps. One whose id, or whose number in its run, is already there fails with WM_EXISTS. */
WM_API wm_status wm_fleet_add(wm_fleet *fleet, const wm_run_name *run, uint64_t id,
                              const wm_odometry_submap *submap, wm_error *error);

/* Adds a constraint between a run and the survey, from the next step on. It may come before its submap. Two
 * that agree bring the run into the survey's frame. */
WM_API wm_status wm_fleet_sight(wm_fleet *fleet, const wm_run_name *run, const wm_sighting *sighting,
                                wm_error *error);

/* Hands back an earlier finding, or another fleet's, after its submap was added. What refers to submaps that
 * are gone is ignored. A constraint takes the place of any with its id. */
WM_API wm_status wm_fleet_restore(wm_fleet *fleet, const wm_finding *finding, wm_error *error);

/* Takes back a finding's constraints, as when another fleet's finding is to stand in its place. */
WM_API void wm_fleet_withdraw(wm_fleet *fleet, const wm_finding *finding);

/* Drops a constraint for good, even one that is only found later. The next step lets the map recover. */
WM_API wm_status wm_fleet_cut(wm_fleet *fleet, uint64_t constraint, wm_error *error);

/* Takes in the next waiting submap of each run, searches again for one that had no link, optimises, and makes
 * a new snapshot. The map has settled once nothing is waiting and no retry is due. After a failure, destroy
 * the fleet; its snapshots stay good. */
WM_API wm_status wm_fleet_step(wm_fleet *fleet, const wm_control *control, wm_progress *progress,
                               wm_error *error);

/* The latest snapshot. It is borrowed: retain it to keep it past the next step. */
WM_API wm_map *wm_fleet_map(const wm_fleet *fleet);

/* A snapshot's runs, in order of arrival, and its constraints. The arrays last as long as it does. */
WM_API const wm_session_info *wm_map_sessions(const wm_map *map, size_t *count);
WM_API const wm_constraint_info *wm_map_constraints(const wm_map *map, size_t *count);

/* Moves a submap's points and poses, in place, from its odometry frame to its frame in the map, and says
 * which run it is from. Corrections blend from one submap to the next, so a path has no steps. WM_NO_SUCH
 * when the snapshot has not taken that submap in. */
WM_API wm_status wm_map_place(const wm_map *map, uint64_t submap, wm_cloud *cloud, wm_path path,
                              const wm_session_info **session, wm_error *error);

/* The pose graph as g2o text: the submaps' poses, the odometry between them and the accepted constraints,
 * without scale. Free `*text` with free. */
WM_API wm_status wm_map_graph(const wm_map *map, char **text, wm_error *error);

/* Cuts a recording into submaps of a length that suits its range, numbered from 0. Without a path it is one
 * submap. They are one allocation: free `*submaps` with free. */
WM_API wm_status wm_cut_submaps(const wm_cloud *cloud, wm_path path, wm_odometry_submap **submaps,
                                size_t *count, wm_error *error);

#endif
