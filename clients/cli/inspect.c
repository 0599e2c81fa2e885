/* `inspect`: what a recording holds. */
#include "commands.h"
#include "output.h"

#include <math.h>
#include <waymark/io.h>

typedef struct summary {
    size_t points;
    wm_vec3 mean, low, high, sensor;
    bool timed;
} summary;

static void include_cloud(summary *s, const wm_cloud *cloud)
{
    for (const wm_vec3 *p = cloud->points; p < cloud->points + cloud->count; p++) {
        if (s->points == 0)
            s->low = s->high = *p;
        const double share = 1 / (double)++s->points;
        s->mean = (wm_vec3){s->mean.x + (p->x - s->mean.x) * share, s->mean.y + (p->y - s->mean.y) * share,
                            s->mean.z + (p->z - s->mean.z) * share};
        s->low = (wm_vec3){fmin(s->low.x, p->x), fmin(s->low.y, p->y), fmin(s->low.z, p->z)};
        s->high = (wm_vec3){fmax(s->high.x, p->x), fmax(s->high.y, p->y), fmax(s->high.z, p->z)};
    }
    s->sensor = cloud->sensor;
    s->timed |= cloud->times_s != NULL;
}

static double length_of(wm_path path)
{
    double length = 0;
    for (size_t i = 1; i < path.count; i++) {
        const wm_vec3 a = path.poses[i - 1].pose.translation;
        const wm_vec3 b = path.poses[i].pose.translation;
        length += hypot(hypot(b.x - a.x, b.y - a.y), b.z - a.z);
    }
    return length;
}

static wm_status inspect(invocation *in, const char *location, const wm_recording *recording)
{
    summary s = {0};
    const size_t pieces = wm_recording_piece_count(recording);
    for (size_t i = 0; i < pieces; i++) {
        progress_show("Reading", i, pieces);
        wm_cloud piece;
        WM_TRY(wm_recording_read(recording, i, &piece, in->error));
        include_cloud(&s, &piece);
        wm_cloud_free(&piece);
    }
    progress_clear();

    const wm_path path = wm_recording_path(recording);
    if (in->json) {
        print_json(json_pack("{so sI so* so* so* so* sb sI sf}", "path", json_text(location), "points",
                             (json_int_t)s.points, "mean", json_vector(s.mean), "low", json_vector(s.low),
                             "high", json_vector(s.high), "sensor", json_vector(s.sensor), "timed", s.timed,
                             "poses", (json_int_t)path.count, "path_m", length_of(path)));
        return WM_OK;
    }
    printf("%s: %zu points%s\n", location, s.points, s.timed ? ", with times" : "");
    printf("  mean    (%.3f, %.3f, %.3f)\n", s.mean.x, s.mean.y, s.mean.z);
    printf("  extent  %.2f x %.2f x %.2f\n", s.high.x - s.low.x, s.high.y - s.low.y, s.high.z - s.low.z);
    if (path.count > 0)
        printf("  path    %zu poses over %.1f\n", path.count, length_of(path));
    else
        printf("  sensor  (%.3f, %.3f, %.3f)\n", s.sensor.x, s.sensor.y, s.sensor.z);
    return WM_OK;
}

wm_status command_inspect(invocation *in)
{
    for (size_t i = 0; i < in->count; i++) {
        wm_recording *recording;
        wm_status status = wm_recording_open(in->arguments[i], &recording, in->error);
        if (status == WM_OK)
            status = inspect(in, in->arguments[i], recording);
        wm_recording_close(recording);
        if (status != WM_OK) {
            print_error(in->error);
            in->exit_code = EXIT_ERROR;
        }
    }
    return WM_OK;
}
