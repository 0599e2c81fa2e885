#include "geometry/surface.h"

#include "geometry/algebra.h"

#include <string.h>

/* Bounds the table of stacks to 48 MB, whatever the points' spread. */
static const double MAX_STACKS = 1 << 22;
/* A plane needs this many half-cell points in the cells round it. */
static const double MIN_PLANE_POINTS = 5;

/* A point relative to the surface's low corner, which the box's margin keeps at least a brick from any face.
 */
static wm_point from_corner(const wm_surface *surface, wm_point point)
{
    return wm_point_at(wm_sub(wm_point_position(point), surface->box.low), 0);
}

static uint32_t brick_at(const wm_surface *surface, int32_t x, int32_t y, int32_t z)
{
    return wm_stack_brick(wm_surface_stack(surface, x, y, z), z);
}

/* The slot in `nearest` of cell (x, y, z), or NULL. */
static uint32_t *cell_slot(const wm_surface *surface, int32_t x, int32_t y, int32_t z)
{
    const uint32_t brick = brick_at(surface, x >> 1, y >> 1, z >> 1);
    const size_t cell = (size_t)((x & 1) | (y & 1) << 1 | (z & 1) << 2);
    return brick == WM_NONE ? NULL : &surface->nearest[(size_t)brick * WM_BRICK_CELLS + cell];
}

/* The `corner`th of the eight bricks that come within a cell of `p`. */
static void brick_near(wm_point p, int corner, int32_t brick[3])
{
    brick[0] = (((int32_t)p.x - 1) >> 1) + (corner & 1);
    brick[1] = (((int32_t)p.y - 1) >> 1) + (corner >> 1 & 1);
    brick[2] = (((int32_t)p.z - 1) >> 1) + (corner >> 2);
}

static wm_status lay_out(wm_points fine, wm_arena *keep, wm_job *job, wm_surface *surface)
{
    wm_box box = wm_box_grown(wm_points_box(fine), 2.5);
    box.low = (wm_vec3){2 * floor(box.low.x / 2), 2 * floor(box.low.y / 2), 2 * floor(box.low.z / 2)};
    const wm_vec3 bricks = wm_times(wm_sub(box.high, box.low), 0.5);
    const wm_vec3 size = {ceil(bricks.x), ceil(bricks.y), ceil(bricks.z / WM_STACK_BRICKS)};
    if (size.x * size.y * size.z > MAX_STACKS)
        return WM_FAIL(job->error, WM_TOO_LARGE,
                       "a submap spans %.0f by %.0f by %.0f cells. Send smaller pieces", 2 * bricks.x,
                       2 * bricks.y, 2 * bricks.z);

    *surface = (wm_surface){.box = box, .size = {(int32_t)size.x, (int32_t)size.y, (int32_t)size.z}};
    const size_t stack_count = (size_t)(size.x * size.y * size.z);
    WM_ALLOC(keep, job->error, surface->stacks, stack_count);

    for (size_t i = 0; i < fine.count; i++) {
        const wm_point p = from_corner(surface, fine.items[i]);
        for (int corner = 0; corner < 8; corner++) {
            int32_t brick[3];
            brick_near(p, corner, brick);
            wm_surface_stack(surface, brick[0], brick[1], brick[2])->stored |= 1U
                                                                               << brick[2] % WM_STACK_BRICKS;
        }
    }
    for (size_t i = 0; i < stack_count; i++) {
        surface->stacks[i].first = (uint32_t)surface->brick_count;
        surface->brick_count += (size_t)__builtin_popcount(surface->stacks[i].stored);
    }
    if (surface->brick_count > INT32_MAX / WM_BRICK_SAMPLES)
        return WM_FAIL(job->error, WM_TOO_LARGE, "a submap has too many points. Send smaller pieces");

    WM_ALLOC(keep, job->error, surface->field, surface->brick_count * WM_BRICK_SAMPLES);
    WM_ALLOC(keep, job->error, surface->nearest, surface->brick_count * WM_BRICK_CELLS);
    memset(surface->field, WM_FIELD_FAR, surface->brick_count * WM_BRICK_SAMPLES);
    memset(surface->nearest, 0xff, surface->brick_count * WM_BRICK_CELLS * sizeof *surface->nearest);
    return WM_OK;
}

/* The squared distances from one coordinate to the eight samples, in two bricks, that lie round it. */
static void squared_offsets(float coordinate, uint8_t squares[8])
{
    const float first = (float)(((int32_t)coordinate - 1) & ~1) + 0.25F - coordinate;
    for (int i = 0; i < 8; i++) {
        const float offset = first + 0.5F * (float)i;
        squares[i] = (uint8_t)(WM_MIN(offset * offset, 1.0F) * WM_FIELD_FAR + 0.5F);
    }
}

/* One layer of a brick's samples. No sample is above 127 while the field is filled, so sums of two fit. */
typedef uint8_t layer __attribute__((vector_size(16)));

static inline layer least_of(layer a, layer b)
{
    const layer a_is_less = (layer)(a < b);
    return (a & a_is_less) | (b & ~a_is_less);
}

static layer layer_of(const uint8_t *x, const uint8_t *y)
{
    typedef uint32_t rows __attribute__((vector_size(16)));
    uint32_t row;
    memcpy(&row, x, sizeof row);
    const rows sums = (rows){y[0], y[1], y[2], y[3]} * 0x01010101U + row;
    return least_of((layer)sums, (layer){0} + WM_FIELD_FAR);
}

static void fill_field(wm_surface *surface, wm_points fine)
{
    for (size_t i = 0; i < fine.count; i++) {
        const wm_point p = from_corner(surface, fine.items[i]);
        uint8_t squares[3][2][4];
        squared_offsets(p.x, (uint8_t *)squares[0]);
        squared_offsets(p.y, (uint8_t *)squares[1]);
        squared_offsets(p.z, (uint8_t *)squares[2]);

        for (int column = 0; column < 4; column++) {
            const layer across = layer_of(squares[0][column & 1], squares[1][column >> 1]);
            for (int half = 0; half < 2; half++) {
                int32_t at[3];
                brick_near(p, column + 4 * half, at);
                layer *layers = (layer *)(surface->field +
                                          (size_t)brick_at(surface, at[0], at[1], at[2]) * WM_BRICK_SAMPLES);
                for (int k = 0; k < 4; k++)
                    layers[k] = least_of(layers[k], across + squares[2][half][k]);
            }
        }
    }
}

typedef struct moments {
    double count;
    wm_vec3 sum;
    double xx, xy, xz, yy, yz, zz;
} moments;

static void add_moments(moments *to, const moments *more)
{
    *to =
        (moments){to->count + more->count, wm_add(to->sum, more->sum), to->xx + more->xx, to->xy + more->xy,
                  to->xz + more->xz,       to->yy + more->yy,          to->yz + more->yz, to->zz + more->zz};
}

static void fit_plane(const moments *m, wm_surfel *surfel)
{
    if (m->count < MIN_PLANE_POINTS)
        return;

    wm_mat3 scatter = {{{m->xx, m->xy, m->xz}, {m->xy, m->yy, m->yz}, {m->xz, m->yz, m->zz}}};
    wm_mat3_add_outer(&scatter, m->sum, -1 / m->count);
    const wm_spread spread = wm_spread_of(scatter);
    const double flatness =
        1 - (spread.variances[0] + 0.002 * m->count) / (spread.variances[1] + 0.002 * m->count);

    surfel->normal[0] = (int8_t)(127 * spread.normal.x);
    surfel->normal[1] = (int8_t)(127 * spread.normal.y);
    surfel->normal[2] = (int8_t)(127 * spread.normal.z);
    surfel->flatness = (uint8_t)(1 + 254 * WM_MAX(0, WM_MIN(flatness, 1)));
}

/* Leaves each occupied cell's own surfel in `nearest`. */
static wm_status make_surfels(wm_surface *surface, wm_points fine, wm_arena *keep, wm_job *job)
{
    moments *cells;
    WM_NEW(job, cells, fine.count);
    for (size_t i = 0; i < fine.count; i++) {
        const wm_point q = from_corner(surface, fine.items[i]);
        uint32_t *slot = cell_slot(surface, (int32_t)q.x, (int32_t)q.y, (int32_t)q.z);
        if (!slot)
            continue;
        if (*slot == WM_NONE)
            *slot = (uint32_t)surface->surfel_count++;
        const wm_vec3 p = wm_point_position(q);
        add_moments(&cells[*slot],
                    &(moments){1, p, p.x * p.x, p.x * p.y, p.x * p.z, p.y * p.y, p.y * p.z, p.z * p.z});
    }

    WM_ALLOC(keep, job->error, surface->surfels, surface->surfel_count);
    for (size_t i = 0; i < surface->surfel_count; i++) {
        const wm_vec3 mean = wm_times(cells[i].sum, 1 / cells[i].count);
        moments around = {0};
#pragma GCC unroll 27
        for (int k = 0; k < 27; k++) {
            const uint32_t *slot = cell_slot(surface, (int32_t)mean.x + k % 3 - 1,
                                             (int32_t)mean.y + k / 3 % 3 - 1, (int32_t)mean.z + k / 9 - 1);
            if (slot && *slot != WM_NONE)
                add_moments(&around, &cells[*slot]);
        }

        const wm_point p = wm_point_at(wm_add(mean, surface->box.low), 0);
        surface->surfels[i] = (wm_surfel){.x = p.x, .y = p.y, .z = p.z};
        fit_plane(&around, &surface->surfels[i]);
    }
    return WM_OK;
}

/* Offers each surfel to the cells of the bricks round it. Every stored brick is round some surfel. */
static wm_status assign_nearest(wm_surface *surface, wm_job *job)
{
    const size_t cell_count = surface->brick_count * WM_BRICK_CELLS;
    float *least;
    WM_NEW(job, least, cell_count);
    for (size_t i = 0; i < cell_count; i++) {
        least[i] = INFINITY;
        surface->nearest[i] = 0;
    }

    static const float CENTRES[3][WM_BRICK_CELLS] = {{0.5F, 1.5F, 0.5F, 1.5F, 0.5F, 1.5F, 0.5F, 1.5F},
                                                     {0.5F, 0.5F, 1.5F, 1.5F, 0.5F, 0.5F, 1.5F, 1.5F},
                                                     {0.5F, 0.5F, 0.5F, 0.5F, 1.5F, 1.5F, 1.5F, 1.5F}};
    for (uint32_t i = 0; i < surface->surfel_count; i++) {
        const wm_surfel *surfel = &surface->surfels[i];
        const wm_point p = from_corner(surface, (wm_point){surfel->x, surfel->y, surfel->z, 0});
        for (int corner = 0; corner < 8; corner++) {
            int32_t at[3];
            brick_near(p, corner, at);
            const uint32_t brick = brick_at(surface, at[0], at[1], at[2]);
            if (brick == WM_NONE)
                continue;

            float *restrict distances = least + (size_t)brick * WM_BRICK_CELLS;
            uint32_t *restrict nearest = surface->nearest + (size_t)brick * WM_BRICK_CELLS;
#pragma GCC unroll 1
            for (int c = 0; c < WM_BRICK_CELLS; c++) {
                const float x = (float)(2 * at[0]) + CENTRES[0][c] - p.x;
                const float y = (float)(2 * at[1]) + CENTRES[1][c] - p.y;
                const float z = (float)(2 * at[2]) + CENTRES[2][c] - p.z;
                const float distance = x * x + y * y + z * z;
                const uint32_t nearer = -(uint32_t)(distance < distances[c]);
                nearest[c] = (i & nearer) | (nearest[c] & ~nearer);
                distances[c] = WM_MIN(distance, distances[c]);
            }
        }
    }
    return WM_OK;
}

static wm_status build(wm_points fine, wm_arena *keep, wm_job *job, wm_surface *surface)
{
    WM_TRY(lay_out(fine, keep, job, surface));
    fill_field(surface, fine);
    WM_TRY(make_surfels(surface, fine, keep, job));
    return assign_nearest(surface, job);
}

#ifdef WM_X86
/* The same source, compiled again with wider vectors. */
WM_AVX2 __attribute__((flatten)) static wm_status build_avx2(wm_points fine, wm_arena *keep, wm_job *job,
                                                             wm_surface *surface)
{
    return build(fine, keep, job, surface);
}
#endif

wm_status wm_surface_build(wm_points fine, wm_arena *keep, wm_job *job, wm_surface *surface)
{
#ifdef WM_X86
    if (wm_simd_best() >= WM_SIMD_AVX2)
        return build_avx2(fine, keep, job, surface);
#endif
    return build(fine, keep, job, surface);
}
