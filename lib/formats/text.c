#include "formats/text.h"

/* How far into a file its kind is looked for. */
static const size_t OPENING_BYTES = 16384;

bool wm_span_starts(wm_span span, const char *text)
{
    for (; span.start < span.end && *text; span.start++, text++)
        if (wm_lower(*span.start) != wm_lower(*text))
            return false;
    return !*text;
}

bool wm_spans_match(wm_span a, wm_span b)
{
    if (wm_span_size(a) != wm_span_size(b))
        return false;
    for (; a.start < a.end; a.start++, b.start++)
        if (wm_lower(*a.start) != wm_lower(*b.start))
            return false;
    return true;
}

bool wm_span_is(wm_span span, const char *text)
{
    return wm_spans_match(span, wm_span_of(text));
}

bool wm_span_ends(wm_span span, const char *text)
{
    return wm_span_size(span) >= strlen(text) &&
           wm_span_is((wm_span){span.end - strlen(text), span.end}, text);
}

const char *wm_span_find(wm_span span, const char *text)
{
    for (; span.start < span.end; span.start++)
        if (wm_span_starts(span, text))
            return span.start;
    return NULL;
}

int wm_span_quoted(wm_span span)
{
    int length = 0;
    while (length < 40 && span.start + length < span.end && (unsigned char)span.start[length] >= ' ')
        length++;
    return length;
}

wm_lines wm_lines_of(const wm_file *file)
{
    return (wm_lines){.rest = {file->bytes, file->bytes + file->size}};
}

/* Looks a little way at a time, so that a file with only one kind of line end is not searched whole for the
 * other on every line. */
static const char *find_line_end(wm_span text)
{
    while (text.start < text.end) {
        const size_t reach = WM_MIN(wm_span_size(text), (size_t)256);
        const char *feed = memchr(text.start, '\n', reach);
        const char *carriage = memchr(text.start, '\r', feed ? (size_t)(feed - text.start) : reach);
        if (feed || carriage)
            return carriage ? carriage : feed;
        text.start += reach;
    }
    return text.end;
}

bool wm_next_line_or_comment(wm_lines *lines, wm_span *line)
{
    wm_span *rest = &lines->rest;
    while (rest->start < rest->end) {
        *line = (wm_span){rest->start, find_line_end(*rest)};
        rest->start = line->end;
        rest->start += rest->start < rest->end && *rest->start == '\r';
        rest->start += rest->start < rest->end && *rest->start == '\n';
        lines->number++;

        if (wm_span_size(*line) >= 3 && memcmp(line->start, "\xef\xbb\xbf", 3) == 0)
            line->start += 3;
        /* The blanks stay, since a tab at either end may set off an empty cell. */
        if (wm_span_size(wm_span_trimmed(*line)) > 0)
            return true;
    }
    return false;
}

bool wm_is_comment(wm_span line)
{
    static const char *const SPREADSHEET_ERRORS[] = {"#N/A",  "#DIV/0!", "#VALUE!",
                                                     "#REF!", "#NUM!",   "#NAME?"};
    line = wm_span_trimmed(line);
    if (*line.start != '#')
        return *line.start == '%' || (*line.start == '/' && wm_span_starts(line, "//")) ||
               (*line.start == '`' && wm_span_starts(line, "```")) ||
               (*line.start == '"' && wm_span_starts(line, "\"# "));

    for (size_t i = 0; i < WM_COUNT(SPREADSHEET_ERRORS); i++)
        if (wm_span_starts(line, SPREADSHEET_ERRORS[i]))
            return false;
    return true;
}

bool wm_next_line(wm_lines *lines, wm_span *line)
{
    while (wm_next_line_or_comment(lines, line)) {
        if (wm_is_comment(*line))
            continue;
        const char *hash = memchr(line->start, '#', wm_span_size(*line));
        if (hash && hash > line->start && hash + 1 < line->end && wm_is_blank(hash[-1]) && hash[1] == ' ')
            line->end = hash - 1;
        return true;
    }
    return false;
}

bool wm_file_opens_with(const wm_file *file, const char *word)
{
    wm_lines lines = {.rest = {file->bytes, file->bytes + WM_MIN(file->size, OPENING_BYTES)}};
    for (wm_span line, first; wm_next_line(&lines, &line) && !memchr(line.start, 0, wm_span_size(line));)
        if (wm_next_word(&line, &first) && wm_span_is(first, word))
            return true;
    return false;
}

bool wm_file_is_text(const wm_file *file)
{
    wm_span opening = {file->bytes, file->bytes + WM_MIN(file->size, OPENING_BYTES)};
    while (opening.start < opening.end && wm_is_blank(opening.end[-1]))
        opening.end--;

    size_t plain = 0;
    for (const char *c = opening.start; c < opening.end; c++) {
        if ((unsigned char)*c < '\t')
            return false;
        plain += wm_is_digit(*c) || wm_is_blank(*c);
    }
    /* A few floats may hold no control character, but they hold hardly a digit either. */
    return opening.start == opening.end
               ? *file->bytes != 0
               : !wm_span_ends(wm_span_of(file->name), ".bin") || 2 * plain > wm_span_size(opening);
}
