/* Reading and writing files. Every function is safe to call from any thread, and ignores the locale. */
#ifndef WAYMARK_IO_H
#define WAYMARK_IO_H

#include <waymark/types.h>

/* Reads a cloud, without its non-finite points. Free it with wm_cloud_free. */
WM_API wm_status wm_cloud_read(const char *file, wm_cloud *cloud, wm_error *error);

/* Writes a binary PCD, with doubles where floats would lose precision. */
WM_API wm_status wm_cloud_write(const char *file, const wm_cloud *cloud, wm_error *error);

/* Reads a TUM trajectory. Free it with wm_path_free. */
WM_API wm_status wm_path_read(const char *file, wm_path *path, wm_error *error);

/* Writes a TUM trajectory. */
WM_API wm_status wm_path_write(const char *file, wm_path path, wm_error *error);

/* Points and, optionally, the path that they were seen from. On disk, one of:
 *   - a cloud file, with its path in a .tum file of the same name if there is one;
 *   - a folder with poses.tum and scans/, where scan i is in its sensor's frame and has pose i;
 *   - a folder with cloud.pcd and, optionally, poses.tum, both in one frame. */
typedef struct wm_recording wm_recording;

WM_API wm_status wm_recording_open(const char *location, wm_recording **recording, wm_error *error);
WM_API void wm_recording_close(wm_recording *recording);

/* Valid until the recording is closed. Empty when there is none. */
WM_API wm_path wm_recording_path(const wm_recording *recording);

WM_API size_t wm_recording_piece_count(const wm_recording *recording);

/* Reads one piece, in the recording's frame. A scan's points get its pose's time. Free it with wm_cloud_free.
 */
WM_API wm_status wm_recording_read(const wm_recording *recording, size_t piece, wm_cloud *cloud,
                                   wm_error *error);

/* Reads every piece into one cloud. Free it with wm_cloud_free. */
WM_API wm_status wm_recording_read_all(const wm_recording *recording, wm_cloud *cloud, wm_error *error);

#endif
