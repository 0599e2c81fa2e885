#include "base/shared.h"

void *wm_shared_create(size_t size, void (*finish)(void *object))
{
    wm_arena arena = {0};
    wm_shared *shared = wm_arena_alloc(&arena, 1, size);
    if (!shared)
        return NULL;

    atomic_init(&shared->references, 1);
    shared->arena = arena;
    shared->finish = finish;
    return shared;
}

void *wm_shared_retain(void *object)
{
    wm_shared *shared = object;
    if (shared)
        atomic_fetch_add(&shared->references, 1);
    return object;
}

void wm_shared_release(void *object)
{
    wm_shared *shared = object;
    if (!shared || atomic_fetch_sub(&shared->references, 1) > 1)
        return;

    if (shared->finish)
        shared->finish(object);
    wm_arena arena = shared->arena;
    wm_arena_free(&arena);
}
