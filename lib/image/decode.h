/* PNG and JPEG, to grey. */
#ifndef WM_IMAGE_DECODE_H
#define WM_IMAGE_DECODE_H

#include "base/job.h"

#include <waymark/image.h>

typedef struct wm_grey {
    const uint8_t *pixels;
    int width, height;
} wm_grey;

/* Reads the size, and refuses one that is out of bounds. It may leave `pixels` NULL. */
wm_status wm_image_measure(const wm_image *image, wm_job *job, wm_grey *grey);

/* The same, and then the pixels, into the job's memory. An image that is damaged or cut short is refused. */
wm_status wm_image_decode(const wm_image *image, wm_job *job, wm_grey *grey);

#endif
