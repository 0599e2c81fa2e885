#include "records.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define PIECE_KEY "piece "
#define CUT_KEY "cut "

record_key record_key_of(const char *format, ...)
{
    record_key key;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(key.text, sizeof key.text, format, arguments);
    va_end(arguments);
    return key;
}

record_key piece_key(uint32_t number)
{
    return record_key_of(PIECE_KEY "%u", number);
}

record_key cut_key(uint64_t constraint)
{
    return record_key_of(CUT_KEY "%016" PRIx64, constraint);
}

static bool is_of_kind(const char *key, const char *prefix)
{
    return strncmp(key, prefix, strlen(prefix)) == 0 && !strchr(key, '\t');
}

bool is_piece(store_record record)
{
    return is_of_kind(record.key, PIECE_KEY);
}

bool reshapes_map(const char *key)
{
    return strcmp(key, MAP_KEY) == 0 || is_of_kind(key, CUT_KEY);
}

wm_status record_append(store *s, record_place place, const Waymark__V1__Record *record, wire *w)
{
    store_record stored = {.log = place.log, .key = place.key, .needs = place.needs};
    uint8_t *bytes;
    WM_TRY(wire_pack(w, record, &bytes, &stored.size));
    stored.bytes = bytes;
    return store_append(s, stored, w->error);
}

wm_status record_get(store *s, const char *log, const char *key, Waymark__V1__Record__BodyCase kind, wire *w,
                     Waymark__V1__Record **record)
{
    store_record stored;
    WM_TRY(store_get(s, log, key, &w->arena, &stored, w->error));
    WM_TRY(wire_unpack(w, &waymark__v1__record__descriptor, stored.bytes, stored.size, record));
    if ((*record)->body_case != kind)
        return WM_FAIL(w->error, WM_IO, "stored record \"%s\" is of the wrong kind", key);
    return WM_OK;
}

wm_status definition_get(store *s, const char *log, wire *w, Waymark__V1__AddMap **definition)
{
    Waymark__V1__Record *record;
    WM_TRY(record_get(s, log, MAP_KEY, WAYMARK__V1__RECORD__BODY_MAP, w, &record));
    *definition = record->map;
    return WM_OK;
}
