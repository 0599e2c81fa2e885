#include "album.h"

#include "output.h"
#include "wire.h"

#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* An image takes the pose that is this near in time. */
static const double SIMULTANEOUS_S = 0.005;
/* A name above this is in nanoseconds, as in EuRoC. */
static const double NANOSECONDS_FROM = 1e14;

bool is_image_name(const char *file)
{
    const char *dot = strrchr(file, '.');
    return dot && (!strcasecmp(dot, ".png") || !strcasecmp(dot, ".jpg") || !strcasecmp(dot, ".jpeg"));
}

static wm_status read_whole(FILE *stream, const char *file, wm_image *image, wm_error *error)
{
    struct stat about;
    if (fstat(fileno(stream), &about) != 0 || !S_ISREG(about.st_mode))
        return WM_FAIL(error, WM_INVALID, "%s is not a file. Name each image", file);
    if ((size_t)about.st_size > WIRE_MAX_REQUEST_BYTES)
        return WM_FAIL(error, WM_TOO_LARGE, "%s is larger than %zu MiB. Scale it down, or save it as a JPEG",
                       file, WIRE_MAX_REQUEST_BYTES >> 20);

    uint8_t *bytes = malloc((size_t)about.st_size + 1);
    if (!bytes)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    *image = (wm_image){.bytes = bytes, .size = fread(bytes, 1, (size_t)about.st_size, stream)};
    return ferror(stream) ? WM_FAIL(error, WM_IO, "%s: %s", file, strerror(errno)) : WM_OK;
}

wm_status image_read(const char *file, wm_image *image, wm_error *error)
{
    *image = (wm_image){0};
    FILE *stream = fopen(file, "rb");
    if (!stream)
        return WM_FAIL(error, errno == ENOENT ? WM_NO_SUCH : WM_IO, "%s: %s", file, strerror(errno));
    const wm_status status = read_whole(stream, file, image, error);
    fclose(stream);
    return status;
}

void image_free(wm_image *image)
{
    free((void *)image->bytes);
    *image = (wm_image){0};
}

wm_status index_for_images(invocation *in, wm_image_index_info *info)
{
    progress_show("Indexing for images", 0, 0);
    const wm_status status = wm_client_index_images(in->client, in->arguments[0], info, in->error);
    progress_clear();
    return status;
}

static int is_image_entry(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && is_image_name(entry->d_name);
}

static int by_time(const void *left, const void *right)
{
    const double a = ((const struct frame *)left)->odometry.time_s;
    const double b = ((const struct frame *)right)->odometry.time_s;
    return (a > b) - (a < b);
}

/* An image between two poses is passed over: visual SLAM often keeps only its keyframes. */
static wm_status add_frame(const char *folder, const char *name, const cut_recording *r, album *a,
                           wm_error *error)
{
    char *end;
    double time_s = strtod(name, &end);
    if (end == name || (end != strrchr(name, '.') && end - 1 != strrchr(name, '.')))
        return WM_FAIL(error, WM_INVALID, "%s/%s is not named after its time, as 12.25.jpg is", folder, name);
    time_s *= time_s > NANOSECONDS_FROM ? 1e-9 : 1;

    struct frame *frame = &a->frames[a->count];
    double least_s = INFINITY;
    for (const wm_odometry_submap *s = r->submaps; s < r->submaps + r->count; s++) {
        for (const wm_stamped_pose *at = s->path.poses; at < s->path.poses + s->path.count; at++) {
            frame->odometry = fabs(at->time_s - time_s) < least_s ? *at : frame->odometry;
            least_s = fmin(least_s, fabs(at->time_s - time_s));
        }
    }
    if (least_s > SIMULTANEOUS_S)
        return WM_OK;
    if (asprintf(&frame->file, "%s/%s", folder, name) < 0)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    a->count++;
    return WM_OK;
}

wm_status album_open(invocation *in, const cut_recording *recording, album *a)
{
    const char *folder = in->options->values[FLAG_IMAGES];
    *a = (album){0};
    if (!folder != !in->options->values[FLAG_CAMERA])
        return WM_FAIL(in->error, WM_INVALID, "stream takes --images and --camera together");
    if (!folder)
        return WM_OK;

    struct dirent **entries;
    const int count = scandir(folder, &entries, is_image_entry, alphasort);
    if (count < 0)
        return WM_FAIL(in->error, WM_NO_SUCH, "%s: %s", folder, strerror(errno));
    a->frames = calloc((size_t)count + 1, sizeof *a->frames);
    wm_status status = a->frames ? WM_OK : WM_FAIL(in->error, WM_NO_MEMORY, "out of memory");
    for (int i = 0; i < count; i++) {
        if (status == WM_OK)
            status = add_frame(folder, entries[i]->d_name, recording, a, in->error);
        free(entries[i]);
    }
    free(entries);
    WM_TRY(status);
    if (a->count == 0)
        return WM_FAIL(in->error, WM_INVALID,
                       "none of the %d PNG and JPEG files in %s is named after the time of a pose", count,
                       folder);

    wm_image_index_info info;
    qsort(a->frames, a->count, sizeof *a->frames, by_time);
    return index_for_images(in, &info);
}

wm_status album_send(invocation *in, album *a, const wm_stream *stream, double time_s)
{
    for (; a->sent < a->count && a->frames[a->sent].odometry.time_s <= time_s; a->sent++) {
        const struct frame *frame = &a->frames[a->sent];
        wm_image_query query = {.camera = in->options->camera};
        wm_answer answer = {0};
        wm_status status = image_read(frame->file, &query.image, in->error);
        if (status == WM_OK && (status = wm_client_add_image(in->client, stream, &query, frame->odometry,
                                                             &answer, in->error)) != WM_OK)
            wm_error_set(in->error, status, "%s: %s", frame->file, in->error->message);
        a->found += answer.outcome == WM_FOUND;
        wm_answer_free(&answer);
        image_free(&query.image);
        WM_TRY(status);
    }
    return WM_OK;
}

void album_close(album *a)
{
    for (size_t i = 0; i < a->count; i++)
        free(a->frames[i].file);
    free(a->frames);
}
