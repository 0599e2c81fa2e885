#include <waymark/map.h>
#include <waymark/values.h>

#include "base/cpu.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

/* These choose OpenBLAS's kernels, in builds that carry them for many processors. */
void gotoblas_dynamic_init(void) __attribute__((weak));
void gotoblas_dynamic_quit(void) __attribute__((weak));

/* OpenBLAS knows processors by their model numbers, and takes any that is newer than itself for a Pentium 4.
 * That makes projecting several times as slow, so it is told to choose again, by what the processor can do.
 */
static void choose_blas_kernels(void)
{
    static const char CHOICE[] = "OPENBLAS_CORETYPE";
    const wm_simd simd = wm_simd_best();
    if (simd == WM_SIMD_PLAIN || !gotoblas_dynamic_init || !gotoblas_dynamic_quit || getenv(CHOICE) ||
        strcmp(openblas_get_corename(), "Prescott") != 0 ||
        setenv(CHOICE, simd == WM_SIMD_AVX2 ? "Haswell" : "SkylakeX", 0) != 0)
        return;

    gotoblas_dynamic_quit();
    gotoblas_dynamic_init();
    unsetenv(CHOICE);
}

wm_status wm_init(wm_error *error)
{
    if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL)
        return WM_FAIL(error, WM_INTERNAL,
                       "this OpenBLAS is the serial build, which gives wrong results under threads. "
                       "Install the pthread build (libopenblas0-pthread on Debian)");

    /* Waymark spreads work over its own threads, which OpenBLAS's would only compete with. */
    openblas_set_num_threads(1);
    choose_blas_kernels();
    return WM_OK;
}

const char *wm_version(void)
{
    return WM_VERSION;
}
