/* Numbers 64-bit keys 0, 1, 2... in the order that they are first seen. */
#ifndef WM_BASE_TABLE_H
#define WM_BASE_TABLE_H

#include "base/job.h"

#define WM_NONE UINT32_MAX

typedef struct wm_table {
    struct wm_table_slot {
        uint64_t key;
        uint32_t number_plus_one;
    } __attribute__((packed)) * slots;
    size_t mask;
    unsigned shift;
    uint32_t count;
} wm_table;

/* Room for `capacity` distinct keys. The table never grows. */
static inline wm_status wm_table_create(size_t capacity, wm_job *job, wm_table *table)
{
    unsigned bits = 4;
    while (((size_t)1 << bits) < capacity + capacity / 2)
        bits++;

    *table = (wm_table){.mask = ((size_t)1 << bits) - 1, .shift = 64 - bits};
    WM_NEW(job, table->slots, table->mask + 1);
    return WM_OK;
}

static inline size_t wm_table_home(const wm_table *table, uint64_t key)
{
    return (size_t)(((key ^ (key >> 29)) * 0x9e3779b97f4a7c15U) >> table->shift);
}

static inline struct wm_table_slot *wm_table_probe(const wm_table *table, uint64_t key)
{
    size_t at = wm_table_home(table, key);
    while (table->slots[at].number_plus_one && table->slots[at].key != key)
        at = (at + 1) & table->mask;
    return &table->slots[at];
}

/* The key's number, or WM_NONE. */
static inline uint32_t wm_table_find(const wm_table *table, uint64_t key)
{
    return wm_table_probe(table, key)->number_plus_one - 1;
}

/* The key's number, which is the next free one if the key is new. */
static inline uint32_t wm_table_add(wm_table *table, uint64_t key)
{
    struct wm_table_slot *slot = wm_table_probe(table, key);
    if (!slot->number_plus_one)
        *slot = (struct wm_table_slot){key, ++table->count};
    return slot->number_plus_one - 1;
}

/* Packs three grid coordinates into a key. Distinct within 2^20 of zero. */
static inline uint64_t wm_grid_key(int32_t x, int32_t y, int32_t z)
{
    const uint64_t mask = (1U << 21) - 1;
    return ((uint64_t)x & mask) << 42 | ((uint64_t)y & mask) << 21 | ((uint64_t)z & mask);
}

/* Rounds down, without a call into libm. `value` must fit. */
static inline int32_t wm_floor(float value)
{
    const int32_t truncated = (int32_t)value;
    return truncated - (value < (float)truncated);
}

#endif
