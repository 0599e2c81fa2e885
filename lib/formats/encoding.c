#include "formats/encoding.h"

#include "base/arena.h"

#include <stdlib.h>

static uint32_t unit_at(const char *bytes, size_t index, wm_encoding encoding)
{
    const uint8_t *unit = (const uint8_t *)bytes + index * encoding.unit_bytes;
    uint32_t code = 0;
    for (size_t i = 0; i < encoding.unit_bytes; i++)
        code = code << 8 | unit[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    return code;
}

/* A byte-order mark is neither needed nor enough: one headerless scan in 32,768 starts with one by chance. */
static bool reads_as_text(const char *bytes, size_t size, wm_encoding encoding)
{
    const size_t count = WM_MIN(size / encoding.unit_bytes, (size_t)512);
    size_t plain = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t code = unit_at(bytes, i, encoding);
        if (code == 0 || (i == 0 && code > '~' && code != 0xfeff))
            return false;
        plain += code <= '~';
    }
    return 2 * plain > count;
}

wm_encoding wm_encoding_of(const char *bytes, size_t size)
{
    static const wm_encoding WIDE[] = {{2, false}, {2, true}, {4, false}, {4, true}};
    for (size_t i = 0; i < WM_COUNT(WIDE); i++)
        if (reads_as_text(bytes, size, WIDE[i]))
            return WIDE[i];
    return (wm_encoding){.unit_bytes = 1};
}

static size_t put_utf8(uint32_t code, char *out)
{
    if (code < 0x80 || code > 0xffff || (code >= 0xd800 && code < 0xe000)) {
        out[0] = (char)(code < 0x80 ? code : '?');
        return 1;
    }
    const size_t length = code < 0x800 ? 2 : 3;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3f));
    out[0] = (char)((length == 2 ? 0xc0 : 0xe0) | code);
    return length;
}

char *wm_to_utf8(const char *bytes, size_t size, wm_encoding encoding, size_t *utf8_size)
{
    const size_t count = size / encoding.unit_bytes;
    char *text = malloc(3 * count + 1);
    *utf8_size = 0;
    for (size_t i = 0; text && i < count; i++)
        *utf8_size += put_utf8(unit_at(bytes, i, encoding), text + *utf8_size);
    return text;
}
