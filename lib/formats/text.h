/* Lines, words and numbers, whatever the locale. */
#ifndef WM_FORMATS_TEXT_H
#define WM_FORMATS_TEXT_H

#include "formats/file.h"

/* Bytes that belong to something else, without a terminator. */
typedef struct wm_span {
    const char *start, *end;
} wm_span;

typedef struct wm_lines {
    wm_span rest;
    size_t number; /* of the line last returned, from 1 */
} wm_lines;

/* Skips a UTF-8 byte-order mark. */
wm_lines wm_lines_of(const wm_file *file);

/* The next line that is neither blank nor a # comment, trimmed. False at the end. */
bool wm_next_line(wm_lines *lines, wm_span *line);

/* Takes the next run of non-blank bytes off `line`. False when there is none. */
bool wm_next_word(wm_span *line, wm_span *word);

/* Compares without regard to ASCII case. */
bool wm_span_is(wm_span span, const char *text);

/* How much of a span to quote in a message, for "%.*s". */
int wm_span_quoted(wm_span span);

/* Parses all of `word` as a decimal number, "nan" or "inf". */
bool wm_parse_number(wm_span word, double *value);

#endif
