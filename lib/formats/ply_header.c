#include "formats/ply_header.h"

#include "formats/number.h"

/* Each function here returns what is wrong with a line, or NULL. */

static const char *take_type(wm_span *line, wm_field *field)
{
    static const struct {
        const char *name, *other_name;
        char type;
        size_t size;
    } TYPES[] = {{"char", "int8", 'I', 1},     {"uchar", "uint8", 'U', 1},    {"short", "int16", 'I', 2},
                 {"ushort", "uint16", 'U', 2}, {"int", "int32", 'I', 4},      {"uint", "uint32", 'U', 4},
                 {"float", "float32", 'F', 4}, {"double", "float64", 'F', 8}, {"long", "int64", 'I', 8},
                 {"ulong", "uint64", 'U', 8}};
    wm_span word;
    wm_next_word(line, &word);
    for (size_t i = 0; i < WM_COUNT(TYPES); i++) {
        if (wm_span_is(word, TYPES[i].name) || wm_span_is(word, TYPES[i].other_name)) {
            field->type = TYPES[i].type;
            field->size = TYPES[i].size;
            return NULL;
        }
    }
    return "the property's type is none of PLY's";
}

static const char *read_property(wm_ply_header *header, wm_span line)
{
    if (header->element_count == 0)
        return "a property stands before any element";
    if (header->property_count == WM_PLY_MAX_PROPERTIES)
        return "there are more than 512 properties";

    wm_ply_element *element = &header->elements[header->element_count - 1];
    wm_field *field = &header->properties[header->property_count];
    wm_span rest = line;
    wm_span word;
    const bool list = wm_next_word(&rest, &word) && wm_span_is(word, "list");
    line = list ? rest : line;
    const char *problem = list ? take_type(&line, &header->lengths[header->property_count]) : NULL;
    problem = problem ? problem : take_type(&line, field);

    field->name = wm_span_trimmed(line);
    field->count = !list;
    field->offset = element->scalar_bytes;
    field->cell = element->property_count++;
    element->scalar_bytes += field->count * field->size;
    element->has_list |= list;
    header->property_count++;
    return problem;
}

static const char *read_element(wm_ply_header *header, wm_span line)
{
    if (header->element_count == WM_PLY_MAX_ELEMENTS)
        return "there are more than 32 elements";
    wm_ply_element *element = &header->elements[header->element_count++];
    element->properties = header->properties + header->property_count;
    element->lengths = header->lengths + header->property_count;
    wm_span count;
    return wm_next_word(&line, &element->name) && wm_next_word(&line, &count) &&
                   wm_parse_count(count, &element->count)
               ? NULL
               : "an element needs a name and a whole count";
}

static const char *read_format(wm_ply_header *header, wm_span line)
{
    wm_span word;
    wm_next_word(&line, &word);
    header->ascii = wm_span_is(word, "ascii");
    header->big_endian = wm_span_is(word, "binary_big_endian");
    return header->ascii || header->big_endian || wm_span_is(word, "binary_little_endian")
               ? NULL
               : "the format must be ascii, binary_little_endian or binary_big_endian";
}

static const char *read_entry(wm_ply_header *header, wm_span key, wm_span line)
{
    if (wm_span_is(key, "element"))
        return read_element(header, line);
    if (wm_span_is(key, "property"))
        return read_property(header, line);
    if (!wm_span_is(key, "comment") && !wm_span_is(key, "obj_info") && header->element_count > 0)
        return "this is not a line of a PLY header. Is end_header missing?";

    double v[3];
    if (wm_next_word(&line, &key) && wm_span_is(key, "viewpoint") && wm_take_numbers(&line, 3, v))
        header->viewpoint = (wm_vec3){v[0], v[1], v[2]};
    return NULL;
}

wm_status wm_ply_read_header(const wm_file *file, wm_ply_header *header, wm_error *error)
{
    header->data = wm_lines_of(file);
    bool has_format = false;
    for (wm_span line, key; wm_next_line(&header->data, &line) && wm_next_word(&line, &key);) {
        if (wm_span_is(key, "end_header") && has_format)
            return WM_OK;
        const bool is_format = wm_span_is(key, "format");
        const char *problem = is_format ? read_format(header, line) : read_entry(header, key, line);
        if (problem)
            return WM_FAIL_AT(error, file->name, header->data.number, "%s", problem);
        has_format |= is_format;
    }
    return WM_FAIL(error, WM_INVALID,
                   "%s: the header has no %s line. Is it a PLY file, and was it copied whole?", file->name,
                   has_format ? "end_header" : "format");
}
