/* A camera's image, undistorted onto a canvas. */
#ifndef WM_IMAGE_PHOTO_H
#define WM_IMAGE_PHOTO_H

#include "image/camera.h"
#include "image/canvas.h"
#include "image/decode.h"
#include "image/raster.h"

/* An image, shrunk to about the resolution that is needed, with its greys stretched from 0 to 1. */
typedef struct wm_print {
    wm_raster shades;
    int shrink; /* the image's pixels along each side of one of these */
} wm_print;

typedef struct wm_photo {
    wm_camera camera;
    wm_mat3 R_camera_canvas; /* some quarter turns about the axis */
    wm_canvas canvas;
    wm_raster shades;
    wm_raster seen; /* 1 inside the image, and 0 outside */
} wm_photo;

/* Decodes an image. `shrink` is at least 1, and is rounded. */
wm_status wm_print_create(const wm_image *image, double shrink, wm_job *job, wm_print *print);

wm_status wm_photo_create(const wm_print *print, const wm_camera *camera, wm_mat3 R_camera_canvas,
                          double resolution, wm_job *job, wm_photo *photo);

#endif
