/* The vertices of PLY files. The other elements are walked too, since only they can show that a count lies.
 */
#include "formats/ply_header.h"
#include "formats/source.h"

#include <math.h>

static wm_status ends_early(const wm_source *source, const wm_ply_element *element, size_t present,
                            wm_error *error)
{
    return WM_FAIL(
        error, WM_INVALID,
        "%s: the header promises %zu of element %.*s, but the file ends after %zu. Was the copy cut short?",
        source->file.name, element->count, wm_span_quoted(element->name), element->name.start, present);
}

/* PCL keeps the sensor's position in the first three properties of an element "camera". */
static bool is_camera(const wm_ply_element *element)
{
    return wm_span_is(element->name, "camera") && element->count == 1 && !element->has_list &&
           element->property_count >= 3 && wm_span_is(element->properties[0].name, "view_px");
}

static wm_status walk_ascii(wm_source *source, const wm_ply_element *element, wm_lines *data, wm_error *error)
{
    for (size_t i = 0; i < element->count && element->property_count > 0; i++) {
        wm_span line;
        double v[3];
        if (!wm_next_line(data, &line))
            return ends_early(source, element, i, error);
        if (is_camera(element) && wm_take_numbers(&line, 3, v))
            source->sensor = (wm_vec3){v[0], v[1], v[2]};
    }
    return WM_OK;
}

static wm_status place_ascii(wm_source *source, const wm_ply_element *vertex, wm_lines *data, wm_error *error)
{
    /* Past a list, cells have no fixed place. */
    source->field_count = 0;
    while (source->field_count < vertex->property_count && vertex->properties[source->field_count].count > 0)
        source->field_count++;

    source->sheet = (wm_sheet){.name = source->file.name,
                               .rows = *data,
                               .least = vertex->property_count,
                               .most = vertex->has_list ? SIZE_MAX : vertex->property_count};
    wm_sheet_learn_style(&source->sheet);
    WM_TRY(wm_source_index_rows(source, vertex->count, data, error));
    return wm_source_check_count(source, vertex->count, source->count, error);
}

/* Steps over one record, and copies its scalars to `scalars` unless that is NULL. */
static bool step_over(const wm_ply_element *element, bool big_endian, wm_span *data, char *scalars)
{
    for (size_t p = 0; p < element->property_count; p++) {
        const wm_field *property = &element->properties[p];
        const wm_field *length = &element->lengths[p];
        if (wm_span_size(*data) < length->size)
            return false;
        const double values =
            property->count ? 1 : wm_value_at(data->start, length->type, length->size, big_endian);
        data->start += length->size;
        if (!(values >= 0 && values * (double)property->size <= (double)wm_span_size(*data)))
            return false;
        if (scalars && property->count)
            memcpy(scalars + property->offset, data->start, property->size);
        data->start += (size_t)values * property->size;
    }
    return true;
}

static wm_status walk_binary(wm_source *source, const wm_ply_element *element, wm_span *data, char *scalars,
                             wm_error *error)
{
    const char *start = data->start;
    const size_t bytes = element->scalar_bytes;
    if (bytes > 0 && wm_span_size(*data) / bytes < element->count)
        return ends_early(source, element, wm_span_size(*data) / bytes, error);
    if (!element->has_list)
        data->start += element->count * bytes;
    for (size_t i = 0; i < element->count && element->has_list; i++) {
        if (!step_over(element, source->big_endian, data, scalars ? scalars + i * bytes : NULL))
            return ends_early(source, element, i, error);
        if ((i + 1) % WM_PIECE_RECORDS == 0)
            wm_file_rest(&source->file);
    }

    if (is_camera(element)) {
        double v[3];
        for (const wm_field *p = element->properties; p < element->properties + 3; p++)
            v[p->cell] = wm_value_at(start + p->offset, p->type, p->size, source->big_endian);
        source->sensor = isfinite(v[0] + v[1] + v[2]) ? (wm_vec3){v[0], v[1], v[2]} : source->sensor;
    }
    return WM_OK;
}

static wm_status place_binary(wm_source *source, const wm_ply_element *vertex, wm_span *data, wm_error *error)
{
    source->count = vertex->count;
    WM_TRY(wm_source_place_records(source, *data, vertex->scalar_bytes, error));

    char *scalars = NULL;
    if (vertex->has_list) {
        const size_t size = vertex->count * vertex->scalar_bytes;
        WM_ALLOC(&source->arena, error, scalars, size);
        WM_TRY(
            wm_source_place_records(source, (wm_span){scalars, scalars + size}, vertex->scalar_bytes, error));
    }
    return walk_binary(source, vertex, data, scalars, error);
}

static wm_status walk_elements(wm_source *source, const wm_ply_header *header, const wm_ply_element *vertex,
                               wm_error *error)
{
    wm_lines data = header->data;
    for (const wm_ply_element *e = header->elements; e < header->elements + header->element_count; e++) {
        if (header->ascii)
            WM_TRY((e == vertex ? place_ascii : walk_ascii)(source, e, &data, error));
        else if (e == vertex)
            WM_TRY(place_binary(source, e, &data.rest, error));
        else
            WM_TRY(walk_binary(source, e, &data.rest, NULL, error));
    }

    wm_span line;
    return header->ascii ? wm_source_check_count(source, source->count,
                                                 source->count + wm_next_line(&data, &line), error)
                         : wm_source_check_end(source, data.rest, vertex->scalar_bytes, error);
}

wm_status wm_open_ply(wm_source *source, wm_error *error)
{
    wm_ply_header *header;
    WM_ALLOC(&source->arena, error, header, 1);
    WM_TRY(wm_ply_read_header(&source->file, header, error));

    const wm_ply_element *vertex = header->elements;
    while (vertex < header->elements + header->element_count && !wm_span_is(vertex->name, "vertex"))
        vertex++;
    if (vertex == header->elements + header->element_count || vertex->scalar_bytes == 0)
        return WM_FAIL(error, WM_INVALID, "%s: there is no element vertex with x, y and z",
                       source->file.name);

    source->format = "PLY";
    source->big_endian = header->big_endian;
    source->sensor = header->viewpoint;
    source->fields = vertex->properties;
    source->field_count = vertex->property_count;
    WM_TRY(walk_elements(source, header, vertex, error));
    return wm_source_cast_roles(source,
                                header->ascii && vertex->has_list ? "the properties before a vertex's list"
                                                                  : "a vertex's properties",
                                error);
}
