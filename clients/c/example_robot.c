/* A robot that contributes to a map, and learns where it is in it. A recording stands in for its sensors.
 *
 *     example-robot ENDPOINT MAP NAME RECORDING */
#include <waymark/client_fleet.h>
#include <waymark/fleet.h>
#include <waymark/io.h>

#include <stdio.h>
#include <stdlib.h>

static void print_correction(const wm_session_info *session)
{
    const wm_vec3 t = session->alignment.T_map_query.translation;
    printf("%s: odometry's origin is at (%.2f, %.2f, %.2f) in frame %s\n",
           session->linked ? "linked" : "alone", t.x, t.y, t.z, session->alignment.frame);
}

static wm_status drive(wm_client *client, const char *map, const char *name,
                       const wm_odometry_submap *submaps, size_t count, wm_error *error)
{
    /* With no run named, this is a new one: the robot's odometry has just started. */
    wm_run_name run = {.sensing.modality = WM_LASER};
    snprintf(run.session, sizeof run.session, "%s", name);
    wm_stream stream;
    WM_TRY(wm_client_open_session(client, map, &run, 0, &stream, error));

    /* A real robot makes a submap every 10 to 30 m, and keeps each until it is acknowledged. */
    for (size_t i = 0; i < count; i++) {
        WM_TRY(wm_client_add_submap(client, &stream, &submaps[i], error));
        print_correction(&stream.session);
    }

    WM_TRY(wm_client_settle(client, &stream, error));
    print_correction(&stream.session);
    return WM_OK;
}

static wm_status read_submaps(const char *location, wm_odometry_submap **submaps, size_t *count,
                              wm_error *error)
{
    wm_recording *recording;
    wm_cloud cloud;
    WM_TRY(wm_recording_open(location, &recording, error));
    wm_status status = wm_recording_read_all(recording, &cloud, error);
    if (status == WM_OK)
        status = wm_cut_submaps(&cloud, wm_recording_path(recording), submaps, count, error);
    wm_cloud_free(&cloud);
    wm_recording_close(recording);
    return status;
}

int main(int argc, char **argv)
{
    wm_error error = {.message = "usage: example-robot ENDPOINT MAP NAME RECORDING"};
    wm_odometry_submap *submaps = NULL;
    size_t count = 0;
    wm_client *client = NULL;

    const bool done = argc == 5 && read_submaps(argv[4], &submaps, &count, &error) == WM_OK &&
                      wm_client_create(argv[1], NULL, &client, &error) == WM_OK &&
                      drive(client, argv[2], argv[3], submaps, count, &error) == WM_OK;
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    wm_client_destroy(client);
    free(submaps);
    return done ? 0 : 2;
}
