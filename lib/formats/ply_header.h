/* The header of a Stanford polygon file. */
#ifndef WM_FORMATS_PLY_HEADER_H
#define WM_FORMATS_PLY_HEADER_H

#include "formats/fields.h"

enum {
    WM_PLY_MAX_ELEMENTS = 32,
    WM_PLY_MAX_PROPERTIES = 512
};

typedef struct wm_ply_element {
    wm_span name;
    size_t count;
    wm_field *properties; /* a list has a `count` of 0. Offsets leave the lists out. */
    wm_field *lengths;    /* the type of each list's length */
    size_t property_count;
    size_t scalar_bytes;
    bool has_list;
} wm_ply_element;

typedef struct wm_ply_header {
    bool ascii, big_endian;
    wm_ply_element elements[WM_PLY_MAX_ELEMENTS];
    size_t element_count;
    wm_field properties[WM_PLY_MAX_PROPERTIES], lengths[WM_PLY_MAX_PROPERTIES];
    size_t property_count;
    wm_vec3 viewpoint;
    wm_lines data; /* what follows the header */
} wm_ply_header;

/* `header` starts zeroed, and must stay where it is. */
wm_status wm_ply_read_header(const wm_file *file, wm_ply_header *header, wm_error *error);

#endif
