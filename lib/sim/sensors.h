/* Simulated robots: routes, what their sensors see along them, and how their odometry errs. In metres. */
#ifndef WM_SIM_SENSORS_H
#define WM_SIM_SENSORS_H

#include "base/job.h"
#include "sim/world.h"

/* Points and the path that they were seen from, in one frame and in a job's memory. */
typedef struct wm_run {
    wm_cloud cloud;
    wm_path path;
} wm_run;

/* Poses `step_m` and a second apart along straight legs, x forward and z up. One waypoint gives one pose. */
wm_status wm_sim_route(const wm_vec3 *waypoints, size_t count, double step_m, wm_job *job, wm_path *path);

/* A spinning laser's scans from each pose, with 2 cm of range noise. */
wm_status wm_sim_laser(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run);

/* A forward camera's landmarks: few, crowded on textured things, noisy in depth, and some plain wrong. */
wm_status wm_sim_camera(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run);

/* Dense photogrammetry from a camera that looks down from each pose: roofs, ground, crowns and the upper
 * walls, with holes where there is little texture, no poles, 12 cm of noise, and a slow warp in height. */
wm_status wm_sim_aerial(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run);

/* A detector's centroids of the cars and poles round each pose, labelled with their wm_shape_kind. It misses
 * some, and sees the near side of each. */
wm_status wm_sim_detector(const wm_world *world, wm_path path, uint64_t seed, wm_job *job, wm_run *run);

/* Puts a run in another frame. */
void wm_run_move(wm_run *run, wm_sim3 T);

/* Bends a run as odometry does: it gains `turn` radians of heading and `growth` in log scale with each metre.
 */
void wm_run_drift(wm_run *run, double turn, double growth);

/* Any heading and a far origin, with up to `tilt` radians of tilt. */
wm_sim3 wm_sim_frame(wm_random *random, double tilt);

#endif
