/* Works out how a sheet was saved: where its rows start, what parts their cells, and what names them. */
#include "formats/sheet.h"

#include <math.h>

/* How many lines may stand above the rows, comments apart. */
static const size_t MOST_TITLE_LINES = 200;

/* How a line looks when split at one separator. */
typedef struct split {
    char separator;
    size_t cells, filled;
    size_t numbers, words, leading_numbers, fractions;
} split;

static split split_at(wm_span line, char separator)
{
    split s = {.separator = separator};
    line = separator ? line : wm_unwrapped(line);
    for (wm_span cell; wm_next_cell(&line, separator, &cell); s.cells++) {
        double value;
        if (cell.start == cell.end)
            continue;
        /* Split at commas, "1,500 200,500" must not pass for 1, 500200 and 500. */
        const bool number = wm_parse_number(cell, &value) &&
                            !(separator == ',' && memchr(cell.start, ' ', wm_span_size(cell)));
        s.filled = s.cells + 1;
        s.leading_numbers += number && s.words == 0;
        s.numbers += number;
        s.fractions += number && value != floor(value);
        s.words += !number;
    }
    return s;
}

/* The split that finds the most numbers, and then the fewest words. */
static split best_split(wm_span line)
{
    split best = split_at(line, 0);
    for (const char *separator = ";,|\t"; *separator; separator++) {
        const split s = split_at(line, *separator);
        if (s.cells > 1 && (s.numbers > best.numbers || (s.numbers == best.numbers && s.words < best.words)))
            best = s;
    }
    return best;
}

/* A header's names are parted in their own way, which is not always the rows'. */
static size_t split_names(wm_span line, wm_field names[WM_MAX_COLUMNS])
{
    if (wm_is_comment(line)) {
        const char *label_end = wm_span_find(line, ": ");
        line.start = label_end ? label_end + 1 : line.start;
        while (line.start < line.end && *line.start && strchr("#/% ", *line.start))
            line.start++;
    }
    const char *separator = ";\t,|";
    while (*separator && !memchr(line.start, *separator, wm_span_size(line)))
        separator++;

    size_t count = 0;
    for (wm_span cell; count < WM_MAX_COLUMNS && wm_next_cell(&line, *separator, &cell);) {
        if (!*separator && count > 0 && cell.start < cell.end && (*cell.start == '(' || *cell.start == '['))
            names[count - 1].name.end = cell.end;
        else
            names[count++] = (wm_field){.name = cell, .type = 'F', .count = 1};
        names[count - 1].cell = count - 1;
    }
    while (count > 0 && wm_span_size(names[count - 1].name) == 0)
        count--;
    return count;
}

static size_t axes_named(const wm_field *names, size_t count)
{
    size_t axes = 0;
    for (wm_role axis = WM_X; axis <= WM_Z; axis++)
        axes += wm_field_for(names, count, axis) != NULL;
    return axes;
}

/* What stands above the rows. */
typedef struct preamble {
    wm_span named, commented; /* the last line, and the last comment, to name two axes or more */
    wm_span last;             /* the last line of words */
    size_t word_lines, count_lines;
    split first_row;
} preamble;

static bool is_row(split s, bool below_header)
{
    if (below_header)
        return s.numbers >= 2 || (s.numbers == 1 && s.words == 0 && s.cells >= 3);
    return s.leading_numbers >= 3 ||
           (s.numbers >= 2 && s.numbers > s.words && (s.leading_numbers || s.fractions || s.numbers > 2));
}

/* Whether a header is still to come. Details such as "Origin,1,2,3" may stand above one. */
static bool header_follows(wm_lines lines, wm_field *names)
{
    wm_span line;
    for (size_t i = 0; i < MOST_TITLE_LINES / 10 && wm_next_line(&lines, &line); i++) {
        if (best_split(line).leading_numbers >= 3)
            break;
        if (axes_named(names, split_names(line, names)) == 3)
            return true;
    }
    return false;
}

static bool find_rows(wm_sheet *sheet, wm_field *names, preamble *p)
{
    wm_span line;
    for (wm_lines lines = sheet->rows; wm_next_line_or_comment(&lines, &line); sheet->rows = lines) {
        if (wm_is_comment(line)) {
            p->commented = axes_named(names, split_names(line, names)) >= 2 ? line : p->commented;
            continue;
        }
        wm_lines again = sheet->rows;
        wm_next_line(&again, &line);

        const split s = p->first_row = best_split(line);
        if (s.leading_numbers < 3 && axes_named(names, split_names(line, names)) >= 2) {
            p->named = line;
        } else if (wm_line_is_count(line, &sheet->promised)) {
            p->count_lines++;
            continue;
        } else if (is_row(s, p->named.start) &&
                   (s.leading_numbers >= 3 || p->named.start || !header_follows(lines, names))) {
            return true;
        }
        p->last = s.filled > 0 ? line : p->last;
        if (++p->word_lines > MOST_TITLE_LINES)
            break;
    }
    return false;
}

/* A title may mention x and y, and so may a comment, so either is a header only if it fits the rows. */
static wm_span choose_header(preamble *p, wm_field *names)
{
    const split row = p->first_row;
    if (p->named.start && !row.separator && split_names(p->named, names) > split_at(p->named, '\t').cells &&
        split_names(p->named, names) > row.cells && axes_named(names, 2) == 0)
        p->named = (wm_span){0};
    if (p->named.start)
        return p->named;

    if (p->commented.start) {
        const size_t count = split_names(p->commented, names);
        if (count < row.filled ? axes_named(names, WM_MIN(count, 3U)) == 3 : count <= row.cells)
            return p->commented;
    }
    return p->last.start && split_names(p->last, names) == p->first_row.filled ? p->last : (wm_span){0};
}

/* Units stand in the names, or in a row below them. */
static void find_units(wm_sheet *sheet, const preamble *p)
{
    for (wm_role axis = WM_X; axis <= WM_Z; axis++) {
        const wm_field *column = wm_field_for(sheet->columns, sheet->column_count, axis);
        if (!column)
            continue;
        sheet->units_m[axis] = wm_unit_named(column->name);
        wm_span line = p->last;
        wm_span cell;
        if (p->named.start && line.start != p->named.start)
            for (size_t i = 0; wm_next_cell(&line, sheet->separator, &cell); i++)
                if (i == column->cell && sheet->units_m[axis] == 0)
                    sheet->units_m[axis] = wm_unit_named(cell);
    }
}

static void lay_out_columns(wm_sheet *sheet, preamble *p)
{
    sheet->header = choose_header(p, sheet->columns);
    size_t named = sheet->header.start ? split_names(sheet->header, sheet->columns) : 0;

    /* Tabs are plain blanks, unless a header shows that each one parts two cells. */
    split first = p->first_row;
    wm_lines lines = sheet->rows;
    wm_span row;
    if (named > 0 && !first.separator && wm_next_line(&lines, &row)) {
        const split tabbed = split_at(row, '\t');
        if (tabbed.numbers == first.numbers && tabbed.cells == split_at(sheet->header, '\t').cells)
            first = tabbed;
    }

    sheet->separator = first.separator;
    sheet->least = sheet->most =
        p->named.start && named < WM_MAX_COLUMNS ? named : WM_MAX(named, first.filled);
    sheet->most =
        named > 0 ? WM_MAX(sheet->most, split_at(sheet->header, first.separator).cells * !!first.separator)
                  : first.cells;
    sheet->column_count = WM_MIN(sheet->least, (size_t)WM_MAX_COLUMNS);
    for (; named < sheet->column_count; named++)
        sheet->columns[named] = (wm_field){.name = wm_span_of(""), .type = 'F', .count = 1, .cell = named};
}

wm_status wm_sheet_survey(const wm_file *file, wm_arena *arena, wm_sheet *sheet, wm_error *error)
{
    *sheet = (wm_sheet){.name = file->name, .rows = wm_lines_of(file)};
    WM_ALLOC(arena, error, sheet->columns, WM_MAX_COLUMNS);
    preamble p = {0};
    if (!find_rows(sheet, sheet->columns, &p))
        return WM_FAIL(error, WM_INVALID, "%s: there are no rows of numbers%s", file->name,
                       p.named.start ? " below the header" : ". Is it a cloud or a list of poses?");
    if (p.count_lines > 1)
        return WM_FAIL(
            error, WM_INVALID,
            "%s: it starts with several counts, as PTX does, which is not read. Export it as PTS or PLY",
            file->name);

    sheet->counted = p.count_lines > 0;
    lay_out_columns(sheet, &p);
    sheet->titled = p.word_lines > (p.named.start != NULL);
    find_units(sheet, &p);
    wm_sheet_learn_style(sheet);
    return WM_OK;
}
