#include "formats/sheet.h"

#include <math.h>

static wm_span unquoted(wm_span cell)
{
    if (wm_span_size(cell) >= 2 && (*cell.start == '"' || *cell.start == '\'') && cell.end[-1] == *cell.start)
        return wm_span_trimmed((wm_span){cell.start + 1, cell.end - 1});
    return cell;
}

/* A line that is used up has no start, which tells it from one that ends with an empty cell. */
static inline bool next_cell(wm_span *line, char separator, wm_span *cell)
{
    if (!separator) {
        if (!wm_next_word(line, cell))
            return false;
        *cell = unquoted(*cell);
        return true;
    }
    if (!line->start)
        return false;

    const char *c = line->start;
    for (bool quoted = false; c < line->end && (quoted || *c != separator); c++)
        quoted ^= *c == '"';
    *cell = unquoted(wm_span_trimmed((wm_span){line->start, c}));
    line->start = c < line->end ? c + 1 : NULL;
    return true;
}

bool wm_next_cell(wm_span *line, char separator, wm_span *cell)
{
    return next_cell(line, separator, cell);
}

/* What a spreadsheet pads a short or empty row with. */
static bool is_padding(char c)
{
    return wm_is_blank(c) || c == ',' || c == ';' || c == '"' || c == '|';
}

static wm_span unpadded(wm_span line)
{
    while (line.start < line.end && is_padding(*line.start))
        line.start++;
    while (line.start < line.end && is_padding(line.end[-1]))
        line.end--;
    return line;
}

wm_span wm_unwrapped(wm_span line)
{
    while (line.start < line.end && line.end[-1] != '"' && is_padding(line.end[-1]))
        line.end--;
    const bool one_cell = wm_span_size(line) > 2 && *line.start == '"' &&
                          memchr(line.start + 1, '"', wm_span_size(line) - 1) == line.end - 1;
    return one_cell ? (wm_span){line.start + 1, line.end - 1} : line;
}

bool wm_line_is_count(wm_span line, size_t *count)
{
    line = unpadded(line);
    for (const char *c = line.start; c < line.end; c++)
        if (!wm_is_digit(*c))
            return false;
    return wm_parse_count(line, count);
}

/* Files that were joined have a header each. */
static bool repeats_header(const wm_sheet *sheet, wm_span line)
{
    const size_t size = wm_span_size(line);
    return size == wm_span_size(sheet->header) && memcmp(line.start, sheet->header.start, size) == 0;
}

bool wm_next_row(const wm_sheet *sheet, wm_lines *lines, wm_span *row, size_t *promised)
{
    while (wm_next_line(lines, row)) {
        wm_span word;
        size_t count;
        if (sheet->tag) {
            if (wm_next_word(row, &word) && wm_span_is(word, sheet->tag))
                return true;
        } else if (sheet->counted && wm_line_is_count(*row, &count)) {
            if (promised)
                *promised += count;
        } else if (wm_span_size(unpadded(*row)) > 0 && !repeats_header(sheet, *row)) {
            *row = sheet->separator ? *row : wm_unwrapped(*row);
            return true;
        }
    }
    return false;
}

size_t wm_sheet_first_line(const wm_sheet *sheet)
{
    wm_lines lines = sheet->rows;
    wm_span row;
    wm_next_row(sheet, &lines, &row, NULL);
    return lines.number;
}

void wm_sheet_learn_style(wm_sheet *sheet)
{
    size_t points = 0;
    size_t commas = 0;
    bool grouped = false;
    bool any_point = false;
    wm_lines lines = sheet->rows;
    wm_span row;
    for (size_t i = 0; i < WM_SAMPLE_ROWS && wm_next_row(sheet, &lines, &row, NULL); i++) {
        wm_span cell;
        for (size_t c = 0; c < WM_MAX_COLUMNS && next_cell(&row, sheet->separator, &cell); c++) {
            const bool has_point = memchr(cell.start, '.', wm_span_size(cell));
            const bool has_comma = memchr(cell.start, ',', wm_span_size(cell));
            any_point |= has_point;
            if (!has_comma && !(has_point && points < WM_SAMPLE_ROWS / 16 + commas))
                continue;
            const wm_number_style shown = wm_style_shown(cell);
            points += shown.mark == '.';
            commas += shown.mark == ',';
            grouped |= shown.grouped;
        }
    }

    /* The rarer mark is then an error wherever it stands, and never a guess. */
    if (commas > points)
        sheet->style = (wm_number_style){',', grouped};
    else if (any_point || points > 0 || sheet->separator == ',')
        sheet->style = (wm_number_style){'.', grouped};
}

void wm_sort_picks(wm_pick *picks, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const wm_pick moved = picks[i];
        size_t at = i;
        for (; at > 0 && picks[at - 1].cell > moved.cell; at--)
            picks[at] = picks[at - 1];
        picks[at] = moved;
    }
}

static wm_status read_odd_cell(const wm_sheet *sheet, wm_span cell, size_t number, double *value,
                               wm_error *error)
{
    *value = NAN;
    if (cell.start == cell.end || wm_span_is(cell, "na") || wm_span_is(cell, "n/a") ||
        wm_span_is(cell, "null"))
        return WM_OK;
    if (wm_parse_number(cell, value))
        return WM_FAIL_AT(
            error, sheet->name, number,
            "\"%.*s\" is ambiguous, since other numbers have a decimal %s. Save the file with one "
            "decimal mark, and nothing between thousands",
            wm_span_quoted(cell), cell.start, sheet->style.mark == ',' ? "comma" : "point");
    return WM_FAIL_AT(error, sheet->name, number, "\"%.*s\" is not a number", wm_span_quoted(cell),
                      cell.start);
}

wm_status wm_read_row(const wm_sheet *sheet, wm_span row, size_t number, const wm_pick *picks, size_t count,
                      double *values, wm_error *error)
{
    const wm_pick *end = picks + count;
    size_t cells = 0;
    size_t filled = 0;
    for (wm_span cell; next_cell(&row, sheet->separator, &cell); cells++) {
        filled = cell.start < cell.end ? cells + 1 : filled;
        for (; picks < end && picks->cell == cells; picks++)
            if (!wm_parse_styled(cell, sheet->style, &values[picks->value]))
                WM_TRY(read_odd_cell(sheet, cell, number, &values[picks->value], error));
    }

    if (cells < sheet->least || picks < end)
        return WM_FAIL_AT(
            error, sheet->name, number,
            "there are %zu values, but a row has %zu. Is one missing, or was the copy cut short?", cells,
            sheet->least);
    if (filled > sheet->most)
        return WM_FAIL_AT(error, sheet->name, number, "there are %zu values, but a row has %zu%s", filled,
                          sheet->most,
                          sheet->separator == ',' ? ". Do commas also stand inside numbers?" : "");
    return WM_OK;
}
