/* `stream`: replays a recording into a map, as its robot would have. */
#include "album.h"
#include "answers.h"
#include "commands.h"
#include "output.h"
#include "reading.h"
#include "wire.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <time.h>
#include <waymark/client_fleet.h>

/* Names the run after the recording's poses, so that streaming it again resumes it and another starts a new
 * run. */
static void name_run(const cut_recording *r, wm_run_name *run)
{
    uint64_t hash = 0;
    for (const wm_odometry_submap *s = r->submaps; s < r->submaps + r->count; s++)
        hash = 31 * hash + wire_hash(s->path.poses, s->path.count * sizeof *s->path.poses) + s->cloud.count;
    snprintf(run->run, sizeof run->run, "%016" PRIx64, hash);
}

static double end_s(const wm_odometry_submap *submap)
{
    return submap->path.poses[submap->path.count - 1].time_s;
}

static void wait_until(struct timespec start, double later_s)
{
    const double at_s = 1e-9 * (double)start.tv_nsec + fmin(later_s, 1e9);
    start.tv_sec += (time_t)at_s;
    start.tv_nsec = (long)(1e9 * (at_s - floor(at_s)));
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &start, NULL);
}

static void show_link(const invocation *in, const wm_session_info *before, const wm_session_info *after)
{
    if (in->json || !after->linked ||
        (before->linked && strcmp(before->alignment.frame, after->alignment.frame) == 0))
        return;
    progress_clear();
    printf("Linked, in frame %s, with %u submaps taken in\n", after->alignment.frame, after->submaps);
    fflush(stdout);
}

static wm_status send_submaps(invocation *in, const cut_recording *r, album *images, wm_stream *stream)
{
    const wm_session_info *session = &stream->session;
    const size_t first =
        session->submaps + session->waiting == session->next_number ? session->next_number : 0;
    struct timespec start;
    clock_gettime(CLOCK_MONOTONIC, &start);

    for (size_t i = first; i < r->count; i++) {
        char label[64];
        snprintf(label, sizeof label, "Streaming, %u links", session->constraints);
        progress_show(label, i, r->count);
        if (in->options->pace > 0)
            wait_until(start, (end_s(&r->submaps[i]) - end_s(&r->submaps[first])) / in->options->pace);

        const wm_session_info before = *session;
        WM_TRY(wm_client_add_submap(in->client, stream, &r->submaps[i], in->error));
        show_link(in, &before, session);
        WM_TRY(album_send(in, images, stream, end_s(&r->submaps[i])));
    }
    return album_send(in, images, stream, INFINITY);
}

static wm_status stream_recording(invocation *in, const cut_recording *r, album *images, wm_run_name *run)
{
    wm_stream stream;
    name_run(r, run);
    WM_TRY(
        wm_client_open_session(in->client, in->arguments[0], run, in->options->cell_m, &stream, in->error));
    WM_TRY(send_submaps(in, r, images, &stream));

    const wm_session_info before = stream.session;
    progress_show("Settling", 0, 0);
    WM_TRY(wm_client_settle(in->client, &stream, in->error));
    progress_clear();
    show_link(in, &before, &stream.session);

    if (in->json) {
        json_t *line = json_session(&stream.session);
        json_object_set_new(line, "bytes_sent", json_integer((json_int_t)stream.bytes_sent));
        if (images->count > 0)
            json_object_update_new(line, json_pack("{sI sI}", "images_sent", (json_int_t)images->sent,
                                                   "images_found", (json_int_t)images->found));
        print_json(line);
    } else {
        printf("Sent %.0f kB\n", (double)stream.bytes_sent / 1000);
        if (images->count > 0)
            printf("Found %zu of %zu images\n", images->found, images->sent);
        print_session(&stream.session, false);
    }
    return WM_OK;
}

/* With images, a path alone will do. */
static wm_status cut_with_images(user_file file, cut_recording *cut, wm_error *error)
{
    wm_recording *recording;
    WM_TRY(wm_recording_open_as(file.location, &file.reading, &recording, error));
    const wm_status status =
        wm_recording_piece_count(recording) > 0
            ? cut_into_submaps(file, cut, error)
            : wm_cut_submaps(&(wm_cloud){0}, wm_recording_path(recording), &cut->submaps, &cut->count, error);
    wm_recording_close(recording);
    return status;
}

wm_status command_stream(invocation *in)
{
    const char *session = in->options->values[FLAG_SESSION];
    wm_run_name run = {.sensing = in->options->sensing};
    if (!session || strlen(session) >= sizeof run.session)
        return WM_FAIL(in->error, WM_INVALID,
                       "stream needs --session NAME, of at most %zu bytes: the robot's name in the map",
                       sizeof run.session - 1);
    snprintf(run.session, sizeof run.session, "%s", session);

    cut_recording r;
    const user_file file = {in->arguments[1], in->options->reading, run.sensing};
    WM_TRY((in->options->values[FLAG_IMAGES] ? cut_with_images : cut_into_submaps)(file, &r, in->error));
    album images;
    wm_status status = album_open(in, &r, &images);
    if (status == WM_OK)
        status = stream_recording(in, &r, &images, &run);
    album_close(&images);
    free(r.submaps);
    return status;
}
