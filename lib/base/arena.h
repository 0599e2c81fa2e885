/* Checked allocation. An arena frees everything that it gave out at once, so stages need no clean-up. */
#ifndef WM_BASE_ARENA_H
#define WM_BASE_ARENA_H

#include <waymark/values.h>

#define WM_COUNT(array) (sizeof(array) / sizeof *(array))
#define WM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define WM_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Starts zeroed. For one thread at a time. */
typedef struct wm_arena {
    struct wm_block *newest;
    size_t bytes;
} wm_arena;

/* Zeroed memory aligned to a cache line, or NULL when there is none or the size overflows. */
void *wm_arena_alloc(wm_arena *arena, size_t count, size_t size);

/* Frees all that was allocated since `mark`, an earlier copy of the arena. */
void wm_arena_rewind(wm_arena *arena, wm_arena mark);

void wm_arena_free(wm_arena *arena);

/* Points `pointer` at `count` zeroed elements from `arena`, or returns from the caller with an error. */
#define WM_ALLOC(arena, error, pointer, count)                                                               \
    do {                                                                                                     \
        (pointer) = wm_arena_alloc((arena), (count), sizeof(__typeof__(*(pointer))));                        \
        if (!(pointer))                                                                                      \
            return WM_FAIL((error), WM_NO_MEMORY, "out of memory");                                          \
    } while (0)

#endif
