/* Reads whatever a recording is made of as one path and pieces of cloud, in metres with z up. */
#include <waymark/io.h>

#include "formats/folder.h"
#include "formats/poses.h"
#include "formats/source.h"

#include <stdlib.h>

struct wm_recording {
    wm_arena arena;
    wm_contents contents;
    wm_source *sources; /* one for each cloud, unless they are scans, which are opened when read */
    size_t source_count, piece_count;
    wm_reading reading;
    wm_recording_info info;
};

static wm_vec3 in_metres(wm_vec3 p, wm_vec3 unit_m)
{
    return (wm_vec3){p.x * unit_m.x, p.y * unit_m.y, p.z * unit_m.z};
}

static wm_status open_source(const wm_recording *recording, size_t cloud, wm_source *source, wm_error *error)
{
    WM_TRY(wm_source_open(recording->contents.clouds[cloud], source, error));
    const double unit_m = recording->reading.unit_m;
    source->unit_m = unit_m > 0 ? (wm_vec3){unit_m, unit_m, unit_m} : source->unit_m;
    return WM_OK;
}

static wm_status open_clouds(wm_recording *recording, wm_error *error)
{
    wm_contents *contents = &recording->contents;
    WM_ALLOC(&recording->arena, error, recording->sources, contents->cloud_count);
    for (size_t i = 0; i < contents->cloud_count; i++) {
        wm_source *source = &recording->sources[recording->source_count++];
        WM_TRY(open_source(recording, i, source, error));
        recording->piece_count += source->only_poses ? 0 : wm_source_piece_count(source);
    }

    wm_source *first = recording->sources;
    recording->info.format = first->format;
    recording->info.unit_m = first->unit_m;
    if (first->only_poses) {
        wm_path_free(&contents->path);
        return wm_path_read_near(first->file.name, first->file.name, &contents->path, &contents->path_format,
                                 error);
    }
    if (first->path.count > 0 && contents->path.count == 0) {
        contents->path = first->path;
        contents->path_format = first->format;
        first->path = (wm_path){0};
    }
    return WM_OK;
}

static wm_status open_scans(wm_recording *recording, wm_error *error)
{
    wm_source first;
    const wm_status status = open_source(recording, 0, &first, error);
    recording->piece_count = recording->contents.cloud_count;
    recording->info.format = first.format;
    wm_source_close(&first);
    return status;
}

static wm_status open_recording(wm_recording *recording, const char *location, wm_error *error)
{
    const wm_vec3 up = recording->reading.up;
    const double unit_m = recording->reading.unit_m;
    if (!isfinite(wm_norm(up)) || !isfinite(unit_m) || unit_m < 0)
        return WM_FAIL(error, WM_INVALID, "%s: the way up must be finite, and the unit above zero", location);
    wm_recording_info *info = &recording->info;
    info->rotation = wm_rotation_levelling(wm_unit(up));
    info->unit_m = wm_times((wm_vec3){1, 1, 1}, unit_m > 0 ? unit_m : 1);

    wm_contents *contents = &recording->contents;
    WM_TRY(wm_find_contents(&(wm_names){&recording->arena, error}, location, contents));
    WM_TRY((contents->scans ? open_scans : open_clouds)(recording, error));
    info->path_format = contents->path_format;

    for (size_t i = 0; i < contents->path.count; i++) {
        wm_se3 *pose = &contents->path.poses[i].pose;
        pose->translation = in_metres(pose->translation, info->unit_m);
        if (wm_norm(up) > 0)
            *pose = (wm_se3){wm_mat3_multiply(info->rotation, pose->rotation),
                             wm_mat3_apply(info->rotation, pose->translation)};
    }
    return WM_OK;
}

wm_status wm_recording_open_as(const char *location, const wm_reading *reading, wm_recording **recording,
                               wm_error *error)
{
    wm_recording *opened = *recording = calloc(1, sizeof *opened);
    if (!opened)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    opened->reading = reading ? *reading : (wm_reading){0};
    const wm_status status = open_recording(opened, location, error);
    if (status != WM_OK) {
        wm_recording_close(opened);
        *recording = NULL;
    }
    return status;
}

wm_status wm_recording_open(const char *location, wm_recording **recording, wm_error *error)
{
    return wm_recording_open_as(location, NULL, recording, error);
}

void wm_recording_close(wm_recording *recording)
{
    if (!recording)
        return;
    for (size_t i = 0; i < recording->source_count; i++)
        wm_source_close(&recording->sources[i]);
    wm_path_free(&recording->contents.path);
    wm_arena_free(&recording->arena);
    free(recording);
}

wm_recording_info wm_recording_describe(const wm_recording *recording)
{
    return recording->info;
}

wm_path wm_recording_path(const wm_recording *recording)
{
    return recording->contents.path;
}

size_t wm_recording_piece_count(const wm_recording *recording)
{
    return recording->piece_count;
}

static void move_cloud(wm_cloud *cloud, wm_se3 T)
{
    for (size_t i = 0; i < cloud->count; i++)
        cloud->points[i] = wm_sim3_apply(wm_sim3_from_se3(T), cloud->points[i]);
}

static wm_status read_scan(const wm_recording *recording, size_t scan, wm_cloud *cloud, wm_error *error)
{
    wm_source source;
    wm_status status = open_source(recording, scan, &source, error);
    if (status == WM_OK)
        status = wm_source_read(&source, 0, wm_source_piece_count(&source), cloud, error);
    wm_source_close(&source);
    WM_TRY(status);

    if (!cloud->times_s)
        cloud->times_s = calloc(cloud->count + 1, sizeof *cloud->times_s);
    if (!cloud->times_s) {
        wm_cloud_free(cloud);
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    }

    const wm_stamped_pose *pose = &recording->contents.path.poses[scan];
    move_cloud(cloud, pose->pose);
    for (size_t i = 0; i < cloud->count; i++)
        cloud->times_s[i] = pose->time_s;
    cloud->sensor = pose->pose.translation;
    return WM_OK;
}

static wm_status read_pieces(const wm_recording *recording, const wm_source *source, size_t first,
                             size_t count, wm_cloud *cloud, wm_error *error)
{
    WM_TRY(wm_source_read(source, first, count, cloud, error));
    if (wm_norm(recording->reading.up) > 0) {
        move_cloud(cloud, (wm_se3){.rotation = recording->info.rotation});
        cloud->sensor = wm_mat3_apply(recording->info.rotation, cloud->sensor);
    }
    return WM_OK;
}

wm_status wm_recording_read(const wm_recording *recording, size_t piece, wm_cloud *cloud, wm_error *error)
{
    *cloud = (wm_cloud){0};
    if (piece >= recording->piece_count)
        return WM_FAIL(error, WM_INVALID, "the recording has no piece %zu", piece);
    if (recording->contents.scans)
        return read_scan(recording, piece, cloud, error);

    const wm_source *source = recording->sources;
    for (; piece >= wm_source_piece_count(source); source++)
        piece -= wm_source_piece_count(source);
    return read_pieces(recording, source, piece, 1, cloud, error);
}

wm_status wm_recording_read_all(const wm_recording *recording, wm_cloud *cloud, wm_error *error)
{
    if (recording->source_count == 1)
        return read_pieces(recording, recording->sources, 0, recording->piece_count, cloud, error);

    *cloud = (wm_cloud){0};
    wm_status status = WM_OK;
    for (size_t i = 0; i < recording->piece_count && status == WM_OK; i++) {
        wm_cloud piece;
        status = wm_recording_read(recording, i, &piece, error);
        if (status == WM_OK)
            status = wm_cloud_append(cloud, &piece, error);
        wm_cloud_free(&piece);
    }
    if (status != WM_OK)
        wm_cloud_free(cloud);
    return status;
}
