#include "geometry/ground.h"

/* The side of a column. Three of them span the neighbourhood whose lowest point is taken as ground. */
static const float COLUMN = 1.5F;
/* How far above that point the ground reaches. More loses kerbs and low walls; less keeps slopes. */
static const float GROUND_THICKNESS = 0.6F;
/* How many of nine columns may break a level sheet. More takes sparse walls for floors. */
static const int MAX_SHEET_GAPS = 3;

typedef struct column {
    int32_t x, y;
    float lowest, lowest_around;
} column;

static wm_status mark_ground(wm_points points, wm_job *job, bool *is_ground)
{
    wm_table table;
    column *columns;
    uint32_t *column_of;
    WM_TRY(wm_table_create(points.count, job, &table));
    WM_NEW(job, columns, points.count);
    WM_NEW(job, column_of, points.count);

    for (size_t i = 0; i < points.count; i++) {
        const wm_point point = points.items[i];
        const int32_t x = wm_floor(point.x / COLUMN);
        const int32_t y = wm_floor(point.y / COLUMN);
        const uint32_t known = table.count;
        const uint32_t at = column_of[i] = wm_table_add(&table, wm_grid_key(x, y, 0));
        if (at == known || point.z < columns[at].lowest)
            columns[at] = (column){x, y, point.z, point.z};
    }

    for (column *c = columns; c < columns + table.count; c++) {
        for (int k = 0; k < 9; k++) {
            const uint32_t other = wm_table_find(&table, wm_grid_key(c->x + k % 3 - 1, c->y + k / 3 - 1, 0));
            if (other != WM_NONE)
                c->lowest_around = WM_MIN(c->lowest_around, columns[other].lowest);
        }
    }

    for (size_t i = 0; i < points.count; i++)
        is_ground[i] = points.items[i].z < columns[column_of[i]].lowest_around + GROUND_THICKNESS;
    return WM_OK;
}

/* Whether the point is in a level sheet: most columns round it hold points at its height, and few hold any
 * just above or below. That finds ceilings and upper storeys, which are never the lowest thing around. */
static bool in_level_sheet(wm_point point, const wm_table *table, const uint64_t *heights)
{
    const int32_t x = wm_floor(point.x);
    const int32_t y = wm_floor(point.y);
    const unsigned height = (unsigned)wm_floor(2 * point.z) % 64;
    const uint64_t level_bits = 0x7U << 3;
    const uint64_t near_bits = 0x1ffU & ~level_bits;

    int gaps = 0;
    for (int k = 0; k < 9; k++) {
        const int32_t dx = (k + 1) % 3 - 1;
        const int32_t dy = (k / 3 + 1) % 3 - 1;
        const uint32_t at = wm_table_find(table, wm_grid_key(x + dx, y + dy, 0));
        const uint64_t all = at == WM_NONE ? 0 : heights[at];
        const unsigned turn = (height + 60) % 64;
        const uint64_t around = all >> turn | all << (64 - turn) % 64;
        gaps += !(around & level_bits) || (around & near_bits);
        if (gaps > MAX_SHEET_GAPS || (k == 0 && gaps))
            return false;
    }
    return true;
}

static wm_status mark_sheets(wm_points points, wm_job *job, bool *is_ground)
{
    /* One bit for each half cell of a column's height, wrapping round. A wrap only ever keeps a point. */
    wm_table table;
    uint64_t *heights;
    WM_TRY(wm_table_create(points.count, job, &table));
    WM_NEW(job, heights, points.count);

    for (size_t i = 0; i < points.count; i++) {
        const wm_point point = points.items[i];
        const uint32_t at = wm_table_add(&table, wm_grid_key(wm_floor(point.x), wm_floor(point.y), 0));
        heights[at] |= (uint64_t)1 << (unsigned)wm_floor(2 * point.z) % 64;
    }
    for (size_t i = 0; i < points.count; i++)
        is_ground[i] = is_ground[i] || in_level_sheet(points.items[i], &table, heights);
    return WM_OK;
}

wm_status wm_split_ground(wm_points points, wm_job *job, wm_points *structure, wm_points *ground)
{
    *structure = *ground = (wm_points){0};
    WM_NEW(job, structure->items, points.count);
    WM_NEW(job, ground->items, points.count);

    const wm_arena mark = job->arena;
    bool *is_ground;
    WM_NEW(job, is_ground, points.count);
    WM_TRY(mark_ground(points, job, is_ground));
    WM_TRY(mark_sheets(points, job, is_ground));

    for (size_t i = 0; i < points.count; i++) {
        wm_points *part = is_ground[i] ? ground : structure;
        part->items[part->count++] = points.items[i];
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
