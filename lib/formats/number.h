/* Numbers as programs print them and as people type them, whatever the locale. */
#ifndef WM_FORMATS_NUMBER_H
#define WM_FORMATS_NUMBER_H

#include "formats/text.h"

/* Zero takes either decimal mark, and marks between thousands only where they cannot be mistaken for it. */
typedef struct wm_number_style {
    char mark;    /* '.' or ',' where that is known */
    bool grouped; /* the other of the two is known to stand between thousands */
} wm_number_style;

/* Parses all of `word` as a decimal number, "nan" or "inf", correctly rounded. */
bool wm_parse_styled(wm_span word, wm_number_style style, double *value);

static inline bool wm_parse_number(wm_span word, double *value)
{
    return wm_parse_styled(word, (wm_number_style){0}, value);
}

/* What a number gives away about its file's style. "1,234" gives away nothing. */
wm_number_style wm_style_shown(wm_span word);

/* A whole number from 0 to 10^15. */
bool wm_parse_count(wm_span word, size_t *count);

/* Takes `count` words off `line`. False unless all are finite numbers. */
bool wm_take_numbers(wm_span *line, size_t count, double *values);

#endif
