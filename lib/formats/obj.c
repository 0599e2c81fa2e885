/* The vertices of Wavefront OBJ files: "v x y z", which may go on with a weight or with red, green and blue.
 */
#include "formats/source.h"

wm_status wm_open_obj(wm_source *source, wm_error *error)
{
    wm_sheet *sheet = &source->sheet;
    *sheet = (wm_sheet){.name = source->file.name, .rows = wm_lines_of(&source->file), .tag = "v"};
    wm_lines lines = sheet->rows;
    wm_span row;
    if (!wm_next_row(sheet, &lines, &row, NULL))
        return WM_FAIL(error, WM_INVALID, "%s: there are no vertices. Is it an OBJ file?", sheet->name);

    /* Colours are kept only if every vertex has one. */
    size_t fewest = SIZE_MAX;
    for (size_t rows = 1; fewest >= 6; rows++) {
        size_t words = 0;
        for (wm_span word; wm_next_word(&row, &word);)
            words++;
        fewest = WM_MIN(fewest, words);
        if (rows % WM_PIECE_RECORDS == 0)
            wm_file_rest(&source->file);
        if (!wm_next_row(sheet, &lines, &row, NULL))
            break;
    }

    for (size_t i = 0; i < 3; i++) {
        source->roles[WM_X + i] = (wm_field){.type = 'F', .cell = i};
        if (fewest >= 6)
            source->roles[WM_RED + i] = (wm_field){.type = 'F', .cell = 3 + i};
    }
    source->format = "OBJ";
    sheet->least = 3;
    sheet->most = 7;
    wm_sheet_learn_style(sheet);
    return wm_source_index_rows(source, SIZE_MAX, &lines, error);
}
