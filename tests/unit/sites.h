/* Simulated sites, maps of them, and queries with known answers. */
#ifndef WM_TESTS_SITES_H
#define WM_TESTS_SITES_H

#include "check.h"

#include "sim/sensors.h"

#define ROUTE(...) (const wm_vec3[]){__VA_ARGS__}, sizeof((const wm_vec3[]){__VA_ARGS__}) / sizeof(wm_vec3)

static inline wm_world *town(wm_job *job, uint64_t seed)
{
    wm_world *world = scratch(job, 1, sizeof *world);
    wm_world_add_town(world, seed, (wm_vec3){0}, 2);
    return world;
}

static inline wm_run drive(wm_job *job, const wm_world *world, wm_modality modality, double step_m,
                           const wm_vec3 *waypoints, size_t count)
{
    wm_path path;
    wm_run run;
    const uint64_t seed = (uint64_t)(waypoints[0].x * 100 + 1e6) + count;
    assert_ok(wm_sim_route(waypoints, count, step_m, job, &path));
    assert_ok((modality == WM_LASER ? wm_sim_laser : wm_sim_camera)(world, path, seed, job, &run));
    return run;
}

static inline wm_run scan_at(wm_job *job, const wm_world *world, wm_vec3 at)
{
    return drive(job, world, WM_LASER, 1, &at, 1);
}

static inline wm_map *map_of(wm_job *job, wm_run run, wm_map_options options)
{
    wm_survey *survey;
    wm_map *map;
    assert_ok(wm_survey_create(run.path, &survey, job->error));
    assert_ok(wm_survey_add(survey, &run.cloud, job->error));
    assert_ok(wm_map_build(survey, &options, NULL, &map, job->error));
    wm_survey_destroy(survey);
    return map;
}

/* A run that was moved into a frame of its own, and the way back. */
typedef struct riddle {
    wm_query query;
    wm_sim3 truth;
} riddle;

static inline riddle hide_in(wm_run run, wm_sensing sensing, wm_sim3 frame)
{
    wm_run_move(&run, frame);
    return (riddle){{.cloud = run.cloud, .path = run.path, .sensing = sensing}, wm_sim3_inverse(frame)};
}

static inline riddle hide(wm_run run, wm_modality modality)
{
    return hide_in(run, (wm_sensing){.modality = modality},
                   wm_sim_frame(&(wm_random){run.cloud.count}, 2 * WM_DEGREE));
}

static inline wm_answer ask(wm_job *job, const wm_map *map, const wm_query *query)
{
    wm_answer answer;
    assert_ok(wm_locate(map, query, NULL, &answer, job->error));
    return answer;
}

static inline wm_vec3 sensor_in_map(const wm_alignment *a)
{
    return wm_sim3_apply((wm_sim3){a->T_map_query.rotation, a->T_map_query.translation, a->scale}, a->sensor);
}

static inline wm_alignment assert_solved(wm_job *job, const wm_map *map, riddle r, double tolerance_m)
{
    const wm_answer answer = ask(job, map, &r.query);
    require(answer.outcome == WM_FOUND, "%s", answer.reason);
    assert_near(wm_distance(sensor_in_map(&answer.best), wm_sim3_apply(r.truth, r.query.cloud.sensor)), 0,
                tolerance_m);
    assert_near(wm_rotation_between(answer.best.T_map_query.rotation, r.truth.rotation), 0, 1.5 * WM_DEGREE);
    assert_near(answer.best.scale / r.truth.scale, 1, 0.02);
    return answer.best;
}

#endif
