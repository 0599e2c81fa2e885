/* Look-ups: from points to addresses in a surface's field. The kernel places probes in the grid and drops
 * those outside it, and both its versions give the same bits. */
#include "geometry/surface.h"

#include "base/lanes.h"

/* Takes a probe to the field's own grid, of four samples a brick, which ends at `limit`. */
typedef struct to_samples {
    float m[3][4];
    float limit[3];
} to_samples;

/* Between the kernel and the read of the stacks, `address` holds a stack's number, and `probe` holds the
 * probe's number, its brick within the stack and its sample within the brick, from these bits up. */
enum {
    PROBE_BIT = 11,
    BRICK_BIT = 6
};

static to_samples grid_transform(const wm_surface *surface, wm_sim3 T)
{
    const wm_vec3 shift = wm_sub(T.translation, surface->box.low);
    const double shifts[3] = {shift.x, shift.y, shift.z};
    to_samples grid;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            grid.m[i][j] = (float)(2 * T.scale * T.rotation.m[i][j]);
        grid.m[i][3] = (float)(2 * shifts[i]);
        grid.limit[i] = (float)(4 * surface->size[i] * (i == 2 ? WM_STACK_BRICKS : 1));
    }
    return grid;
}

static void place_plain(const wm_surface *surface, to_samples grid, wm_probes probes, wm_hits *hits)
{
    for (size_t p = 0; p < probes.count; p++) {
        int32_t at[3];
        bool inside = true;
        for (int i = 0; i < 3; i++) {
            const float sample = (grid.m[i][0] * probes.x[p] + grid.m[i][1] * probes.y[p]) +
                                 (grid.m[i][2] * probes.z[p] + grid.m[i][3]);
            inside = inside && sample >= 0 && sample < grid.limit[i];
            at[i] = inside ? (int32_t)sample : 0;
        }
        hits->address[hits->count] =
            ((at[2] >> 7) * surface->size[1] + (at[1] >> 2)) * surface->size[0] + (at[0] >> 2);
        hits->probe[hits->count] =
            (int32_t)p << PROBE_BIT | (at[2] & 127) << 4 | (at[1] & 3) << 2 | (at[0] & 3);
        hits->count += inside;
    }
}

#ifdef WM_X86
WM_AVX2 static void place_avx2(const wm_surface *surface, to_samples grid, wm_probes probes, wm_hits *hits)
{
    typedef int32_t ints __attribute__((vector_size(32)));
    const int32_t width = surface->size[0];
    const int32_t depth = surface->size[1];
    size_t count = 0;
    for (size_t p = 0; p < probes.count; p += 8) {
        const __m256 x = _mm256_loadu_ps(probes.x + p);
        const __m256 y = _mm256_loadu_ps(probes.y + p);
        const __m256 z = _mm256_loadu_ps(probes.z + p);
        ints at[3];
        ints inside = ~(ints){0};
        for (int i = 0; i < 3; i++) {
            const __m256 sample = (grid.m[i][0] * x + grid.m[i][1] * y) + (grid.m[i][2] * z + grid.m[i][3]);
            inside &= (sample >= 0) & (sample < grid.limit[i]);
            at[i] = (ints)_mm256_cvttps_epi32(sample) & inside;
        }

        const ints stack = ((at[2] >> 7) * depth + (at[1] >> 2)) * width + (at[0] >> 2);
        const ints probe = ((ints){0, 1, 2, 3, 4, 5, 6, 7} + (int32_t)p) << PROBE_BIT | (at[2] & 127) << 4 |
                           (at[1] & 3) << 2 | (at[0] & 3);
        const unsigned kept = wm_lanes_kept((__m256)inside, probes.count - p);
        const __m256i packing = wm_lanes_packing(kept);
        _mm256_storeu_si256((__m256i *)(hits->address + count),
                            _mm256_permutevar8x32_epi32((__m256i)stack, packing));
        _mm256_storeu_si256((__m256i *)(hits->probe + count),
                            _mm256_permutevar8x32_epi32((__m256i)probe, packing));
        count += (size_t)__builtin_popcount(kept);
    }
    hits->count = count;
}
#endif

/* Free of branches, because whether a probe is near a surface cannot be predicted. */
static void read_stacks(const wm_surface *surface, wm_hits *hits)
{
    const size_t placed = hits->count;
    size_t count = 0;
    size_t free_count = 0;
    for (size_t i = 0; i < placed; i++) {
        const wm_stack stack = surface->stacks[hits->address[i]];
        const int32_t packed = hits->probe[i];
        const int32_t brick = packed >> BRICK_BIT & (WM_STACK_BRICKS - 1);
        const uint32_t rank = (uint32_t)__builtin_popcount(stack.stored & ((1U << brick) - 1));

        hits->address[count] =
            (int32_t)((stack.first + rank) * WM_BRICK_SAMPLES) + (packed & (WM_BRICK_SAMPLES - 1));
        hits->probe[count] = hits->free[free_count] = packed >> PROBE_BIT;
        count += stack.stored >> brick & 1;
        free_count += stack.free >> brick & 1;
    }
    hits->count = count;
    hits->free_count = free_count;
}

void wm_surface_look_up(wm_simd simd, const wm_surface *surface, wm_sim3 T_surface_probes, wm_probes probes,
                        wm_hits *hits)
{
    void (*place)(const wm_surface *, to_samples, wm_probes, wm_hits *) = place_plain;
#ifdef WM_X86
    if (simd >= WM_SIMD_AVX2)
        place = place_avx2;
#endif
    (void)simd;

    hits->count = 0;
    place(surface, grid_transform(surface, T_surface_probes), probes, hits);
    read_stacks(surface, hits);
}

wm_status wm_probes_create(wm_points points, wm_job *job, wm_probes *probes)
{
    probes->count = WM_MIN(points.count, (size_t)WM_MAX_PROBES);
    const size_t padded = (probes->count + 7) / 8 * 8;
    WM_NEW(job, probes->x, 3 * padded);
    probes->y = probes->x + padded;
    probes->z = probes->y + padded;

    for (size_t i = 0; i < probes->count; i++) {
        probes->x[i] = points.items[i].x;
        probes->y[i] = points.items[i].y;
        probes->z[i] = points.items[i].z;
    }
    return WM_OK;
}
