#include "records.h"

#include <stdarg.h>
#include <stdio.h>

record_key record_key_of(const char *format, ...)
{
    record_key key;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(key.text, sizeof key.text, format, arguments);
    va_end(arguments);
    return key;
}

wm_status record_append(store *s, const char *log, const char *key, const Waymark__V1__Record *record,
                        wire *w, bool *added)
{
    uint8_t *bytes;
    size_t size;
    bool unused;
    WM_TRY(wire_pack(w, record, &bytes, &size));
    return store_append(s, (store_record){.log = log, .key = key, .bytes = bytes, .size = size},
                        added ? added : &unused, w->error);
}

wm_status record_get(store *s, const char *log, const char *key, Waymark__V1__Record__BodyCase kind, wire *w,
                     Waymark__V1__Record **record, int64_t *position)
{
    store_record stored;
    WM_TRY(store_get(s, log, key, &w->arena, &stored, w->error));
    WM_TRY(wire_unpack(w, &waymark__v1__record__descriptor, stored.bytes, stored.size, record));
    if ((*record)->body_case != kind)
        return WM_FAIL(w->error, WM_IO, "stored record \"%s\" is of the wrong kind", key);
    if (position)
        *position = stored.position;
    return WM_OK;
}
