/* Immutable objects that snapshots share. Each starts with a wm_shared, and lives in that header's arena. */
#ifndef WM_BASE_SHARED_H
#define WM_BASE_SHARED_H

#include "base/arena.h"

#include <stdatomic.h>

typedef struct wm_shared {
    atomic_size_t references;
    wm_arena arena;
    void (*finish)(void *object); /* drops what the object holds outside its arena; may be NULL */
} wm_shared;

/* A zeroed object of `size` bytes with one reference, or NULL when memory has run out. */
void *wm_shared_create(size_t size, void (*finish)(void *object));

/* Both are safe from any thread, and take NULL. */
void *wm_shared_retain(void *object);
void wm_shared_release(void *object);

/* Points `pointer` at a new shared object, or returns from the caller with an error. */
#define WM_CREATE(error, pointer, finish)                                                                    \
    do {                                                                                                     \
        (pointer) = wm_shared_create(sizeof *(pointer), (finish));                                           \
        if (!(pointer))                                                                                      \
            return WM_FAIL((error), WM_NO_MEMORY, "out of memory");                                          \
    } while (0)

#endif
