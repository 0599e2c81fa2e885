/* COLMAP's sparse models, in text or binary. */
#ifndef WM_FORMATS_COLMAP_H
#define WM_FORMATS_COLMAP_H

#include "formats/number.h"

/* Whether a file is a model's points3D. */
bool wm_is_colmap(const wm_file *file, bool text);

typedef struct wm_colmap_image {
    size_t id;
    wm_span name;
    wm_se3 T_world_camera;
    double time_s; /* its place in the order of the names */
} wm_colmap_image;

typedef struct wm_colmap_images {
    wm_colmap_image *items; /* in order of id */
    size_t count;
} wm_colmap_images;

/* Reads a model's images, and their poses as a path in the order of their names. */
wm_status wm_colmap_read_images(const wm_file *file, wm_arena *arena, wm_colmap_images *images, wm_path *path,
                                wm_error *error);

/* The count after "Number of points:" or the like in a text file's opening comments, or SIZE_MAX. */
size_t wm_colmap_promised(const wm_file *file, const char *label);

/* Takes `size` bytes off `data`, into `out` unless that is NULL. False if there are too few. */
static inline bool wm_take_bytes(wm_span *data, void *out, size_t size)
{
    if (wm_span_size(*data) < size)
        return false;
    if (out)
        memcpy(out, data->start, size);
    data->start += size;
    return true;
}

#endif
