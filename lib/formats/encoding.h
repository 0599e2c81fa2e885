/* Text that Windows saved in wide characters. */
#ifndef WM_FORMATS_ENCODING_H
#define WM_FORMATS_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

typedef struct wm_encoding {
    size_t unit_bytes; /* 2 for UTF-16, 4 for UTF-32, and 1 for all else, binary data included */
    bool big_endian;
} wm_encoding;

wm_encoding wm_encoding_of(const char *bytes, size_t size);

/* NULL when there is no memory. Free it with free. Characters past U+FFFF, which mean nothing in any format
 * here, become '?'. */
char *wm_to_utf8(const char *bytes, size_t size, wm_encoding encoding, size_t *utf8_size);

#endif
