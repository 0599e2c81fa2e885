/* A cloud file that is open. Each format's reader only says where the records and their fields lie; one
 * decoder then reads any of them, a piece at a time. */
#ifndef WM_FORMATS_SOURCE_H
#define WM_FORMATS_SOURCE_H

#include "formats/sheet.h"

/* Records in a piece. It bounds the memory that reading takes, and is the step of a progress bar. */
#define WM_PIECE_RECORDS ((size_t)1 << 18)

typedef struct wm_source {
    wm_file file;
    wm_file companion; /* of labels or cameras */
    wm_arena arena;
    const char *format;
    size_t count; /* of records, finite or not */

    wm_field *fields;
    size_t field_count;
    wm_field roles[WM_ROLE_COUNT];
    bool big_endian;
    wm_sheet sheet;
    wm_lines *piece_starts; /* NULL unless the records are rows of `sheet` */

    wm_vec3 step, origin; /* a point is origin + step * record, in the file's units */
    wm_vec3 unit_m;
    double channel_top; /* full red, green or blue; 0 to have it found */
    uint32_t label_mask;
    wm_vec3 sensor;
    wm_path path;    /* that came with the points */
    bool only_poses; /* it is a file for wm_path_read */
} wm_source;

/* Recognises a file by its content, and then by its name, which is borrowed. It checks that all the records
 * are there. Close the source even after a failure. */
wm_status wm_source_open(const char *name, wm_source *source, wm_error *error);
void wm_source_close(wm_source *source);

static inline size_t wm_source_piece_count(const wm_source *source)
{
    return source->count ? (source->count - 1) / WM_PIECE_RECORDS + 1 : 1;
}

/* Reads the finite points of `count` pieces, in metres. Safe from many threads. Free it with wm_cloud_free.
 */
wm_status wm_source_read(const wm_source *source, size_t first, size_t count, wm_cloud *cloud,
                         wm_error *error);

/* The rest is for the readers. */

/* Gives each role to the field with its usual name. `what` is the format's word for its fields. */
wm_status wm_source_cast_roles(wm_source *source, const char *what, wm_error *error);

/* Says that the records lie one after another from `data`, and fails unless `source->count` of them do. */
wm_status wm_source_place_records(wm_source *source, wm_span data, size_t record_bytes, wm_error *error);

/* Fails if what follows the last record is more of them, and not padding. */
wm_status wm_source_check_end(const wm_source *source, wm_span rest, size_t record_bytes, wm_error *error);

/* Says that the records are the sheet's rows, counts up to `most` of them, and gives the lines that follow.
 */
wm_status wm_source_index_rows(wm_source *source, size_t most, wm_lines *after, wm_error *error);

/* Fails unless `present` points are the `promised`. */
wm_status wm_source_check_count(const wm_source *source, size_t promised, size_t present, wm_error *error);

/* Sets `channel_top` from a sample: 1, 255 or 65535. */
void wm_source_find_channel_top(wm_source *source);

/* The readers. Each takes a source whose file is open. */
typedef wm_status wm_reader(wm_source *source, wm_error *error);
wm_reader wm_open_colmap, wm_open_kitti, wm_open_las, wm_open_obj, wm_open_pcd, wm_open_ply, wm_open_xyz;

#endif
