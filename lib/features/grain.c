#include "features/grain.h"

#include "features/neighbourhood.h"

/* Closer pairs say nothing of direction; farther ones are rarely on one wall. */
static const float NEAREST_PAIR = 2;
static const float FARTHEST_PAIR = 8;
/* The grain is averaged over this radius. Wider is steadier, but differs more between partial views. */
static const float SMOOTHING_RADIUS = 29;
static const float SQUARE_SIDE = 10;

/* A point for each occupied column, at its mean, whose z is its weight: the root of its count. */
static wm_status flatten(wm_points structure, wm_job *job, wm_points *columns)
{
    wm_table numbers;
    WM_TRY(wm_table_create(structure.count, job, &numbers));
    WM_NEW(job, columns->items, structure.count);
    for (const wm_point *p = structure.items; p < structure.items + structure.count; p++) {
        wm_point *sum =
            &columns->items[wm_table_add(&numbers, wm_grid_key(wm_floor(p->x), wm_floor(p->y), 0))];
        *sum = (wm_point){sum->x + p->x, sum->y + p->y, sum->z + 1, 0};
    }

    columns->count = numbers.count;
    for (wm_point *c = columns->items; c < columns->items + columns->count; c++)
        *c = (wm_point){c->x / c->z, c->y / c->z, sqrtf(c->z), 0};
    return WM_OK;
}

static void add_pairs(const wm_neighbourhood *around, float weight, float sum[2])
{
    /* Four lanes of sums, which compilers turn into vector code on any processor without reordering them. */
    enum {
        LANES = 4
    };
    float real[LANES] = {0};
    float imaginary[LANES] = {0};
    for (size_t i = 0; i < around->count; i += LANES) {
#pragma GCC unroll 1
        for (size_t lane = 0; lane < LANES; lane++) {
            const float x = around->x[i + lane];
            const float y = around->y[i + lane];
            const float squared = x * x + y * y;
            const float taper = squared > NEAREST_PAIR * NEAREST_PAIR
                                    ? 1 - squared * (1 / (FARTHEST_PAIR * FARTHEST_PAIR))
                                    : 0;
            const float gain = around->z[i + lane] * taper / (squared * squared + 1e-6F);
            const float doubled_real = x * x - y * y;
            const float doubled_imaginary = 2 * x * y;
            real[lane] += gain * (doubled_real * doubled_real - doubled_imaginary * doubled_imaginary);
            imaginary[lane] += gain * 2 * doubled_real * doubled_imaginary;
        }
    }
    sum[0] += weight * (real[0] + real[1] + real[2] + real[3]);
    sum[1] += weight * (imaginary[0] + imaginary[1] + imaginary[2] + imaginary[3]);
}

wm_status wm_grain_create(wm_points structure, wm_job *job, wm_grain *grain)
{
    wm_patch flat = {0};
    wm_rows rows;
    wm_neighbourhood around;
    WM_TRY(flatten(structure, job, &flat.structure));
    const wm_points columns = flat.structure;
    WM_TRY(wm_rows_create(&flat, job, &rows));
    WM_TRY(wm_neighbourhood_create((wm_cylinder){.radius = FARTHEST_PAIR, .height = INFINITY}, columns.count,
                                   job, &around));
    WM_TRY(wm_table_create(columns.count, job, &grain->squares));
    WM_NEW(job, grain->sums, columns.count);

    for (const wm_point *c = columns.items; c < columns.items + columns.count; c++) {
        wm_neighbourhood_gather(wm_simd_best(), &rows, (wm_point){c->x, c->y, 0, 0}, 0, &around);
        const uint64_t square = wm_grid_key(wm_floor(c->x / SQUARE_SIDE), wm_floor(c->y / SQUARE_SIDE), 0);
        add_pairs(&around, c->z, grain->sums[wm_table_add(&grain->squares, square)]);
    }
    return WM_OK;
}

float wm_grain_at(const wm_grain *grain, float x, float y)
{
    const float radius = SMOOTHING_RADIUS / SQUARE_SIDE;
    const float u = x / SQUARE_SIDE;
    const float v = y / SQUARE_SIDE;
    float real = 0;
    float imaginary = 0;
    for (int32_t row = wm_floor(v - radius + 0.5F); row <= wm_floor(v + radius - 0.5F); row++) {
        for (int32_t column = wm_floor(u - radius + 0.5F); column <= wm_floor(u + radius - 0.5F); column++) {
            const float du = (float)column + 0.5F - u;
            const float dv = (float)row + 0.5F - v;
            const float taper = radius * radius - du * du - dv * dv;
            const uint32_t square =
                taper > 0 ? wm_table_find(&grain->squares, wm_grid_key(column, row, 0)) : WM_NONE;
            if (square != WM_NONE) {
                real += taper * grain->sums[square][0];
                imaginary += taper * grain->sums[square][1];
            }
        }
    }
    return atan2f(imaginary, real) / 4;
}
