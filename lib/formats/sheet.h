/* A sheet is rows of numbers in text, however they were saved. */
#ifndef WM_FORMATS_TABLE_H
#define WM_FORMATS_TABLE_H

#include "formats/fields.h"
#include "formats/number.h"

enum {
    WM_MAX_COLUMNS = 256, /* that can have names */
    WM_SAMPLE_ROWS = 256  /* that a sheet's habits are learnt from */
};

typedef struct wm_sheet {
    const char *name;
    wm_lines rows;  /* from the first */
    char separator; /* 0: any run of blanks */
    wm_number_style style;
    size_t least, most; /* cells in a row, not counting empty ones past `least` */
    const char *tag;    /* if not NULL, only lines that start with this word are rows */

    /* What wm_sheet_survey finds above the rows. */
    wm_span header;
    wm_field *columns; /* one for each of the first row's cells, named if there is a header */
    size_t column_count;
    double units_m[3]; /* of x, y and z; 0 where none is stated */
    bool titled;       /* other text was passed over */
    bool counted;      /* a line of one number, here and above any later block, counts the rows below it */
    size_t promised;
} wm_sheet;

/* Works out the separator, the decimal mark and the header of a file that may have any. */
wm_status wm_sheet_survey(const wm_file *file, wm_arena *arena, wm_sheet *sheet, wm_error *error);

/* Sets the style of numbers from the first rows. */
void wm_sheet_learn_style(wm_sheet *sheet);

/* Takes the next cell off `line`, without quotes or blanks round it. */
bool wm_next_cell(wm_span *line, char separator, wm_span *cell);

/* A row of blank-separated numbers, less the quotes and separators that a spreadsheet put round it as one
 * cell. */
wm_span wm_unwrapped(wm_span line);

/* Whether a line holds one whole number and nothing else. */
bool wm_line_is_count(wm_span line, size_t *count);

/* The next row after `lines`. Any counts that it passes are added to `*promised`, which may be NULL. */
bool wm_next_row(const wm_sheet *sheet, wm_lines *lines, wm_span *row, size_t *promised);

/* The number of the first row's line. */
size_t wm_sheet_first_line(const wm_sheet *sheet);

/* A cell to read, and where in the values it goes. */
typedef struct wm_pick {
    size_t cell, value;
} wm_pick;

void wm_sort_picks(wm_pick *picks, size_t count);

/* Reads the picks, which are sorted, from the row on line `number`. An empty cell, or "n/a", is NaN. */
wm_status wm_read_row(const wm_sheet *sheet, wm_span row, size_t number, const wm_pick *picks, size_t count,
                      double *values, wm_error *error);

#endif
