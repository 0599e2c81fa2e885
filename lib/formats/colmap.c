/* The points of a COLMAP model. Their records vary in length, so they are copied out when it is opened. */
#include "formats/colmap.h"

#include "formats/names.h"
#include "formats/source.h"

#include <stdlib.h>

/* It is followed by its track: the id of an image and of a feature in it, 4 bytes each, for each sighting. */
typedef struct __attribute__((packed)) point_record {
    uint64_t id;
    double x, y, z;
    uint8_t red, green, blue;
    double error;
    uint64_t track_length;
} point_record;

typedef struct landmark {
    double values[7]; /* as ROLES orders them */
} landmark;

static const wm_role ROLES[] = {WM_X, WM_Y, WM_Z, WM_RED, WM_GREEN, WM_BLUE, WM_TIME};

typedef struct model {
    wm_source *source;
    wm_colmap_images images;
    landmark *landmarks;
} model;

size_t wm_colmap_promised(const wm_file *file, const char *label)
{
    wm_lines lines = wm_lines_of(file);
    for (wm_span line, cell; wm_next_line_or_comment(&lines, &line) && wm_is_comment(line);) {
        const char *at = wm_span_find(line, label);
        size_t count;
        line.start = at ? at + strlen(label) : line.end;
        if (at && wm_next_cell(&line, ',', &cell) && wm_parse_count(cell, &count))
            return count;
    }
    return SIZE_MAX;
}

bool wm_is_colmap(const wm_file *file, bool text)
{
    const wm_span name = wm_base_name(file->name);
    if (text)
        return wm_span_is(name, "points3D.txt") ||
               wm_span_find((wm_span){file->bytes, file->bytes + WM_MIN(file->size, (size_t)256)},
                            "POINT3D_ID, X");

    /* No float that a scan starts with looks like a small count. */
    const uint64_t count = file->size >= sizeof count ? wm_bits_at(file->bytes, sizeof count, false) : 0;
    return wm_span_is(name, "points3D.bin") || (count > 0 && count <= file->size / sizeof(point_record));
}

static int has_id(const void *id, const void *image)
{
    const double wanted = *(const double *)id;
    const double found = (double)((const wm_colmap_image *)image)->id;
    return (wanted > found) - (wanted < found);
}

/* A point gets the time of the first image in its track. */
static double time_of(const model *m, double image_id)
{
    const wm_colmap_image *image =
        m->images.count ? bsearch(&image_id, m->images.items, m->images.count, sizeof *image, has_id) : NULL;
    return image ? image->time_s : 0;
}

static wm_status read_binary(model *m, wm_error *error)
{
    wm_source *source = m->source;
    wm_span data = wm_lines_of(&source->file).rest;
    uint64_t promised = 1;
    wm_take_bytes(&data, &promised, sizeof promised);
    WM_ALLOC(&source->arena, error, m->landmarks,
             WM_MIN(promised, wm_span_size(data) / sizeof(point_record)));

    const size_t sighting_bytes = 8;
    for (point_record p; source->count < promised && wm_take_bytes(&data, &p, sizeof p); source->count++) {
        if (p.track_length > wm_span_size(data) / sighting_bytes)
            break;
        const double time_s = p.track_length ? time_of(m, wm_value_at(data.start, 'U', 4, false)) : 0;
        m->landmarks[source->count] = (landmark){{p.x, p.y, p.z, p.red, p.green, p.blue, time_s}};
        data.start += p.track_length * sighting_bytes;
    }
    WM_TRY(wm_source_check_count(source, promised, source->count, error));
    return wm_source_check_end(source, data, sizeof(point_record), error);
}

static wm_status read_text(model *m, wm_error *error)
{
    wm_source *source = m->source;
    size_t count = 0;
    wm_span line;
    for (wm_lines lines = wm_lines_of(&source->file); wm_next_line(&lines, &line);)
        count++;
    WM_ALLOC(&source->arena, error, m->landmarks,
             WM_MIN(count, source->file.size / sizeof "1 0 0 0 0 0 0 0") + 1);

    wm_sheet sheet = {
        .name = source->file.name, .rows = wm_lines_of(&source->file), .least = 8, .most = SIZE_MAX};
    wm_sheet_learn_style(&sheet);
    static const wm_pick PICKS[] = {{1, 0}, {2, 1}, {3, 2}, {4, 3}, {5, 4}, {6, 5}};
    for (wm_lines lines = sheet.rows; wm_next_line(&lines, &line); source->count++) {
        landmark *l = &m->landmarks[source->count];
        WM_TRY(wm_read_row(&sheet, line, lines.number, PICKS, WM_COUNT(PICKS), l->values, error));
        double up_to_track[9];
        l->values[WM_COUNT(PICKS)] = wm_take_numbers(&line, 9, up_to_track) ? time_of(m, up_to_track[8]) : 0;
    }

    const size_t promised = wm_colmap_promised(&source->file, "Number of points:");
    return promised != SIZE_MAX && count < promised ? wm_source_check_count(source, promised, count, error)
                                                    : WM_OK;
}

wm_status wm_open_colmap(wm_source *source, wm_error *error)
{
    const bool text = wm_file_is_text(&source->file);
    model m = {.source = source};
    wm_names names = {&source->arena, error};
    const char *images;
    WM_TRY(wm_name_near(&names, source->file.name, text ? "images.txt images.bin" : "images.bin images.txt",
                        &images));
    if (images) {
        WM_TRY(wm_file_open(images, &source->companion, error));
        WM_TRY(wm_colmap_read_images(&source->companion, &source->arena, &m.images, &source->path, error));
    }
    WM_TRY((text ? read_text : read_binary)(&m, error));

    source->format = "COLMAP";
    source->channel_top = 255;
    for (size_t i = 0; i < WM_COUNT(ROLES) && source->count > 0; i++)
        if (ROLES[i] != WM_TIME || m.images.count > 0)
            source->roles[ROLES[i]] = (wm_field){.type = 'F',
                                                 .size = 8,
                                                 .first = (const char *)&m.landmarks->values[i],
                                                 .stride = sizeof(landmark)};
    return WM_OK;
}
