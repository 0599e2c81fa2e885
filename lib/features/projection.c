#include "features/projection.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

/* Whitening divides by each component's deviation. This share of the mean variance is added first, so that a
 * small or monotonous map does not blow its noise up. */
static const float WHITENING_FLOOR = 0.01F;
/* Likewise for the covariance of matched pairs, which few pairs leave singular. */
static const float MATCHED_FLOOR = 0.1F;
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

/* The `count` largest eigenvalues, ascending, and their vectors as the rows of `basis`. */
static wm_status principal_components(float *covariance, int n, int count, wm_job *job, float *variances,
                                      float *basis)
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
    const lapack_int info = LAPACKE_ssyevr_work(LAPACK_COL_MAJOR, 'V', 'I', 'L', n, covariance, n, 0, 0,
                                                n - count + 1, n, 0, &found, variances, basis, n, support,
                                                work, WORK_PER_ROW * n, indices, INDICES_PER_ROW * n);
    if (info != 0 || found != count)
        return WM_FAIL(job->error, WM_INTERNAL, "LAPACK could not train the projection (ssyevr gave %d)",
                       (int)info);
    return WM_OK;
}

/* The lower triangle of the rows' second moments. */
static wm_status second_moments(const float *values, size_t count, size_t dimensions, wm_job *job,
                                float **moments)
{
    const int n = (int)dimensions;
    WM_NEW(job, *moments, dimensions * dimensions);
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, n, (int)count, 1 / (float)count, values, n, 0,
                *moments, n);
    return wm_job_check(job);
}

/* Fewer components than a code has elements would each be large enough to clip. A cosine transform spreads
 * them over all the elements, and keeps every distance. */
static wm_status finish_projection(const float *components, size_t count, const float *mean, wm_arena *keep,
                                   wm_job *job, wm_projection *projection)
{
    const int n = (int)projection->dimensions;
    WM_ALLOC(keep, job->error, projection->basis, WM_CODE_SIZE * projection->dimensions);
    for (size_t i = 0; i < WM_CODE_SIZE; i++) {
        float *row = projection->basis + i * projection->dimensions;
        if (count == WM_CODE_SIZE)
            cblas_scopy(n, components + i * projection->dimensions, 1, row, 1);
        for (size_t c = 0; c < count && count < WM_CODE_SIZE; c++)
            cblas_saxpy(n, (float)cos(M_PI / WM_CODE_SIZE * ((double)i + 0.5) * ((double)c + 0.5)),
                        components + c * projection->dimensions, 1, row, 1);
        projection->offset[i] = -cblas_sdot(n, row, 1, mean, 1);
    }
    return WM_OK;
}

wm_status wm_projection_train(float *values, size_t count, size_t dimensions, wm_projection_plan plan,
                              wm_arena *keep, wm_job *job, wm_projection *projection)
{
    float *mean;
    float *covariance;
    float *variances;
    float *components;
    WM_NEW(job, mean, dimensions);
    WM_NEW(job, variances, dimensions);
    WM_NEW(job, components, plan.components * dimensions);

    const int n = (int)dimensions;
    const int kept = (int)plan.components;
    centre(values, count, dimensions, mean);
    WM_TRY(second_moments(values, count, dimensions, job, &covariance));
    WM_TRY(principal_components(covariance, n, kept, job, variances, components));

    const float least = WHITENING_FLOOR * cblas_sasum(kept, variances, 1) / (float)kept + 1e-12F;
    for (size_t i = 0; i < plan.components; i++)
        cblas_sscal(n, 1 / powf(sqrtf(fabsf(variances[i]) + least), plan.whitening),
                    components + i * dimensions, 1);
    *projection = (wm_projection){.dimensions = dimensions};
    return finish_projection(components, plan.components, mean, keep, job, projection);
}

/* Replaces `matched` by its Cholesky factor L, and `unmatched` by what it is once L has whitened the matches.
 */
static wm_status whiten_by(float *matched, float *unmatched, int n, wm_job *job)
{
    const float least = MATCHED_FLOOR * cblas_sasum(n, matched, n + 1) / (float)n + 1e-12F;
    for (int i = 0; i < n; i++)
        matched[(size_t)i * (size_t)(n + 1)] += least;
    if (LAPACKE_spotrf_work(LAPACK_COL_MAJOR, 'L', n, matched, n) != 0 ||
        LAPACKE_ssygst_work(LAPACK_COL_MAJOR, 1, 'L', n, unmatched, n, matched, n) != 0)
        return WM_FAIL(job->error, WM_INTERNAL,
                       "LAPACK could not factor the covariance of matched descriptors");
    return wm_job_check(job);
}

wm_status wm_projection_train_pairs(float *values, float *partners, size_t count, size_t dimensions,
                                    size_t components, wm_arena *keep, wm_job *job, wm_projection *projection)
{
    float *means;
    float *matched;
    float *unmatched;
    float *ratios;
    float *rows;
    WM_NEW(job, means, 2 * dimensions);
    WM_NEW(job, ratios, dimensions);
    WM_NEW(job, rows, components * dimensions);

    const int n = (int)dimensions;
    centre(values, count, dimensions, means);
    centre(partners, count, dimensions, means + dimensions);
    WM_TRY(second_moments(values, count, dimensions, job, &unmatched));
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, n, (int)count, 1 / (float)count, partners, n, 1,
                unmatched, n);
    for (size_t i = 0; i < count; i++)
        cblas_saxpy(n, -1, values + i * dimensions, 1, partners + i * dimensions, 1);
    WM_TRY(second_moments(partners, count, dimensions, job, &matched));

    /* Once matches vary by 1 along every axis, inverse(C_M) - inverse(C_U) is 1 - 1 / ratio along each of
     * C_U's. */
    WM_TRY(whiten_by(matched, unmatched, n, job));
    WM_TRY(principal_components(unmatched, n, (int)components, job, ratios, rows));
    cblas_strsm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, n, (int)components, 1,
                matched, n, rows, n);
    for (size_t i = 0; i < components; i++)
        cblas_sscal(n, ratios[i] > 1 ? sqrtf(1 - 1 / ratios[i]) : 0, rows + i * dimensions, 1);
    *projection = (wm_projection){.dimensions = dimensions};
    return finish_projection(rows, components, means, keep, job, projection);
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
