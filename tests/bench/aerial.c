/* Writes a simulated town's aerial photogrammetry, with and without the flight's path, and what a laser on
 * the ground sees along some metres of its streets and of another town's.
 *
 *     wm-aerial FOLDER METRES > FOLDER/truth.tsv */
#include "load.h"

#include "sim/sensors.h"

#include <stdio.h>
#include <stdlib.h>

#define SIDE_M (3 * WM_BLOCK_M)
static const double ALTITUDE_M = 40;
static const double LINE_SPACING_M = 30;

enum {
    LINES = 11,
    PRESENT = 30,
    ABSENT = 10
};

static void write_run(const char *folder, const char *name, wm_run run)
{
    char file[4096];
    snprintf(file, sizeof file, "%s/%s.pcd", folder, name);
    must(wm_cloud_write(file, &run.cloud, &bench_error));
    snprintf(file, sizeof file, "%s/%s.tum", folder, name);
    if (run.path.count > 0)
        must(wm_path_write(file, run.path, &bench_error));
}

static void write_map(const char *folder, const wm_world *world, wm_job *job)
{
    wm_vec3 waypoints[2 * LINES];
    for (int i = 0; i < 2 * LINES; i++) {
        const int line = i / 2;
        waypoints[i] = (wm_vec3){(i + line) % 2 ? SIDE_M + 30 : -30, LINE_SPACING_M * (line - 1), ALTITUDE_M};
    }

    wm_path flight;
    wm_run run;
    must(wm_sim_route(waypoints, WM_COUNT(waypoints), 12, job, &flight));
    must(wm_sim_aerial(world, flight, 1, job, &run));
    write_run(folder, "flight", run);
    write_run(folder, "merged", (wm_run){.cloud = {.points = run.cloud.points, .count = run.cloud.count}});
}

/* A drive somewhere on a street, in a frame of its own. Returns the way back. */
static wm_sim3 drive(const wm_world *world, double length_m, wm_random *random, wm_job *job, wm_run *run)
{
    const double along = wm_random_uniform(random, 0, SIDE_M - length_m);
    const double street = WM_BLOCK_M * (double)wm_random_below(random, 4);
    const bool eastward = wm_random_below(random, 2);
    const wm_vec3 start = eastward ? (wm_vec3){along, street, 1} : (wm_vec3){street, along, 1};
    const wm_vec3 ends[] = {start, wm_add(start, wm_times((wm_vec3){eastward, !eastward, 0}, length_m))};

    wm_path path;
    must(wm_sim_route(ends, length_m > 0 ? 2 : 1, 6, job, &path));
    must(wm_sim_laser(world, path, wm_random_next(random), job, run));
    const wm_sim3 frame = wm_sim_frame(random, 1.5 * WM_DEGREE);
    wm_run_move(run, frame);
    return wm_sim3_inverse(frame);
}

/* Prints the queries' truth, as `waymark eval` reads it. */
int main(int argc, char **argv)
{
    if (argc != 3)
        must(WM_FAIL(&bench_error, WM_INVALID, "usage: wm-aerial FOLDER METRES > FOLDER/truth.tsv"));
    static wm_world towns[2];
    wm_job job = wm_job_begin(NULL, &bench_error);
    wm_world_add_town(&towns[0], 1, (wm_vec3){0}, 3);
    wm_world_add_town(&towns[1], 2, (wm_vec3){0}, 3);
    write_map(argv[1], &towns[0], &job);

    wm_random random = {1};
    for (int i = 0; i < PRESENT + ABSENT; i++) {
        wm_run run;
        char name[16];
        snprintf(name, sizeof name, "%02d", i);
        const wm_sim3 T = drive(&towns[i >= PRESENT], strtod(argv[2], NULL), &random, &job, &run);
        write_run(argv[1], name, run);
        const wm_quaternion q = wm_rotation_to_quaternion(T.rotation);
        if (i < PRESENT)
            printf("%02d.pcd\tfound\t%.4f %.4f %.4f %.9f %.9f %.9f %.9f\n", i, T.translation.x,
                   T.translation.y, T.translation.z, q.x, q.y, q.z, q.w);
        else
            printf("%02d.pcd\tabsent\n", i);
    }
    wm_job_end(&job);
    return 0;
}
