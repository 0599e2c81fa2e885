/* Recognises the ways that a recording lies on disk, and reads them all as a path and pieces of cloud. */
#include <waymark/io.h>

#include "base/arena.h"
#include "geometry/pose.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct wm_recording {
    wm_arena arena;
    wm_path path;
    char **files;
    size_t file_count;
    bool scans; /* file i is in the frame of pose i */
};

static bool exists(const char *name, mode_t kind)
{
    struct stat facts;
    return stat(name, &facts) == 0 && (facts.st_mode & S_IFMT) == kind;
}

static wm_status join(wm_recording *recording, const char *start, const char *separator, const char *end,
                      char **name, wm_error *error)
{
    const size_t size = strlen(start) + strlen(separator) + strlen(end) + 1;
    WM_ALLOC(&recording->arena, error, *name, size);
    snprintf(*name, size, "%s%s%s", start, separator, end);
    return WM_OK;
}

static wm_status open_cloud(wm_recording *recording, const char *cloud, const char *poses, wm_error *error)
{
    WM_ALLOC(&recording->arena, error, recording->files, 1);
    WM_TRY(join(recording, cloud, "", "", &recording->files[0], error));
    recording->file_count = 1;
    return exists(poses, S_IFREG) ? wm_path_read(poses, &recording->path, error) : WM_OK;
}

static wm_status open_file(wm_recording *recording, const char *location, wm_error *error)
{
    char *stem;
    char *poses;
    WM_TRY(join(recording, location, "", "", &stem, error));
    char *dot = strrchr(stem, '.');
    if (dot && !strchr(dot, '/'))
        *dot = '\0';
    WM_TRY(join(recording, stem, ".", "tum", &poses, error));
    return open_cloud(recording, location, poses, error);
}

static int is_scan(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && dot && strcasecmp(dot, ".pcd") == 0;
}

static wm_status name_scans(wm_recording *recording, const char *folder, struct dirent **entries,
                            wm_error *error)
{
    WM_ALLOC(&recording->arena, error, recording->files, recording->file_count);
    for (size_t i = 0; i < recording->file_count; i++)
        WM_TRY(join(recording, folder, "/", entries[i]->d_name, &recording->files[i], error));
    return WM_OK;
}

static wm_status open_scans(wm_recording *recording, const char *folder, const char *poses, wm_error *error)
{
    WM_TRY(wm_path_read(poses, &recording->path, error));

    struct dirent **entries;
    const int count = scandir(folder, &entries, is_scan, versionsort);
    if (count < 0)
        return WM_FAIL(error, WM_IO, "%s: the folder cannot be listed", folder);

    recording->scans = true;
    recording->file_count = (size_t)count;
    const wm_status status = name_scans(recording, folder, entries, error);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    WM_TRY(status);

    if (recording->file_count != recording->path.count)
        return WM_FAIL(error, WM_INVALID, "%s has %zu poses, but %s has %zu scans. Each scan needs one pose",
                       poses, recording->path.count, folder, recording->file_count);
    return WM_OK;
}

static wm_status open_folder(wm_recording *recording, const char *location, wm_error *error)
{
    char *poses;
    char *scans;
    char *cloud;
    WM_TRY(join(recording, location, "/", "poses.tum", &poses, error));
    WM_TRY(join(recording, location, "/", "scans", &scans, error));
    WM_TRY(join(recording, location, "/", "cloud.pcd", &cloud, error));

    if (exists(scans, S_IFDIR))
        return open_scans(recording, scans, poses, error);
    if (exists(cloud, S_IFREG))
        return open_cloud(recording, cloud, poses, error);
    return WM_FAIL(error, WM_INVALID, "%s: the folder needs either scans/ with poses.tum, or cloud.pcd",
                   location);
}

wm_status wm_recording_open(const char *location, wm_recording **recording, wm_error *error)
{
    *recording = NULL;
    const bool folder = exists(location, S_IFDIR);
    if (!folder && !exists(location, S_IFREG))
        return WM_FAIL(error, WM_NO_SUCH, "%s: no such file or folder", location);

    wm_recording *opened = calloc(1, sizeof *opened);
    if (!opened)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    const wm_status status =
        folder ? open_folder(opened, location, error) : open_file(opened, location, error);
    if (status == WM_OK)
        *recording = opened;
    else
        wm_recording_close(opened);
    return status;
}

void wm_recording_close(wm_recording *recording)
{
    if (!recording)
        return;
    wm_path_free(&recording->path);
    wm_arena_free(&recording->arena);
    free(recording);
}

wm_path wm_recording_path(const wm_recording *recording)
{
    return recording->path;
}

size_t wm_recording_piece_count(const wm_recording *recording)
{
    return recording->file_count;
}

wm_status wm_recording_read(const wm_recording *recording, size_t piece, wm_cloud *cloud, wm_error *error)
{
    *cloud = (wm_cloud){0};
    if (piece >= recording->file_count)
        return WM_FAIL(error, WM_INVALID, "the recording has no piece %zu", piece);
    WM_TRY(wm_cloud_read(recording->files[piece], cloud, error));
    if (!recording->scans)
        return WM_OK;

    if (!cloud->times_s)
        cloud->times_s = calloc(cloud->count + 1, sizeof *cloud->times_s);
    if (!cloud->times_s) {
        wm_cloud_free(cloud);
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    }

    const wm_stamped_pose *pose = &recording->path.poses[piece];
    for (size_t i = 0; i < cloud->count; i++) {
        cloud->points[i] = wm_sim3_apply(wm_sim3_from_se3(pose->pose), cloud->points[i]);
        cloud->times_s[i] = pose->time_s;
    }
    cloud->sensor = pose->pose.translation;
    return WM_OK;
}

/* Moves `*array` to room for `capacity` values, and copies in a scan's, or zeros where it has none. */
static bool append_values(void *array, const void *values, size_t size, size_t held, size_t count,
                          size_t capacity)
{
    char *old;
    memcpy(&old, array, sizeof old);
    if (!old && !values)
        return true;
    char *grown = old ? reallocarray(old, capacity, size) : calloc(capacity, size);
    if (!grown)
        return false;
    memcpy(array, &grown, sizeof grown);
    if (values)
        memcpy(grown + held * size, values, count * size);
    else
        memset(grown + held * size, 0, count * size);
    return true;
}

static wm_status append_scan(wm_cloud *all, size_t *capacity, const wm_cloud *scan, wm_error *error)
{
    if (all->count + scan->count >= *capacity)
        *capacity = 2 * (all->count + scan->count) + 1;
#define APPEND(field)                                                                                        \
    append_values(&all->field, scan->field, sizeof *all->field, all->count, scan->count, *capacity)
    if (!APPEND(points) || !APPEND(times_s) || !APPEND(intensities) || !APPEND(colours) || !APPEND(labels))
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    all->count += scan->count;
    all->sensor = scan->sensor;
    return WM_OK;
}

wm_status wm_recording_read_all(const wm_recording *recording, wm_cloud *cloud, wm_error *error)
{
    if (!recording->scans)
        return wm_recording_read(recording, 0, cloud, error);

    *cloud = (wm_cloud){0};
    size_t capacity = 0;
    wm_status status = WM_OK;
    for (size_t i = 0; i < recording->file_count && status == WM_OK; i++) {
        wm_cloud scan;
        status = wm_recording_read(recording, i, &scan, error);
        if (status == WM_OK)
            status = append_scan(cloud, &capacity, &scan, error);
        wm_cloud_free(&scan);
    }
    if (status != WM_OK)
        wm_cloud_free(cloud);
    return status;
}
