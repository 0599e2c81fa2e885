#include "features/projection.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

/* Whitening divides by each component's deviation. This share of the mean variance is added first, so that a
 * small or monotonous map does not blow its noise up. */
static const float WHITENING_FLOOR = 0.01F;
/* A code's length. Its elements then have a deviation of 18, and rarely clip. */
static const float CODE_LENGTH = 176;

/* The mean of fewer descriptors than this is mostly their own signal. */
static const size_t MIN_RECENTRED = 32;

static void centre(float *values, size_t count, size_t dimensions, float *mean)
{
    for (size_t i = 0; i < count; i++)
        cblas_saxpy((int)dimensions, 1 / (float)count, values + i * dimensions, 1, mean, 1);
    for (size_t i = 0; i < count; i++)
        cblas_saxpy((int)dimensions, -1, mean, 1, values + i * dimensions, 1);
}

/* The largest eigenvalues, ascending, and their vectors as the rows of `basis`. */
static wm_status principal_components(float *covariance, int n, wm_job *job, float *variances, float *basis)
{
    enum {
        WORK_PER_ROW = 64,
        INDICES_PER_ROW = 10
    };
    float *work;
    lapack_int *indices;
    lapack_int support[2 * WM_CODE_SIZE];
    WM_NEW(job, work, WORK_PER_ROW * (size_t)n);
    WM_NEW(job, indices, INDICES_PER_ROW * (size_t)n);

    lapack_int found = 0;
    const lapack_int info = LAPACKE_ssyevr_work(
        LAPACK_COL_MAJOR, 'V', 'I', 'L', n, covariance, n, 0, 0, n - WM_CODE_SIZE + 1, n, 0, &found,
        variances, basis, n, support, work, WORK_PER_ROW * n, indices, INDICES_PER_ROW * n);
    if (info != 0 || found != WM_CODE_SIZE)
        return WM_FAIL(job->error, WM_INTERNAL, "LAPACK could not train the projection (ssyevr gave %d)",
                       (int)info);
    return WM_OK;
}

wm_status wm_projection_train(float *values, size_t count, size_t dimensions, wm_arena *keep, wm_job *job,
                              wm_projection *projection)
{
    float *mean;
    float *covariance;
    float *variances;
    *projection = (wm_projection){.dimensions = dimensions};
    WM_ALLOC(keep, job->error, projection->basis, WM_CODE_SIZE * dimensions);
    WM_NEW(job, mean, dimensions);
    WM_NEW(job, covariance, dimensions * dimensions);
    WM_NEW(job, variances, dimensions);

    const int n = (int)dimensions;
    centre(values, count, dimensions, mean);
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, n, (int)count, 1 / (float)count, values, n, 0,
                covariance, n);
    WM_TRY(principal_components(covariance, n, job, variances, projection->basis));

    const float least = WHITENING_FLOOR * cblas_sasum(WM_CODE_SIZE, variances, 1) / WM_CODE_SIZE + 1e-12F;
    for (size_t i = 0; i < WM_CODE_SIZE; i++) {
        float *row = projection->basis + i * dimensions;
        cblas_sscal(n, 1 / sqrtf(fabsf(variances[i]) + least), row, 1);
        projection->offset[i] = -cblas_sdot(n, row, 1, mean, 1);
    }
    return WM_OK;
}

wm_code wm_code_from(const float direction[WM_CODE_SIZE])
{
    const float gain = CODE_LENGTH / sqrtf(cblas_sdot(WM_CODE_SIZE, direction, 1, direction, 1) + 1e-12F);
    wm_code code;
    for (size_t i = 0; i < WM_CODE_SIZE; i++) {
        /* Shifted to be positive, where truncating rounds. */
        const int32_t shifted = (int32_t)(gain * direction[i] + 256.5F);
        code.v[i] = (int8_t)WM_MAX(-WM_CODE_LIMIT, WM_MIN(shifted - 256, WM_CODE_LIMIT));
    }
    return code;
}

wm_status wm_project(const wm_projection *projection, const float *values, size_t count, bool recentre,
                     wm_job *job, wm_code *codes)
{
    if (count == 0)
        return WM_OK;

    float *projected;
    WM_NEW(job, projected, count * WM_CODE_SIZE);
    const int n = (int)projection->dimensions;
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)count, WM_CODE_SIZE, n, 1, values, n,
                projection->basis, n, 0, projected, WM_CODE_SIZE);

    float mean[WM_CODE_SIZE] = {0};
    recentre = recentre && count >= MIN_RECENTRED;
    if (recentre)
        centre(projected, count, WM_CODE_SIZE, mean);

    for (size_t i = 0; i < count; i++) {
        float *row = projected + i * WM_CODE_SIZE;
        for (size_t d = 0; d < WM_CODE_SIZE && !recentre; d++)
            row[d] += projection->offset[d];
        codes[i] = wm_code_from(row);
    }
    return WM_OK;
}
