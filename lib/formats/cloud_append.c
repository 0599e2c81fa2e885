#include <waymark/io.h>

#include "base/arena.h"

#include <stdlib.h>
#include <string.h>

typedef struct joining {
    size_t held, added, capacity;
    bool failed;
} joining;

/* Returns the array with `values` after its own, or as it was if there is no memory. */
static void *joined(joining *j, void *array, const void *values, size_t size)
{
    if (!array && !values)
        return NULL;
    char *grown = array ? reallocarray(array, j->capacity, size) : calloc(j->capacity, size);
    j->failed |= !grown;
    if (!grown)
        return array;

    if (values)
        memcpy(grown + j->held * size, values, j->added * size);
    else
        memset(grown + j->held * size, 0, j->added * size);
    return grown;
}

wm_status wm_cloud_append(wm_cloud *all, const wm_cloud *piece, wm_error *error)
{
    /* Asking again for the same power of two costs nothing, so no capacity has to be kept. */
    joining j = {.held = all->count, .added = piece->count, .capacity = 1};
    while (j.capacity < j.held + j.added)
        j.capacity *= 2;

    all->points = joined(&j, all->points, piece->points, sizeof *all->points);
    all->times_s = joined(&j, all->times_s, piece->times_s, sizeof *all->times_s);
    all->intensities = joined(&j, all->intensities, piece->intensities, sizeof *all->intensities);
    all->colours = joined(&j, all->colours, piece->colours, sizeof *all->colours);
    all->labels = joined(&j, all->labels, piece->labels, sizeof *all->labels);
    if (j.failed)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory after %zu points", all->count);
    all->count += piece->count;
    all->sensor = piece->sensor;
    return WM_OK;
}
