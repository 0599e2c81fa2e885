/* `inspect`: what a recording holds. */
#include "commands.h"
#include "output.h"
#include "reading.h"

#include <math.h>

typedef struct summary {
    size_t points;
    wm_vec3 first, sum; /* the sum is from the first point, which keeps far coordinates exact */
    wm_vec3 low, high, sensor;
    bool fields[4];
} summary;

static const char *const FIELD_NAMES[] = {"time", "intensity", "colour", "label"};

static void include_cloud(summary *s, const wm_cloud *cloud)
{
    if (s->points == 0 && cloud->count > 0)
        s->first = s->low = s->high = cloud->points[0];
    summary t = *s;
    for (size_t i = 0; i < cloud->count; i++) {
        const wm_vec3 p = cloud->points[i];
        t.sum =
            (wm_vec3){t.sum.x + (p.x - t.first.x), t.sum.y + (p.y - t.first.y), t.sum.z + (p.z - t.first.z)};
        t.low = (wm_vec3){p.x < t.low.x ? p.x : t.low.x, p.y < t.low.y ? p.y : t.low.y,
                          p.z < t.low.z ? p.z : t.low.z};
        t.high = (wm_vec3){p.x > t.high.x ? p.x : t.high.x, p.y > t.high.y ? p.y : t.high.y,
                           p.z > t.high.z ? p.z : t.high.z};
    }
    *s = t;
    s->points += cloud->count;
    s->sensor = cloud->sensor;
    const void *const arrays[] = {cloud->times_s, cloud->intensities, cloud->colours, cloud->labels};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        s->fields[i] |= arrays[i] != NULL;
}

static wm_vec3 mean_of(const summary *s)
{
    const double count = fmax(1, (double)s->points);
    return (wm_vec3){s->first.x + s->sum.x / count, s->first.y + s->sum.y / count,
                     s->first.z + s->sum.z / count};
}

static wm_vec3 in_units(wm_vec3 metres, wm_vec3 unit_m)
{
    return (wm_vec3){metres.x / unit_m.x, metres.y / unit_m.y, metres.z / unit_m.z};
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

static void print_as_json(const char *location, const summary *s, wm_recording_info info, wm_path path)
{
    json_t *fields = json_array();
    for (size_t i = 0; i < sizeof s->fields / sizeof *s->fields; i++)
        if (s->fields[i])
            json_array_append_new(fields, json_string(FIELD_NAMES[i]));

    const wm_vec3 unit = info.unit_m;
    json_t *line =
        json_pack("{so ss? sI so* so* so* so* so* so* sb so ss? sI}", "path", json_text(location), "format",
                  info.format, "points", (json_int_t)s->points, "mean",
                  json_vector(in_units(mean_of(s), unit)), "low", json_vector(in_units(s->low, unit)), "high",
                  json_vector(in_units(s->high, unit)), "sensor", json_vector(in_units(s->sensor, unit)),
                  "unit_m", json_vector(unit), "mean_m", json_vector(mean_of(s)), "timed", s->fields[0],
                  "fields", fields, "path_format", info.path_format, "poses", (json_int_t)path.count);
    json_object_set_new(line, "path_m", json_real(length_of(path)));
    print_json(line);
}

static void print_as_text(const char *location, const summary *s, wm_recording_info info, wm_path path)
{
    printf("%s: %zu points", location, s->points);
    if (info.format)
        printf(", as %s", info.format);
    for (size_t i = 0, shown = 0; i < sizeof s->fields / sizeof *s->fields; i++)
        if (s->fields[i])
            printf("%s%s", shown++ ? ", " : ", with ", FIELD_NAMES[i]);
    putchar('\n');

    const wm_vec3 mean = mean_of(s);
    if (info.format) {
        printf("  mean    (%.3f, %.3f, %.3f) m\n", mean.x, mean.y, mean.z);
        printf("  extent  %.2f x %.2f x %.2f m\n", s->high.x - s->low.x, s->high.y - s->low.y,
               s->high.z - s->low.z);
    }
    if (info.unit_m.x != 1 || info.unit_m.z != 1)
        printf("  units   %.7g m across and %.7g m up in the file, converted\n", info.unit_m.x,
               info.unit_m.z);
    if (path.count > 0)
        printf("  path    %zu poses over %.1f m, as %s\n", path.count, length_of(path), info.path_format);
    else
        printf("  sensor  (%.3f, %.3f, %.3f) m\n", s->sensor.x, s->sensor.y, s->sensor.z);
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

    (in->json ? print_as_json : print_as_text)(location, &s, wm_recording_describe(recording),
                                               wm_recording_path(recording));
    return WM_OK;
}

wm_status command_inspect(invocation *in)
{
    for (size_t i = 0; i < in->count; i++) {
        wm_recording *recording;
        wm_status status =
            open_recording((user_file){.location = in->arguments[i], .reading = in->options->reading},
                           &recording, in->error);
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
