#include "features/neighbourhood.h"

#include "base/lanes.h"

/* Smaller squares fit the cylinder more closely, and make more, shorter runs. */
static const float SQUARE_SIDE = 4;
/* The squares grow when a sprawling patch would need more than this many along a side. */
static const double MAX_SQUARES = 1024;

static int32_t clamped_square(float offset, float side, int32_t count)
{
    const int32_t square = wm_floor(offset / side);
    return WM_MAX(0, WM_MIN(square, count - 1));
}

static size_t square_of(const wm_rows *rows, float x, float y)
{
    return (size_t)clamped_square(y - rows->low_y, rows->side, rows->height) * (size_t)rows->width +
           (size_t)clamped_square(x - rows->low_x, rows->side, rows->width);
}

wm_status wm_rows_create(const wm_patch *patch, wm_job *job, wm_rows *rows)
{
    const wm_points points = patch->structure;
    const wm_box box = points.count ? wm_points_box(points) : (wm_box){0};
    const wm_vec3 extent = wm_sub(box.high, box.low);
    const double side = fmax(SQUARE_SIDE, fmax(extent.x, extent.y) / MAX_SQUARES);
    *rows = (wm_rows){.low_x = (float)box.low.x,
                      .low_y = (float)box.low.y,
                      .side = (float)side,
                      .width = (int32_t)(extent.x / side) + 1,
                      .height = (int32_t)(extent.y / side) + 1};

    const size_t squares = (size_t)rows->width * (size_t)rows->height;
    const size_t padded = points.count + 8;
    WM_NEW(job, rows->starts, squares + 2);
    WM_NEW(job, rows->x, 4 * padded);
    rows->y = rows->x + padded;
    rows->z = rows->y + padded;
    rows->along = rows->z + padded;

    for (size_t i = 0; i < points.count; i++)
        rows->starts[square_of(rows, points.items[i].x, points.items[i].y) + 2]++;
    for (size_t i = 2; i < squares + 2; i++)
        rows->starts[i] += rows->starts[i - 1];
    for (size_t i = 0; i < points.count; i++) {
        const wm_point point = points.items[i];
        const uint32_t at = rows->starts[square_of(rows, point.x, point.y) + 1]++;
        rows->x[at] = point.x;
        rows->y[at] = point.y;
        rows->z[at] = point.z;
        rows->along[at] = (float)wm_track_along(&patch->track, point.pose);
    }
    return WM_OK;
}

wm_status wm_neighbourhood_create(wm_cylinder cylinder, size_t capacity, wm_job *job,
                                  wm_neighbourhood *around)
{
    const size_t padded = capacity + 8;
    *around = (wm_neighbourhood){.cylinder = cylinder};
    around->cylinder.pass = cylinder.pass > 0 ? cylinder.pass : WM_PASS_WINDOW;
    WM_NEW(job, around->x, 3 * padded);
    around->y = around->x + padded;
    around->z = around->y + padded;
    return WM_OK;
}

typedef struct run {
    uint32_t start, end;
    wm_point centre;
    float along;
} run;

static void gather_plain(const wm_rows *rows, const run *r, wm_neighbourhood *around)
{
    const wm_cylinder cylinder = around->cylinder;
    for (uint32_t i = r->start; i < r->end; i++) {
        const float x = around->x[around->count] = rows->x[i] - r->centre.x;
        const float y = around->y[around->count] = rows->y[i] - r->centre.y;
        const float z = around->z[around->count] = rows->z[i] - r->centre.z;
        around->count += x * x + y * y < cylinder.radius * cylinder.radius &&
                         fabsf(z) < cylinder.height / 2 && fabsf(rows->along[i] - r->along) < cylinder.pass;
    }
}

#ifdef WM_X86
WM_AVX2 static inline __m256 is_under(__m256 values, float limit)
{
    return _mm256_cmp_ps(_mm256_andnot_ps(_mm256_set1_ps(-0.0F), values), _mm256_set1_ps(limit), _CMP_LT_OQ);
}

WM_AVX2 static void gather_avx2(const wm_rows *rows, const run *r, wm_neighbourhood *around)
{
    const wm_rows from = *rows;
    const run span = *r;
    wm_neighbourhood to = *around;
    for (uint32_t i = span.start; i < span.end; i += 8) {
        const __m256 x = _mm256_loadu_ps(from.x + i) - span.centre.x;
        const __m256 y = _mm256_loadu_ps(from.y + i) - span.centre.y;
        const __m256 z = _mm256_loadu_ps(from.z + i) - span.centre.z;
        const __m256 in_cylinder =
            _mm256_and_ps(is_under(x * x + y * y, to.cylinder.radius * to.cylinder.radius),
                          is_under(z, to.cylinder.height / 2));
        const __m256 in_pass = is_under(_mm256_loadu_ps(from.along + i) - span.along, to.cylinder.pass);
        const unsigned kept = wm_lanes_kept(_mm256_and_ps(in_cylinder, in_pass), span.end - i);

        const __m256i packing = wm_lanes_packing(kept);
        _mm256_storeu_ps(to.x + to.count, _mm256_permutevar8x32_ps(x, packing));
        _mm256_storeu_ps(to.y + to.count, _mm256_permutevar8x32_ps(y, packing));
        _mm256_storeu_ps(to.z + to.count, _mm256_permutevar8x32_ps(z, packing));
        to.count += (size_t)__builtin_popcount(kept);
    }
    around->count = to.count;
}
#endif

void wm_neighbourhood_gather(wm_simd simd, const wm_rows *rows, wm_point centre, float along,
                             wm_neighbourhood *around)
{
    void (*gather)(const wm_rows *, const run *, wm_neighbourhood *) = gather_plain;
#ifdef WM_X86
    if (simd >= WM_SIMD_AVX2)
        gather = gather_avx2;
#endif
    (void)simd;

    const float radius = around->cylinder.radius;
    const int32_t last_row = clamped_square(centre.y + radius - rows->low_y, rows->side, rows->height);
    around->count = 0;
    for (int32_t row = clamped_square(centre.y - radius - rows->low_y, rows->side, rows->height);
         row <= last_row; row++) {
        const float middle = rows->low_y + ((float)row + 0.5F) * rows->side;
        const float gap = WM_MAX(0, fabsf(middle - centre.y) - rows->side / 2);
        const float half_chord = sqrtf(WM_MAX(0, radius * radius - gap * gap));
        const run r = {rows->starts[square_of(rows, centre.x - half_chord, middle)],
                       rows->starts[square_of(rows, centre.x + half_chord, middle) + 1], centre, along};
        gather(rows, &r, around);
    }

    /* Zeroes let whole vectors be read past the end without changing a sum. */
    for (size_t i = around->count; i < around->count + 8; i++)
        around->x[i] = around->y[i] = around->z[i] = 0;
}
