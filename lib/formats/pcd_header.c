#include "formats/pcd_header.h"

#include "formats/number.h"

typedef struct header_reader {
    const char *name;
    wm_pcd_header *header;
    size_t width, height;
    bool has_points;
    wm_error *error;
} header_reader;

static wm_status complain(const header_reader *reader, const char *problem)
{
    return WM_FAIL(reader->error, WM_INVALID, "%s, line %zu: %s", reader->name, reader->header->data.number,
                   problem);
}

static wm_status read_count(const header_reader *reader, wm_span *line, size_t limit, size_t *count)
{
    wm_span word;
    if (!wm_next_word(line, &word))
        return complain(reader, "a value is missing");
    if (!wm_parse_count(word, count) || *count > limit)
        return complain(reader, "a size or count is not a whole number in range");
    return WM_OK;
}

static wm_status read_names(const header_reader *reader, wm_span line)
{
    wm_pcd_header *header = reader->header;
    wm_span word;
    for (header->field_count = 0; wm_next_word(&line, &word); header->field_count++) {
        if (header->field_count == WM_PCD_MAX_FIELDS)
            return complain(reader, "there are more than 128 fields");
        header->fields[header->field_count] = (wm_field){.name = word, .type = 'F', .size = 4, .count = 1};
    }
    return WM_OK;
}

/* A SIZE, TYPE or COUNT line, which has a value for each field. */
static wm_status read_per_field(const header_reader *reader, wm_span key, wm_span line)
{
    wm_span word;
    for (size_t i = 0; i < reader->header->field_count; i++) {
        wm_field *field = &reader->header->fields[i];
        if (wm_span_is(key, "SIZE"))
            WM_TRY(read_count(reader, &line, 8, &field->size));
        else if (wm_span_is(key, "COUNT"))
            WM_TRY(read_count(reader, &line, 1 << 20, &field->count));
        else if (wm_next_word(&line, &word) &&
                 (wm_span_is(word, "F") || wm_span_is(word, "I") || wm_span_is(word, "U")))
            field->type = (char)(*word.start & ~0x20);
        else
            return complain(reader, "each field's TYPE must be F, I or U");
    }
    return wm_next_word(&line, &word) ? complain(reader, "there are more values than FIELDS before it")
                                      : WM_OK;
}

static wm_status read_viewpoint(const header_reader *reader, wm_span line)
{
    double v[3];
    if (!wm_take_numbers(&line, 3, v))
        return complain(reader, "VIEWPOINT must start with three finite numbers");
    reader->header->viewpoint = (wm_vec3){v[0], v[1], v[2]};
    return WM_OK;
}

static wm_status read_entry(header_reader *reader, wm_span key, wm_span line)
{
    if (wm_span_is(key, "FIELDS") || wm_span_is(key, "COLUMNS"))
        return read_names(reader, line);
    if (wm_span_is(key, "SIZE") || wm_span_is(key, "TYPE") || wm_span_is(key, "COUNT"))
        return read_per_field(reader, key, line);
    if (wm_span_is(key, "WIDTH"))
        return read_count(reader, &line, UINT32_MAX, &reader->width);
    if (wm_span_is(key, "HEIGHT"))
        return read_count(reader, &line, UINT32_MAX, &reader->height);
    if (wm_span_is(key, "VIEWPOINT"))
        return read_viewpoint(reader, line);
    if (wm_span_is(key, "POINTS")) {
        reader->has_points = true;
        return read_count(reader, &line, SIZE_MAX, &reader->header->points);
    }
    /* Above the fields there may be a title. */
    return wm_span_is(key, "VERSION") || reader->header->field_count == 0
               ? WM_OK
               : complain(reader, "this is not a line of a PCD header. Is it a PCD file?");
}

static wm_status finish(const header_reader *reader, wm_span encoding)
{
    wm_pcd_header *header = reader->header;
    if (wm_span_is(encoding, "binary"))
        header->encoding = WM_PCD_BINARY;
    else if (wm_span_is(encoding, "binary_compressed"))
        header->encoding = WM_PCD_COMPRESSED;
    else if (!wm_span_is(encoding, "ascii"))
        return complain(reader, "DATA must be ascii, binary or binary_compressed");

    if (!reader->has_points)
        header->points = reader->width * reader->height;
    for (wm_field *field = header->fields; field < header->fields + header->field_count; field++) {
        if (__builtin_popcountl(field->size) != 1 || (field->type == 'F' && field->size < 4))
            return WM_FAIL(reader->error, WM_INVALID, "%s: field %.*s cannot have TYPE %c and SIZE %zu",
                           reader->name, wm_span_quoted(field->name), field->name.start, field->type,
                           field->size);
        field->offset = header->point_bytes;
        field->cell = header->point_words;
        header->point_bytes += field->size * field->count;
        header->point_words += field->count;
    }
    return WM_OK;
}

wm_status wm_pcd_read_header(const wm_file *file, wm_pcd_header *header, wm_error *error)
{
    *header = (wm_pcd_header){.data = wm_lines_of(file)};
    header_reader reader = {.name = file->name, .header = header, .height = 1, .error = error};

    wm_span line;
    wm_span word;
    while (wm_next_line(&header->data, &line) && wm_next_word(&line, &word)) {
        if (wm_span_is(word, "DATA")) {
            wm_next_word(&line, &word);
            return finish(&reader, word);
        }
        WM_TRY(read_entry(&reader, word, line));
    }
    return WM_FAIL(error, WM_INVALID,
                   "%s: the header has no DATA line. Is it a PCD file, and was it copied whole?", file->name);
}
