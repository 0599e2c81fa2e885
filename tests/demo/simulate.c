/* Writes the demo's town to a folder: a laser survey, queries and drifting robots in frames of their own, and
 * their true paths.
 */
#include <waymark/io.h>

#include "sim/sensors.h"

#include <stdio.h>
#include <stdlib.h>

#define B WM_BLOCK_M

typedef struct recipe {
    const char *name;
    wm_modality modality;
    bool elsewhere; /* in another town */
    bool in_place;  /* in the town's frame, and not a random one */
    double drift;   /* radians of heading a metre */
    size_t count;
    wm_vec3 waypoints[8];
} recipe;

static const recipe RECIPES[] = {
    {"survey", WM_LASER, .in_place = true, .count = 7,
     .waypoints = {{0, 0, 1.8},
                   {2 * B, 0, 1.8},
                   {2 * B, 2 * B, 1.8},
                   {0, 2 * B, 1.8},
                   {0, 0, 1.8},
                   {0, B, 1.8},
                   {2 * B, B, 1.8}}},
    {"camera-1", WM_VISION, .count = 2, .waypoints = {{10, 1, 3}, {70, 1, 3}}},
    {"camera-2", WM_VISION, .count = 3, .waypoints = {{2 * B, 120, 2.5}, {2 * B, B, 2.5}, {130, B, 2.5}}},
    {"camera-3", WM_VISION, .count = 2, .waypoints = {{40, 2 * B, 2}, {105, 2 * B - 1, 4}}},
    {"camera-elsewhere", WM_VISION, .elsewhere = true, .count = 2, .waypoints = {{10, 1, 3}, {70, 1, 3}}},
    {"laser-1", WM_LASER, .count = 1, .waypoints = {{120, -1, 1}}},
    {"laser-2", WM_LASER, .count = 1, .waypoints = {{1.5, 115, 2.2}}},
    {"rover-a", WM_LASER, .drift = 0.012 * WM_DEGREE, .count = 6,
     .waypoints = {{0, 0, 1.5}, {2 * B, 0, 1.5}, {2 * B, B, 1.5}, {0, B, 1.5}, {0, 0, 1.5}, {50, 0, 1.5}}},
    {"rover-b", WM_LASER, .drift = -0.015 * WM_DEGREE, .count = 5,
     .waypoints = {{2 * B, 2 * B, 1}, {0, 2 * B, 1}, {0, B, 1}, {2 * B, B, 1}, {2 * B, 2 * B, 1}}},
    {"drone", WM_VISION, .drift = 0.02 * WM_DEGREE, .count = 4,
     .waypoints = {{10, 2 * B, 3}, {2 * B, 2 * B, 3}, {2 * B, 0, 3}, {40, 0, 3}}},
};

static wm_status write_run(const char *folder, const recipe *r, const wm_world *world, uint64_t seed,
                           wm_job *job)
{
    wm_path truth;
    wm_run run;
    WM_TRY(wm_sim_route(r->waypoints, r->count, r->modality == WM_LASER ? 4 : 1.5, job, &truth));
    WM_TRY((r->modality == WM_LASER ? wm_sim_laser : wm_sim_camera)(world, truth, seed, job, &run));
    wm_run_drift(&run, r->drift, 0);
    if (!r->in_place)
        wm_run_move(&run, wm_sim_frame(&(wm_random){seed}, 1.5 * WM_DEGREE));

    char file[4096];
    snprintf(file, sizeof file, "%s/%s.pcd", folder, r->name);
    WM_TRY(wm_cloud_write(file, &run.cloud, job->error));
    snprintf(file, sizeof file, "%s/%s.tum", folder, r->name);
    WM_TRY(wm_path_write(file, run.path, job->error));
    snprintf(file, sizeof file, "%s/%s.truth.tum", folder, r->name);
    return wm_path_write(file, truth, job->error);
}

static wm_status simulate(const char *folder, wm_job *job)
{
    wm_world *towns;
    WM_NEW(job, towns, 2);
    wm_world_add_town(&towns[0], 1, (wm_vec3){0}, 2);
    wm_world_add_town(&towns[1], 2, (wm_vec3){0}, 2);
    for (size_t i = 0; i < WM_COUNT(RECIPES); i++)
        WM_TRY(write_run(folder, &RECIPES[i], &towns[RECIPES[i].elsewhere], i, job));
    return WM_OK;
}

int main(int argc, char **argv)
{
    wm_error error = {.message = "usage: wm-simulate FOLDER"};
    wm_job job = wm_job_begin(NULL, &error);
    const wm_status status = argc == 2 ? simulate(argv[1], &job) : WM_INVALID;
    wm_job_end(&job);
    if (status != WM_OK)
        fprintf(stderr, "%s\n", error.message);
    return status == WM_OK ? 0 : 2;
}
