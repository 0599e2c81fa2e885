/* Reading and writing files. Every function is safe to call from any thread, and ignores the locale. */
#ifndef WAYMARK_IO_H
#define WAYMARK_IO_H

#include <waymark/types.h>

/* Reads a cloud in any format of docs/formats.md, without its non-finite points, and in metres if the file
 * states its unit. Free it with wm_cloud_free. */
WM_API wm_status wm_cloud_read(const char *file, wm_cloud *cloud, wm_error *error);

/* Adds a piece to a cloud that is zeroed, or that Waymark allocated. Values that one of them lacks become
 * zeros. */
WM_API wm_status wm_cloud_append(wm_cloud *all, const wm_cloud *piece, wm_error *error);

/* Writes a binary PLY if the name ends in .ply, and else a binary PCD, with doubles where floats would lose
 * precision. */
WM_API wm_status wm_cloud_write(const char *file, const wm_cloud *cloud, wm_error *error);

/* Reads TUM, KITTI, EuRoC, g2o or LIO-SAM poses. Free it with wm_path_free. */
WM_API wm_status wm_path_read(const char *file, wm_path *path, wm_error *error);

/* Writes a TUM trajectory. */
WM_API wm_status wm_path_write(const char *file, wm_path path, wm_error *error);

/* Points and, optionally, the path that they were seen from. On disk, one of:
 *   - a cloud file, with its path in a .tum file of the same name if there is one;
 *   - a folder with poses and scans, where scan i is in its sensor's frame and has pose i;
 *   - a folder with a cloud and, optionally, poses, both in one frame;
 *   - a file of poses alone, which has no pieces. */
typedef struct wm_recording wm_recording;

/* What a user knows about a recording that its files do not say. */
typedef struct wm_reading {
    wm_vec3 up;    /* the direction against gravity, which is turned to z; zero: it is z already */
    double unit_m; /* the metres in a unit of its points and poses; 0: as the file states, or else 1 */
} wm_reading;

WM_API wm_status wm_recording_open(const char *location, wm_recording **recording, wm_error *error);
WM_API wm_status wm_recording_open_as(const char *location, const wm_reading *reading,
                                      wm_recording **recording, wm_error *error);
WM_API void wm_recording_close(wm_recording *recording);

/* A point p in the files is read as rotation * (unit_m * p), with each axis's own unit. */
typedef struct wm_recording_info {
    const char *format, *path_format; /* static; NULL when there are no points, or no poses */
    wm_vec3 unit_m;
    wm_mat3 rotation;
} wm_recording_info;

WM_API wm_recording_info wm_recording_describe(const wm_recording *recording);

/* Valid until the recording is closed. Empty when there is none. */
WM_API wm_path wm_recording_path(const wm_recording *recording);

/* A piece is one scan, or up to 262,144 points of a cloud. */
WM_API size_t wm_recording_piece_count(const wm_recording *recording);

/* Reads one piece, in the recording's frame. A scan's points get its pose's time. Free it with wm_cloud_free.
 */
WM_API wm_status wm_recording_read(const wm_recording *recording, size_t piece, wm_cloud *cloud,
                                   wm_error *error);

/* Reads every piece into one cloud. Free it with wm_cloud_free. */
WM_API wm_status wm_recording_read_all(const wm_recording *recording, wm_cloud *cloud, wm_error *error);

#endif
