/* What the readers share. */
#include "formats/source.h"

void wm_source_close(wm_source *source)
{
    wm_file_close(&source->file);
    wm_file_close(&source->companion);
    wm_arena_free(&source->arena);
    wm_path_free(&source->path);
}

wm_status wm_source_cast_roles(wm_source *source, const char *what, wm_error *error)
{
    for (wm_role role = 0; role < WM_ROLE_COUNT; role++) {
        const wm_field *field = wm_field_for(source->fields, source->field_count, role);
        if (field)
            source->roles[role] = *field;
        else if (role <= WM_Z)
            return WM_FAIL(error, WM_INVALID, "%s: %s must include x, y and z, and there is no %c",
                           source->file.name, what, "xyz"[role]);
    }
    return WM_OK;
}

wm_status wm_source_check_count(const wm_source *source, size_t promised, size_t present, wm_error *error)
{
    if (present < promised)
        return WM_FAIL(
            error, WM_INVALID,
            "%s: the header promises %zu points, but the file ends after %zu. Was the copy cut short?",
            source->file.name, promised, present);
    if (present > promised)
        return WM_FAIL(error, WM_INVALID,
                       "%s: there are more points than the %zu in the header. Did its writer finish?",
                       source->file.name, promised);
    return WM_OK;
}

wm_status wm_source_place_records(wm_source *source, wm_span data, size_t record_bytes, wm_error *error)
{
    WM_TRY(wm_source_check_count(source, source->count,
                                 WM_MIN(source->count, wm_span_size(data) / record_bytes), error));
    for (size_t i = 0; i < source->field_count; i++) {
        source->fields[i].first = data.start + (source->count ? source->fields[i].offset : 0);
        source->fields[i].stride = record_bytes;
    }
    return WM_OK;
}

wm_status wm_source_check_end(const wm_source *source, wm_span rest, size_t record_bytes, wm_error *error)
{
    const bool more = wm_span_size(rest) >= record_bytes && wm_span_size(wm_span_trimmed(rest)) > 0;
    return wm_source_check_count(source, source->count, source->count + more, error);
}

wm_status wm_source_index_rows(wm_source *source, size_t most, wm_lines *after, wm_error *error)
{
    wm_sheet *sheet = &source->sheet;
    const size_t shortest_row = 2;
    WM_ALLOC(&source->arena, error, source->piece_starts,
             wm_span_size(sheet->rows.rest) / shortest_row / WM_PIECE_RECORDS + 2);

    *after = source->piece_starts[0] = sheet->rows;
    source->count = 0;
    for (wm_span row; source->count < most && wm_next_row(sheet, after, &row, &sheet->promised);) {
        if (++source->count % WM_PIECE_RECORDS == 0) {
            source->piece_starts[source->count / WM_PIECE_RECORDS] = *after;
            wm_file_rest(&source->file);
        }
    }
    return WM_OK;
}
