/* The binning kernel. It needs no trigonometry a point: a sector follows from signs and three comparisons.
 * Both versions give the same counts. */
#include "features/neighbourhood.h"

#include <string.h>

#ifdef WM_X86
#include <immintrin.h>
#endif

/* The tangent of one sector, 22.5 degrees. */
#define SECTOR_SLOPE 0.41421356F

/* Takes offsets to a frame turned to the axis, with one unit a ring or a layer. */
typedef struct bin_frame {
    float cosine, sine, layers_per_cell;
} bin_frame;

static void bin_plain(const wm_neighbourhood *around, bin_frame frame, uint32_t *counts)
{
    for (size_t i = 0; i < around->count; i++) {
        const float x = frame.cosine * around->x[i] + frame.sine * around->y[i];
        const float y = frame.cosine * around->y[i] - frame.sine * around->x[i];
        const float ax = fabsf(x);
        const float ay = fabsf(y);

        int sector = (ay > SECTOR_SLOPE * ax) + (ay > ax) + (SECTOR_SLOPE * ay > ax);
        sector ^= x < 0 ? 7 : 0;
        sector ^= y < 0 ? 15 : 0;
        const float squared = x * x + y * y;
        const int ring = (squared > 1) + (squared > 4) + (squared > 9);
        const int layer = (int)(around->z[i] * frame.layers_per_cell + WM_LAYERS / 2.0F);
        counts[(sector * WM_RINGS + ring) * WM_LAYERS + WM_MIN(layer, WM_LAYERS - 1)]++;
    }
}

#ifdef WM_X86
/* Minus one in each lane where a > b. */
WM_AVX2 static inline __m256i exceeds(__m256 a, __m256 b)
{
    return _mm256_castps_si256(_mm256_cmp_ps(a, b, _CMP_GT_OQ));
}

WM_AVX2 static inline __m256i count_true(__m256i a, __m256i b, __m256i c)
{
    return _mm256_abs_epi32(_mm256_add_epi32(_mm256_add_epi32(a, b), c));
}

WM_AVX2 static inline __m256i eight_bins(const wm_neighbourhood *around, size_t i, bin_frame frame)
{
    const __m256 zero = _mm256_setzero_ps();
    const __m256 x =
        frame.cosine * _mm256_loadu_ps(around->x + i) + frame.sine * _mm256_loadu_ps(around->y + i);
    const __m256 y =
        frame.cosine * _mm256_loadu_ps(around->y + i) - frame.sine * _mm256_loadu_ps(around->x + i);
    const __m256 ax = _mm256_andnot_ps(_mm256_set1_ps(-0.0F), x);
    const __m256 ay = _mm256_andnot_ps(_mm256_set1_ps(-0.0F), y);

    __m256i sector =
        count_true(exceeds(ay, SECTOR_SLOPE * ax), exceeds(ay, ax), exceeds(SECTOR_SLOPE * ay, ax));
    sector ^= exceeds(zero, x) & _mm256_set1_epi32(7);
    sector ^= exceeds(zero, y) & _mm256_set1_epi32(15);
    const __m256 squared = x * x + y * y;
    const __m256i ring =
        count_true(exceeds(squared, zero + 1), exceeds(squared, zero + 4), exceeds(squared, zero + 9));
    const __m256i layer =
        _mm256_cvttps_epi32(_mm256_loadu_ps(around->z + i) * frame.layers_per_cell + WM_LAYERS / 2.0F);
    return _mm256_slli_epi32(sector, 5) | _mm256_slli_epi32(ring, 3) |
           _mm256_min_epi32(layer, _mm256_set1_epi32(WM_LAYERS - 1));
}

WM_AVX2 static void bin_avx2(const wm_neighbourhood *around, bin_frame frame, uint32_t *counts)
{
    enum {
        BATCH = 256
    };
    uint32_t bins[BATCH] = {0};
    for (size_t start = 0; start < around->count; start += BATCH) {
        const size_t count = WM_MIN(around->count - start, (size_t)BATCH);
        for (size_t i = 0; i < count; i += 8)
            _mm256_storeu_si256((__m256i *)(bins + i), eight_bins(around, start + i, frame));
        for (size_t i = 0; i < count; i++)
            counts[bins[i]]++;
    }
}
#endif

void wm_neighbourhood_bin(wm_simd simd, const wm_neighbourhood *around, float yaw, uint32_t counts[WM_BINS])
{
    const float rings_per_cell = WM_RINGS / around->cylinder.radius;
    const bin_frame frame = {rings_per_cell * cosf(yaw), rings_per_cell * sinf(yaw),
                             wm_layers_per_cell(around->cylinder)};
    memset(counts, 0, WM_BINS * sizeof *counts);
#ifdef WM_X86
    if (simd >= WM_SIMD_AVX2) {
        bin_avx2(around, frame, counts);
        return;
    }
#endif
    (void)simd;
    bin_plain(around, frame, counts);
}
