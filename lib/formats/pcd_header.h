/* The header of a Point Cloud Library file. */
#ifndef WM_FORMATS_PCD_HEADER_H
#define WM_FORMATS_PCD_HEADER_H

#include "formats/fields.h"

enum {
    WM_PCD_MAX_FIELDS = 128
};

typedef enum wm_pcd_encoding {
    WM_PCD_ASCII,
    WM_PCD_BINARY,
    WM_PCD_COMPRESSED,
} wm_pcd_encoding;

typedef struct wm_pcd_header {
    wm_field fields[WM_PCD_MAX_FIELDS];
    size_t field_count;
    size_t points, point_bytes, point_words;
    wm_vec3 viewpoint;
    wm_pcd_encoding encoding;
    wm_lines data; /* what follows the header */
} wm_pcd_header;

wm_status wm_pcd_read_header(const wm_file *file, wm_pcd_header *header, wm_error *error);

#endif
