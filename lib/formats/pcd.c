/* Point Cloud Library files: ascii, binary and compressed. */
#include "formats/pcd_header.h"
#include "formats/source.h"

#include <lzf.h>

static wm_status place_ascii(wm_source *source, const wm_pcd_header *header, wm_error *error)
{
    source->sheet = (wm_sheet){.name = source->file.name,
                               .rows = header->data,
                               .least = header->point_words,
                               .most = header->point_words};
    wm_sheet_learn_style(&source->sheet);
    wm_lines after;
    WM_TRY(wm_source_index_rows(source, SIZE_MAX, &after, error));
    return wm_source_check_count(source, header->points, source->count, error);
}

static wm_status place_binary(wm_source *source, const wm_pcd_header *header, wm_error *error)
{
    const wm_span data = header->data.rest;
    WM_TRY(wm_source_place_records(source, data, header->point_bytes, error));
    return wm_source_check_end(source, (wm_span){data.start + source->count * header->point_bytes, data.end},
                               header->point_bytes, error);
}

/* One LZF block holds all the values of one field, and then all those of the next. */
static wm_status place_compressed(wm_source *source, const wm_pcd_header *header, wm_error *error)
{
    /* LZF's longest match turns 3 bytes into 264. */
    const size_t best_ratio = 88;
    const char *name = source->file.name;
    const wm_span data = header->data.rest;
    struct {
        uint32_t packed, plain;
    } sizes = {0};
    if (wm_span_size(data) >= sizeof sizes)
        memcpy(&sizes, data.start, sizeof sizes);
    if (wm_span_size(data) < sizeof sizes + sizes.packed)
        return WM_FAIL(error, WM_INVALID, "%s: the compressed data ends early. Was the copy cut short?",
                       name);
    if (sizes.plain / header->point_bytes != header->points || sizes.plain > best_ratio * sizes.packed)
        return WM_FAIL(error, WM_INVALID, "%s: the compressed data cannot hold the %zu points in the header",
                       name, header->points);

    char *plain;
    WM_ALLOC(&source->arena, error, plain, sizes.plain);
    if (lzf_decompress(data.start + sizeof sizes, sizes.packed, plain, sizes.plain) != sizes.plain)
        return WM_FAIL(error, WM_INVALID, "%s: the compressed data is damaged", name);
    wm_file_rest(&source->file);

    for (wm_field *field = source->fields; field < source->fields + source->field_count; field++) {
        field->first = plain + field->offset * header->points;
        field->stride = field->size * field->count;
    }
    return WM_OK;
}

wm_status wm_open_pcd(wm_source *source, wm_error *error)
{
    wm_pcd_header *header;
    WM_ALLOC(&source->arena, error, header, 1);
    WM_TRY(wm_pcd_read_header(&source->file, header, error));
    source->format = "PCD";
    source->count = header->points;
    source->sensor = header->viewpoint;
    source->fields = header->fields;
    source->field_count = header->field_count;
    if (header->point_bytes == 0)
        return WM_FAIL(error, WM_INVALID, "%s: the header has no FIELDS", source->file.name);

    if (header->encoding == WM_PCD_ASCII)
        WM_TRY(place_ascii(source, header, error));
    else if (header->encoding == WM_PCD_BINARY)
        WM_TRY(place_binary(source, header, error));
    else if (header->points > 0)
        WM_TRY(place_compressed(source, header, error));
    return wm_source_cast_roles(source, "FIELDS", error);
}
