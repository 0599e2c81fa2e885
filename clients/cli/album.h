/* Image files: one by one, and a folder of them that goes with a recording. */
#ifndef WAYMARK_CLI_ALBUM_H
#define WAYMARK_CLI_ALBUM_H

#include "commands.h"
#include "reading.h"

#include <waymark/client_image.h>

/* Whether a file's name ends as a PNG's or a JPEG's does. */
bool is_image_name(const char *file);

/* Reads a file whole. Free it with image_free, even after a failure. */
wm_status image_read(const char *file, wm_image *image, wm_error *error);
void image_free(wm_image *image);

/* Has the daemon index the map that is the command's first argument. */
wm_status index_for_images(invocation *in, wm_image_index_info *info);

typedef struct album {
    struct frame {
        char *file;
        wm_stamped_pose odometry;
    } * frames; /* in order of time */
    size_t count, sent, found;
} album;

/* Pairs the images of --images, if that was given, with the recording's poses. Close it even after a failure.
 */
wm_status album_open(invocation *in, const cut_recording *recording, album *a);

/* Sends those not yet sent that were taken by `time_s`. */
wm_status album_send(invocation *in, album *a, const wm_stream *stream, double time_s);

void album_close(album *a);

#endif
