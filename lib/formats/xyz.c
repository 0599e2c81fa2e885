/* Points as rows of text: XYZ, CSV and PTS. The sheet has been surveyed. */
#include "formats/source.h"

#include <math.h>

enum {
    JUDGED_COLUMNS = 8
};

/* What the first rows show of a column. */
typedef struct habits {
    size_t numbers, words, fractions, bytes, steps;
    double last, most;
} habits;

static size_t observe(const wm_sheet *sheet, size_t first, habits *columns, size_t count)
{
    wm_lines lines = sheet->rows;
    size_t rows = 0;
    for (wm_span row, cell; rows < WM_SAMPLE_ROWS && wm_next_row(sheet, &lines, &row, NULL); rows++) {
        for (size_t i = 0; i < first + count && wm_next_cell(&row, sheet->separator, &cell); i++) {
            if (i < first)
                continue;
            habits *h = &columns[i - first];
            double value;
            if (!wm_parse_number(cell, &value)) {
                h->words += cell.start < cell.end;
                continue;
            }
            h->numbers++;
            h->fractions += value != floor(value);
            h->bytes += value >= 0 && value <= 255 && value == floor(value);
            h->steps += rows > 0 && value == h->last + 1;
            h->most = fmax(h->most, value);
            h->last = value;
        }
    }
    return rows;
}

static bool are_colours(const habits *three, size_t rows)
{
    return three[0].bytes + three[1].bytes + three[2].bytes == 3 * rows &&
           fmax(three[0].most, fmax(three[1].most, three[2].most)) > 1;
}

static void cast(wm_source *source, wm_role role, size_t cell, size_t count)
{
    for (size_t i = 0; i < count; i++)
        source->roles[role + i] = source->sheet.columns[cell + i];
}

/* Without names: x y z, and then an intensity, a colour, or both in either order. */
static wm_status cast_by_place(wm_source *source, wm_error *error)
{
    const wm_sheet *sheet = &source->sheet;
    habits h[JUDGED_COLUMNS] = {0};
    const size_t rows = observe(sheet, 0, h, JUDGED_COLUMNS);
    const size_t line = wm_sheet_first_line(sheet);
    const size_t width = sheet->column_count;
    if (width < 3)
        return WM_FAIL_AT(error, sheet->name, line, "there are %zu values, but a point needs x, y and z",
                          width);
    if (width > 3 && (h[0].numbers == 0 || (rows >= 3 && h[0].steps + 1 == rows && !h[0].fractions &&
                                            h[3].fractions && h[1].fractions)))
        return WM_FAIL_AT(
            error, sheet->name, line,
            "the first column seems to name the points, so the order of the rest is unclear. Add a "
            "header, such as id,x,y,z");

    cast(source, WM_X, 0, 3);
    if (width == 4 || (width == 7 && are_colours(h + 4, rows)))
        cast(source, WM_INTENSITY, 3, 1);
    if (width == 7 && are_colours(h + 4, rows))
        cast(source, WM_RED, 4, 3);
    /* Colours up to 1 look like normals, so only Open3D's extension can tell. */
    else if (width >= 6 && (are_colours(h + 3, rows) || wm_span_ends(wm_span_of(sheet->name), ".xyzrgb")))
        cast(source, WM_RED, 3, 3);
    return WM_OK;
}

static wm_status cast_roles(wm_source *source, wm_error *error)
{
    const wm_sheet *sheet = &source->sheet;
    source->fields = sheet->columns;
    source->field_count = sheet->column_count;
    size_t axes = 0;
    for (wm_role axis = WM_X; axis <= WM_Y; axis++)
        axes += wm_field_for(source->fields, source->field_count, axis) != NULL;

    if (axes == 0 && wm_field_named(source->fields, source->field_count, "lat latitude"))
        return WM_FAIL(error, WM_INVALID,
                       "%s: the points are in latitude and longitude. Project them to metres, as to UTM",
                       sheet->name);
    if (axes == 0 && !wm_field_for(source->fields, source->field_count, WM_Z))
        return cast_by_place(source, error);
    return wm_source_cast_roles(source, "the header's names", error);
}

wm_status wm_open_xyz(wm_source *source, wm_error *error)
{
    const wm_sheet *sheet = &source->sheet;
    source->format = sheet->counted ? "PTS" : "text";
    WM_TRY(cast_roles(source, error));

    /* A date or a class's name is no use, but is no reason to refuse the points. */
    for (wm_role role = 0; role < WM_ROLE_COUNT; role++) {
        habits h = {0};
        const size_t rows = source->roles[role].type ? observe(sheet, source->roles[role].cell, &h, 1) : 0;
        if (role > WM_Z && h.words > h.numbers)
            source->roles[role].type = 0;
        if (role <= WM_Z && h.numbers + h.words == 0 && rows < WM_SAMPLE_ROWS)
            return WM_FAIL(error, WM_INVALID, "%s: the column for %c is empty", sheet->name, "xyz"[role]);
    }

    const double *units_m = sheet->units_m;
    const double across_m = units_m[WM_X] > 0 ? units_m[WM_X] : 1;
    source->unit_m = (wm_vec3){across_m, units_m[WM_Y] > 0 ? units_m[WM_Y] : across_m,
                               units_m[WM_Z] > 0 ? units_m[WM_Z] : across_m};

    wm_lines after;
    WM_TRY(wm_source_index_rows(source, SIZE_MAX, &after, error));
    return sheet->counted ? wm_source_check_count(source, sheet->promised, source->count, error) : WM_OK;
}
