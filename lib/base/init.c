#include <waymark/map.h>
#include <waymark/values.h>

#include <cblas.h>

wm_status wm_init(wm_error *error)
{
    if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL)
        return WM_FAIL(error, WM_INTERNAL,
                       "this OpenBLAS is the serial build, which gives wrong results under threads. "
                       "Install the pthread build (libopenblas0-pthread on Debian)");

    /* Waymark spreads work over its own threads, which OpenBLAS's would only compete with. */
    openblas_set_num_threads(1);
    return WM_OK;
}

const char *wm_version(void)
{
    return WM_VERSION;
}
