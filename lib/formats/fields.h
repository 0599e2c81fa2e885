/* The fields of a record, and what their usual names mean. */
#ifndef WM_FORMATS_FIELDS_H
#define WM_FORMATS_FIELDS_H

#include "formats/text.h"

typedef enum wm_role {
    WM_X,
    WM_Y,
    WM_Z,
    WM_TIME,
    WM_INTENSITY,
    WM_LABEL,
    WM_RGB,
    WM_RED,
    WM_GREEN,
    WM_BLUE,
    WM_ROLE_COUNT,
} wm_role;

typedef struct wm_field {
    wm_span name;
    char type;          /* 'F', 'I' or 'U'; 0 for no field */
    size_t size, count; /* the bytes of a value, and its values. Only the first is read. */
    size_t cell;        /* in a row of text */
    size_t offset;      /* in a binary record */
    const char *first;  /* the first record's value, in binary data */
    size_t stride;      /* from there to the next record's */
} wm_field;

/* The field with the earliest of `names`, which are set apart by spaces; or NULL. Case, punctuation and a
 * unit at the end do not count, and one of `names` that starts with * may have anything there. */
const wm_field *wm_field_named(const wm_field *fields, size_t count, const char *names);

/* The field that plays a role, or NULL. */
const wm_field *wm_field_for(const wm_field *fields, size_t count, wm_role role);

/* The metres in the unit that text such as "mm" or "X (ft)" ends with, or 0. */
double wm_unit_named(wm_span text);

/* A time in seconds. One too large for that counts milli-, micro- or nanoseconds from 1970. */
static inline double wm_seconds(double time)
{
    return time < 1e11 ? time : time / (time < 1e14 ? 1e3 : time < 1e17 ? 1e6 : 1e9);
}

static inline uint64_t wm_bits_at(const char *bytes, size_t size, bool big_endian)
{
    uint64_t bits = 0;
    memcpy(&bits, bytes, size);
    return big_endian ? __builtin_bswap64(bits) >> (64 - 8 * size) : bits;
}

/* A binary value of a field's type and size. */
static inline double wm_value_at(const char *bytes, char type, size_t size, bool big_endian)
{
    const union {
        uint64_t bits;
        double wide;
        float narrow;
    } value = {wm_bits_at(bytes, size, big_endian)};
    if (type == 'F')
        return size == 4 ? value.narrow : value.wide;
    const uint64_t sign = (uint64_t)1 << (8 * size - 1);
    return type == 'U' ? (double)value.bits : (double)(int64_t)((value.bits ^ sign) - sign);
}

#define WM_FOOT_M 0.3048
#define WM_US_FOOT_M (1200.0 / 3937)

#endif
