#include "peek.h"

static const int MAX_FIELDS = 64;
static const uint64_t ID_TAG = 1 << 3 | PROTOBUF_C_WIRE_TYPE_VARINT;

typedef struct cursor {
    const uint8_t *at, *end;
} cursor;

static bool take_varint(cursor *c, uint64_t *value)
{
    *value = 0;
    for (int shift = 0; shift < 64 && c->at < c->end; shift += 7) {
        *value |= (uint64_t)(*c->at & 0x7f) << shift;
        if (*c->at++ < 0x80)
            return true;
    }
    return false;
}

static bool skip(cursor *c, uint64_t size)
{
    const bool fits = size <= (uint64_t)(c->end - c->at);
    c->at += fits ? size : 0;
    return fits;
}

static bool take_value(cursor *c, uint64_t tag, uint64_t *value)
{
    switch (tag & 7) {
    case PROTOBUF_C_WIRE_TYPE_VARINT:
        return take_varint(c, value);
    case PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED:
        return take_varint(c, value) && skip(c, *value);
    case PROTOBUF_C_WIRE_TYPE_64BIT:
        return skip(c, sizeof(uint64_t));
    case PROTOBUF_C_WIRE_TYPE_32BIT:
        return skip(c, sizeof(uint32_t));
    default:
        return false;
    }
}

wm_status peek_request(const uint8_t *bytes, size_t size, uint64_t *id, const route **way, wm_error *error)
{
    if (size == 0)
        return WM_FAIL(error, WM_INVALID, "the request is empty");

    cursor c = {bytes, bytes + size};
    for (int fields = 0; c.at < c.end; fields++) {
        uint64_t tag;
        uint64_t value = 0;
        if (fields == MAX_FIELDS)
            return WM_FAIL(error, WM_TOO_LARGE, "the message has far more fields than any real Request");
        if (!take_varint(&c, &tag) || !take_value(&c, tag, &value))
            return WM_FAIL(error, WM_INVALID,
                           "the %zu bytes are malformed: they do not decode as a waymark.v1.Request", size);
        *id = tag == ID_TAG ? value : *id;
        *way = route_for(tag >> 3) ? route_for(tag >> 3) : *way;
    }
    return *way ? WM_OK
                : WM_FAIL(error, WM_INVALID, "the request asks for nothing that waymarkd %s knows",
                          wm_version());
}
