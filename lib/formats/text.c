#include "formats/text.h"

#include <stdlib.h>
#include <string.h>

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r';
}

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

wm_lines wm_lines_of(const wm_file *file)
{
    const bool marked = file->size >= 3 && memcmp(file->bytes, "\xef\xbb\xbf", 3) == 0;
    return (wm_lines){.rest = {file->bytes + (marked ? 3 : 0), file->bytes + file->size}};
}

bool wm_next_line(wm_lines *lines, wm_span *line)
{
    wm_span *rest = &lines->rest;
    while (rest->start < rest->end) {
        const char *newline = memchr(rest->start, '\n', (size_t)(rest->end - rest->start));
        *line = (wm_span){rest->start, newline ? newline : rest->end};
        rest->start = newline ? newline + 1 : rest->end;
        lines->number++;

        while (line->start < line->end && is_blank(*line->start))
            line->start++;
        while (line->start < line->end && is_blank(line->end[-1]))
            line->end--;
        if (line->start < line->end && *line->start != '#')
            return true;
    }
    return false;
}

bool wm_next_word(wm_span *line, wm_span *word)
{
    while (line->start < line->end && is_blank(*line->start))
        line->start++;
    word->start = line->start;
    while (line->start < line->end && !is_blank(*line->start))
        line->start++;
    word->end = line->start;
    return word->start < word->end;
}

bool wm_span_is(wm_span span, const char *text)
{
    for (; span.start < span.end && *text; span.start++, text++)
        if (lower(*span.start) != lower(*text))
            return false;
    return span.start == span.end && !*text;
}

int wm_span_quoted(wm_span span)
{
    int length = 0;
    while (length < 40 && span.start + length < span.end && span.start[length] >= ' ' &&
           span.start[length] <= '~')
        length++;
    return length;
}

/* Up to 15 digits and a power of ten are both exact in a double, so their quotient is correctly rounded. */
static bool parse_short_decimal(wm_span word, double *value)
{
    static const double POWERS[] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const bool negative = *word.start == '-';
    uint64_t digits = 0;
    int count = 0;
    int point = -1;
    for (const char *c = word.start + negative; c < word.end; c++) {
        if (*c == '.' && point < 0)
            point = count;
        else if (*c >= '0' && *c <= '9' && ++count <= 15)
            digits = 10 * digits + (uint64_t)(*c - '0');
        else
            return false;
    }
    *value = (negative ? -1 : 1) * (double)digits / POWERS[point < 0 ? 0 : count - point];
    return count > 0;
}

bool wm_parse_number(wm_span word, double *value)
{
    char text[128];
    const size_t length = (size_t)(word.end - word.start);
    if (length == 0 || length >= sizeof text)
        return false;
    if (parse_short_decimal(word, value))
        return true;

    /* The C library hands out a static object for "C", so this allocates nothing. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (!plain)
        return false;
    memcpy(text, word.start, length);
    text[length] = '\0';
    char *end;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    return end == text + length;
}
