/* Messages to and from bytes, and the text inside them. */
#include "wire.h"

#include <stdio.h>
#include <string.h>
#include <sys/random.h>

/* Packed numbers grow at most eightfold when decoded. Only a flood of empty submessages grows more. */
static const size_t MAX_GROWTH = 10;
static const size_t SPARE_BYTES = 1 << 20;

typedef struct budget {
    wm_arena *arena;
    size_t limit;
    bool exceeded, starved;
} budget;

static void *take(void *context, size_t size)
{
    budget *b = context;
    b->exceeded |= size > b->limit || b->arena->bytes > b->limit - size;
    void *taken = b->exceeded ? NULL : wm_arena_alloc(b->arena, 1, size);
    b->starved |= !taken;
    return taken;
}

static void leave(void *context, void *pointer)
{
    (void)context;
    (void)pointer;
}

wm_status wire_unpack(wire *w, const ProtobufCMessageDescriptor *type, const void *bytes, size_t size,
                      void *message)
{
    budget b = {&w->arena, w->arena.bytes + MAX_GROWTH * size + SPARE_BYTES, false, false};
    ProtobufCAllocator allocator = {take, leave, &b};
    const void *unpacked = protobuf_c_message_unpack(type, &allocator, size, bytes);
    memcpy(message, &unpacked, sizeof unpacked);
    if (b.exceeded)
        return WM_FAIL(w->error, WM_TOO_LARGE, "the message has far more fields than any real %s",
                       type->short_name);
    if (b.starved)
        return WM_FAIL(w->error, WM_NO_MEMORY, "out of memory");
    if (!unpacked)
        return WM_FAIL(w->error, WM_INVALID, "the %zu bytes are malformed: they do not decode as a %s", size,
                       type->name);
    return WM_OK;
}

wm_status wire_pack(wire *w, const void *message, uint8_t **bytes, size_t *size)
{
    WM_ALLOC(&w->arena, w->error, *bytes, protobuf_c_message_get_packed_size(message));
    *size = protobuf_c_message_pack(message, *bytes);
    return WM_OK;
}

/* The length of the printable UTF-8 character at `text`, or 0. */
static size_t printable_length(const unsigned char *text)
{
    static const uint32_t LEAST[] = {0, 0x20, 0xa0, 0x800, 0x10000};
    const size_t length = text[0] < 0x80   ? 1
                          : text[0] < 0xc0 ? 0
                          : text[0] < 0xe0 ? 2
                          : text[0] < 0xf0 ? 3
                          : text[0] < 0xf8 ? 4
                                           : 0;
    uint32_t code = length == 1 ? text[0] : text[0] & (0xffU >> (length + 1));
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code < 0xe000;
    return code < LEAST[length] || code == 0x7f || code > 0x10ffff || surrogate ? 0 : length;
}

bool wire_clean_text(char *text)
{
    bool clean = true;
    while (*text) {
        const size_t length = printable_length((const unsigned char *)text);
        if (length == 0) {
            *text = '?';
            clean = false;
        }
        text += length;
    }
    return clean;
}

wm_status wire_check_name(const char *what, const char *name, wm_error *error)
{
    char copy[WM_NAME_SIZE];
    if (!name || !*name)
        return WM_FAIL(error, WM_INVALID, "the %s's name is empty", what);
    if (strlen(name) >= sizeof copy)
        return WM_FAIL(error, WM_TOO_LARGE, "the %s's name is longer than %zu bytes", what, sizeof copy - 1);

    snprintf(copy, sizeof copy, "%s", name);
    if (!wire_clean_text(copy))
        return WM_FAIL(error, WM_INVALID, "the %s's name, \"%s\", is not UTF-8 or has control characters",
                       what, copy);
    return WM_OK;
}

wm_status wire_random_name(char name[WM_NAME_SIZE], wm_error *error)
{
    unsigned long long random[2];
    if (getrandom(random, sizeof random, 0) != sizeof random)
        return WM_FAIL(error, WM_IO, "the system gives no random numbers to make a name from");
    snprintf(name, WM_NAME_SIZE, "%016llx%016llx", random[0], random[1]);
    return WM_OK;
}

uint64_t wire_hash(const void *bytes, size_t size)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3U;
    return hash;
}
