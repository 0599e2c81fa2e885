#include "base/arena.h"

#include <stdlib.h>

enum {
    ALIGNMENT = 64
};

/* Each allocation is a block of its own, so that memory checkers see its bounds. */
struct wm_block {
    struct wm_block *older;
};

void *wm_arena_alloc(wm_arena *arena, size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;

    struct wm_block *block = calloc(1, bytes + ALIGNMENT);
    if (!block)
        return NULL;

    block->older = arena->newest;
    arena->newest = block;
    arena->bytes += bytes + ALIGNMENT;
    return (char *)block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT);
}

void wm_arena_rewind(wm_arena *arena, wm_arena mark)
{
    while (arena->newest != mark.newest) {
        struct wm_block *block = arena->newest;
        arena->newest = block->older;
        free(block);
    }
    arena->bytes = mark.bytes;
}

void wm_arena_free(wm_arena *arena)
{
    wm_arena_rewind(arena, (wm_arena){0});
}
