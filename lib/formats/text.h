/* Lines and words, whatever the locale and the line ends. */
#ifndef WM_FORMATS_TEXT_H
#define WM_FORMATS_TEXT_H

#include "formats/file.h"

#include <string.h>

/* Bytes that belong to something else, without a terminator. */
typedef struct wm_span {
    const char *start, *end;
} wm_span;

static inline wm_span wm_span_of(const char *text)
{
    return (wm_span){text, text + strlen(text)};
}

static inline size_t wm_span_size(wm_span span)
{
    return (size_t)(span.end - span.start);
}

/* Control characters count, since files get padded with NUL and ended with Ctrl-Z. */
static inline bool wm_is_blank(char c)
{
    return (unsigned char)c <= ' ';
}

static inline bool wm_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char wm_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline wm_span wm_span_trimmed(wm_span span)
{
    while (span.start < span.end && wm_is_blank(*span.start))
        span.start++;
    while (span.start < span.end && wm_is_blank(span.end[-1]))
        span.end--;
    return span;
}

/* Takes the next run of non-blank bytes off `line`. False when there is none. */
static inline bool wm_next_word(wm_span *line, wm_span *word)
{
    const char *c = line->start;
    while (c < line->end && wm_is_blank(*c))
        c++;
    word->start = c;
    while (c < line->end && !wm_is_blank(*c))
        c++;
    word->end = line->start = c;
    return word->start < word->end;
}

/* These compare without regard to ASCII case. */
bool wm_spans_match(wm_span a, wm_span b);
bool wm_span_is(wm_span span, const char *text);
bool wm_span_starts(wm_span span, const char *text);
bool wm_span_ends(wm_span span, const char *text);

/* Where `text` first stands in `span`, or NULL. */
const char *wm_span_find(wm_span span, const char *text);

/* How much of a span to quote in a message, for "%.*s". */
int wm_span_quoted(wm_span span);

typedef struct wm_lines {
    wm_span rest;
    size_t number; /* of the line last returned, from 1 */
} wm_lines;

wm_lines wm_lines_of(const wm_file *file);

/* The next line that is not blank, without a byte-order mark. False at the end. */
bool wm_next_line_or_comment(wm_lines *lines, wm_span *line);

/* Comments start with #, // or %. A Markdown code fence is one too. */
bool wm_is_comment(wm_span line);

/* The next line that is not a comment, less any " # remark" at its end. */
bool wm_next_line(wm_lines *lines, wm_span *line);

/* Whether one of a file's first lines starts with this word. */
bool wm_file_opens_with(const wm_file *file, const char *word);

/* Whether a file's first bytes could be text. */
bool wm_file_is_text(const wm_file *file);

/* As WM_FAIL, for a fault on a line of a file. */
#define WM_FAIL_AT(error, name, line, format, ...)                                                           \
    WM_FAIL(error, WM_INVALID, "%s, line %zu: " format, name, line, ##__VA_ARGS__)

#endif
