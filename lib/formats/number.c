#include "formats/number.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum {
    LONGEST_NUMBER = 400, /* the largest double, printed with %f */
    MOST_DIGITS = 19,     /* that fit in 64 bits */
    EXACT_POWERS = 23     /* of ten, in a double */
};

/* digits * 10^exponent, where one rounding is enough (Clinger, 1990). */
static bool scale_exactly(uint64_t digits, int exponent, double *value)
{
    static const double POWERS[EXACT_POWERS] = {1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (abs(exponent) >= EXACT_POWERS)
        return false;
    const double power = POWERS[abs(exponent)];
    if (digits >> DBL_MANT_DIG == 0) {
        *value = exponent < 0 ? (double)digits / power : (double)digits * power;
        return true;
    }

    /* NumPy prints 19 digits. Rounding twice goes wrong only from exactly half way between two doubles. */
    const long double wide = exponent < 0 ? (long double)digits / power : (long double)digits * power;
    *value = (double)wide;
    const long double mirrored = wide + (wide - *value);
    return LDBL_MANT_DIG >= 64 && (mirrored == wide || mirrored != (double)mirrored);
}

static const char *take_digits(const char *c, const char *end, uint64_t *digits)
{
    for (; c < end && wm_is_digit(*c); c++)
        *digits = 10 * *digits + (uint64_t)(*c - '0');
    return c;
}

/* The common forms, quickly. False is no verdict. */
static bool parse_plain(wm_span word, char mark, double *value)
{
    const bool negative = *word.start == '-';
    const char *first = word.start + negative;
    uint64_t digits = 0;
    const char *c = take_digits(first, word.end, &digits);
    ptrdiff_t count = c - first;
    int exponent = 0;
    if (c < word.end && *c == mark && c + 1 < word.end) {
        const char *fraction = c + 1;
        c = take_digits(fraction, word.end, &digits);
        count += c - fraction;
        exponent = (int)(fraction - c);
    }

    if (word.end - c == 4 && wm_lower(*c) == 'e' && (c[1] == '-' || c[1] == '+')) {
        uint64_t power = 0;
        const int sign = c[1] == '-' ? -1 : 1;
        c = take_digits(c + 2, word.end, &power);
        exponent += sign * (int)power;
        if (!wm_is_digit(c[-1]))
            return false;
    }
    if (c != word.end || count == 0 || count > MOST_DIGITS || !scale_exactly(digits, exponent, value))
        return false;
    *value = negative ? -*value : *value;
    return true;
}

/* The bytes of a mark between thousands at the start of `text`, or 0. */
static size_t grouping_at(wm_span text, char other_mark)
{
    static const char *const MARKS[] = {
        " ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89", "\xe2\x80\x99", "\xa0"};
    for (size_t i = 0; i < WM_COUNT(MARKS); i++)
        if (wm_span_starts(text, MARKS[i]))
            return strlen(MARKS[i]);
    return other_mark && text.start < text.end && *text.start == other_mark;
}

/* Copies the digits before the decimal mark, less the marks between groups of three. */
static char *copy_whole_part(wm_span *word, char other_mark, char *out)
{
    const char *first = out;
    while (word->start < word->end && wm_is_digit(*word->start))
        *out++ = *word->start++;
    if (out == first || out - first > 3 || *first == '0')
        return out;

    for (size_t gap; (gap = grouping_at(*word, other_mark));) {
        uint64_t ignored = 0;
        const char *group = word->start + gap;
        if (take_digits(group, word->end, &ignored) - group != 3)
            break;
        out = mempcpy(out, group, 3);
        word->start = group + 3;
    }
    return out;
}

/* Rewrites a number as C reads it. False if it holds what no decimal number does. */
static bool respell(wm_span word, char mark, bool grouped, char *out)
{
    if (wm_span_starts(word, "\xe2\x88\x92")) {
        word.start += 3;
        *out++ = '-';
    } else if (*word.start == '-' || *word.start == '+') {
        *out++ = *word.start++;
    }

    /* Microsoft's C library has spellings of its own. */
    const bool missing =
        wm_span_is(word, "nan") || wm_span_starts(word, "nan(") || wm_span_starts(word, "1.#");
    if (missing || wm_span_is(word, "inf") || wm_span_is(word, "infinity")) {
        memcpy(out, missing ? "nan" : "inf", sizeof "nan");
        return true;
    }

    grouped |= memchr(word.start, mark, wm_span_size(word)) != NULL;
    out = copy_whole_part(&word, (char)(grouped ? '.' + ',' - mark : 0), out);
    for (const char *c = word.start; c < word.end; c++) {
        const bool is_mark = *c == mark && (mark == '.' || c + 1 < word.end);
        if (!is_mark && !wm_is_digit(*c) && wm_lower(*c) != 'e' && *c != '-' && *c != '+')
            return false;
        *out++ = (char)(is_mark ? '.' : *c);
    }
    *out = '\0';
    return true;
}

static bool parse_any(wm_span word, char mark, bool grouped, double *value)
{
    char text[LONGEST_NUMBER + 1];
    if (!respell(word, mark, grouped, text))
        return false;

    /* The C library hands out a static object for "C", so this allocates nothing. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (!plain)
        return false;
    char *end;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    return end > text && !*end;
}

static bool parse_with(wm_span word, char mark, bool grouped, double *value)
{
    return parse_plain(word, mark, value) || parse_any(word, mark, grouped, value);
}

bool wm_parse_styled(wm_span word, wm_number_style style, double *value)
{
    if (word.start == word.end || wm_span_size(word) > LONGEST_NUMBER)
        return false;
    if (style.mark)
        return parse_with(word, style.mark, style.grouped, value);
    return parse_with(word, '.', false, value) || parse_with(word, ',', false, value);
}

wm_number_style wm_style_shown(wm_span word)
{
    double value;
    const bool has_point = memchr(word.start, '.', wm_span_size(word));
    const bool has_comma = memchr(word.start, ',', wm_span_size(word));
    const bool with_point = wm_parse_styled(word, (wm_number_style){'.', true}, &value);
    const bool with_comma = wm_parse_styled(word, (wm_number_style){',', true}, &value);
    if (with_point == with_comma)
        return (wm_number_style){0};
    return with_point ? (wm_number_style){'.', has_comma} : (wm_number_style){',', has_point};
}

bool wm_parse_count(wm_span word, size_t *count)
{
    double value;
    if (!wm_parse_styled(word, (wm_number_style){.mark = '.'}, &value) || !(value >= 0 && value <= 1e15))
        return false;
    *count = (size_t)value;
    return value == floor(value);
}

bool wm_take_numbers(wm_span *line, size_t count, double *values)
{
    wm_span word;
    for (size_t i = 0; i < count; i++)
        if (!wm_next_word(line, &word) || !wm_parse_number(word, &values[i]) || !isfinite(values[i]))
            return false;
    return true;
}
