/* Packing chosen lanes of an AVX2 vector together, for kernels that filter. */
#ifndef WM_BASE_LANES_H
#define WM_BASE_LANES_H

#include "base/cpu.h"

#ifdef WM_X86
#include <immintrin.h>
#include <stdint.h>

/* A bit for each true lane among the first `remaining`. */
WM_AVX2 static inline unsigned wm_lanes_kept(__m256 mask, size_t remaining)
{
    return _bzhi_u32((unsigned)_mm256_movemask_ps(mask), remaining < 8 ? (unsigned)remaining : 8);
}

/* The permutation that brings the kept lanes to the front. */
WM_AVX2 static inline __m256i wm_lanes_packing(unsigned kept)
{
    /* The numbers of the set bits of each nibble, a byte each. A table, because pext is very slow on early
     * Zen. */
    static const uint32_t SET_BITS[16] = {0,      0x00,     0x01,     0x0100,    0x02,   0x0200,
                                          0x0201, 0x020100, 0x03,     0x0300,    0x0301, 0x030100,
                                          0x0302, 0x030200, 0x030201, 0x03020100};
    const uint64_t upper = (uint64_t)(SET_BITS[kept >> 4] + 0x04040404U) << 8 * __builtin_popcount(kept & 15);
    return _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)(SET_BITS[kept & 15] | upper)));
}
#endif

#endif
