/* Twenty simulated robots, a quarter of them with cameras, each stream a submap a second into the map "town",
 * which has the demo's survey. Prints a line for each second of the submaps sent, and those not yet taken in.
 *
 *     wm-robots ENDPOINT */
#include "load.h"

#include "sim/sensors.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <waymark/client_fleet.h>

enum {
    ROBOTS = 20,
    SECONDS = 60,
    BLOCKS = 2
};

/* Each robot covers this much in a second, which is fast for one on the ground. */
static const double SUBMAP_M = 10;

typedef struct robot {
    wm_stream stream;
    wm_odometry_submap submaps[SECONDS];
} robot;

/* A walk along the streets that never turns straight back. */
static void wander(wm_random *random, double height_m, wm_vec3 *waypoints, size_t count)
{
    waypoints[0] = (wm_vec3){WM_BLOCK_M * (double)wm_random_below(random, BLOCKS + 1), 0, height_m};
    for (size_t i = 1; i < count;) {
        const double sign = wm_random_below(random, 2) ? WM_BLOCK_M : -WM_BLOCK_M;
        waypoints[i] = wm_add(waypoints[i - 1],
                              wm_random_below(random, 2) ? (wm_vec3){sign, 0, 0} : (wm_vec3){0, sign, 0});
        const bool in_town = wm_box_holds(
            (wm_box){{0, 0, 0}, {BLOCKS * WM_BLOCK_M + 1, BLOCKS * WM_BLOCK_M + 1, 9}}, waypoints[i]);
        i += in_town && (i < 2 || wm_distance(waypoints[i], waypoints[i - 2]) > 1);
    }
}

static void record(const wm_world *world, size_t number, wm_job *job, robot *r)
{
    const bool camera = number % 4 == 3;
    const size_t poses_per_submap = camera ? 5 : 2;
    wm_random random = {number};
    wm_vec3 waypoints[9];
    wm_path path;
    wm_run run;
    wander(&random, camera ? 3 : 1.5, waypoints, WM_COUNT(waypoints));
    must(wm_sim_route(waypoints, WM_COUNT(waypoints), SUBMAP_M / (double)poses_per_submap, job, &path));
    must((camera ? wm_sim_camera : wm_sim_laser)(world, path, number, job, &run));
    wm_run_drift(&run, wm_random_uniform(&random, -0.015, 0.015) * WM_DEGREE, 0);
    wm_run_move(&run, wm_sim_frame(&random, WM_DEGREE));

    size_t point = 0;
    for (uint32_t s = 0; s < SECONDS; s++) {
        wm_odometry_submap *submap = &r->submaps[s];
        *submap = (wm_odometry_submap){
            .number = s,
            .cloud = {.points = run.cloud.points + point, .times_s = run.cloud.times_s + point},
            .path = {run.path.poses + s * poses_per_submap, poses_per_submap}};
        for (; point < run.cloud.count && run.cloud.times_s[point] < (double)((s + 1) * poses_per_submap);
             point++)
            submap->cloud.count++;
    }
    r->stream.session.run.sensing.modality = camera ? WM_VISION : WM_LASER;
    snprintf(r->stream.session.run.session, WM_NAME_SIZE, "robot-%zu", number);
}

static size_t taken_in(wm_client *client)
{
    wm_session_info *sessions;
    size_t count;
    size_t total = 0;
    must(wm_client_list_sessions(client, "town", &sessions, &count, &bench_error));
    for (size_t i = 0; i < count; i++)
        total += sessions[i].submaps;
    free(sessions);
    return total;
}

int main(int argc, char **argv)
{
    static wm_world world;
    static robot robots[ROBOTS];
    wm_job job = wm_job_begin(NULL, &bench_error);
    wm_client *client;
    must(wm_client_create(argc > 1 ? argv[1] : NULL, NULL, &client, &bench_error));
    wm_world_add_town(&world, 1, (wm_vec3){0}, BLOCKS);
    for (size_t i = 0; i < ROBOTS; i++) {
        record(&world, i, &job, &robots[i]);
        const wm_run_name run = robots[i].stream.session.run;
        must(wm_client_open_session(client, "town", &run, 0, &robots[i].stream, &bench_error));
    }

    const double started_ms = wm_now_ms();
    for (size_t sent = 0; sent < (size_t)ROBOTS * SECONDS; sent++) {
        const double wait_ms = fmax(0, started_ms + 1000.0 * (double)sent / ROBOTS - wm_now_ms());
        nanosleep(&(struct timespec){.tv_nsec = (long)(1e6 * wait_ms)}, NULL);
        if (sent % ROBOTS == 0) {
            printf("%.1f %zu %zu\n", (wm_now_ms() - started_ms) / 1000, sent, sent - taken_in(client));
            fflush(stdout);
        }
        robot *r = &robots[sent % ROBOTS];
        must(wm_client_add_submap(client, &r->stream, &r->submaps[sent / ROBOTS], &bench_error));
    }
    wm_client_destroy(client);
    wm_job_end(&job);
    return 0;
}
