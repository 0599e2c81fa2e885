/* Which vector instructions this processor has. Every kernel takes a level, so that tests can ask for each.
 */
#ifndef WM_BASE_CPU_H
#define WM_BASE_CPU_H

typedef enum wm_simd {
    WM_SIMD_PLAIN,
    WM_SIMD_AVX2,
    WM_SIMD_AVX512,
    WM_SIMD_VNNI,
} wm_simd;

#if defined(__x86_64__)
#define WM_X86 1
#define WM_AVX2 __attribute__((target("avx2,bmi2,popcnt")))
#define WM_AVX512 __attribute__((target("avx512f,avx512bw")))
#define WM_VNNI __attribute__((target("avx512f,avx512bw,avx512vnni")))
#endif

static inline wm_simd wm_simd_best(void)
{
#ifdef WM_X86
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
        return WM_SIMD_PLAIN;
    if (!__builtin_cpu_supports("avx512bw"))
        return WM_SIMD_AVX2;
    return __builtin_cpu_supports("avx512vnni") ? WM_SIMD_VNNI : WM_SIMD_AVX512;
#else
    return WM_SIMD_PLAIN;
#endif
}

#endif
