/* A view from above, as a PNG: a map in grey, with points in colour over it. */
#ifndef WAYMARK_CLI_PICTURE_H
#define WAYMARK_CLI_PICTURE_H

#include <waymark/values.h>

/* Points to draw. Starts zeroed. */
typedef struct overlay {
    struct overlay_mark {
        wm_vec3 at;
        uint8_t colour; /* an index into the palette, which repeats */
        uint8_t size;   /* in pixels */
    } * marks;
    size_t count, capacity;
} overlay;

wm_status overlay_add(overlay *o, struct overlay_mark mark, wm_error *error);
void overlay_free(overlay *o);

/* The part of the map that a picture of at least one mark shows. */
wm_region overlay_region(const overlay *o);

/* Draws `count` overlays side by side, each over `map`, which may be empty. */
wm_status picture_write(const char *file, const wm_cloud *map, const overlay *overlays, size_t count,
                        wm_error *error);

#endif
