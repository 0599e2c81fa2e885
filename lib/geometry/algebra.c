#include "geometry/algebra.h"

/* The null direction of a matrix of rank two is across its rows. */
static wm_vec3 null_direction(wm_mat3 a)
{
    wm_vec3 best = {0};
    for (int i = 0; i < 3; i++) {
        const wm_vec3 across = wm_cross(wm_mat3_column(a, i), wm_mat3_column(a, (i + 1) % 3));
        if (wm_dot(across, across) > wm_dot(best, best))
            best = across;
    }
    return wm_unit(best);
}

wm_spread wm_spread_of(wm_mat3 covariance)
{
    /* The trigonometric roots of the characteristic cubic. */
    const double mean = (covariance.m[0][0] + covariance.m[1][1] + covariance.m[2][2]) / 3;
    wm_mat3 b = covariance;
    double squares = 0;
    for (int i = 0; i < 3; i++) {
        b.m[i][i] -= mean;
        for (int j = 0; j < 3; j++)
            squares += b.m[i][j] * b.m[i][j];
    }
    const double p = sqrt(squares / 6);
    if (p < 1e-30)
        return (wm_spread){{mean, mean, mean}, {0, 0, 1}};

    const double determinant =
        wm_dot(wm_mat3_column(b, 0), wm_cross(wm_mat3_column(b, 1), wm_mat3_column(b, 2)));
    const double angle = acos(fmax(-1, fmin(1, determinant / (2 * p * p * p)))) / 3;
    const double most = mean + 2 * p * cos(angle);
    const double least = mean + 2 * p * cos(angle + 2 * M_PI / 3);

    for (int i = 0; i < 3; i++)
        covariance.m[i][i] -= least;
    return (wm_spread){{least, 3 * mean - least - most, most}, null_direction(covariance)};
}

static bool cholesky(const wm_mat7 *matrix, int size, wm_mat7 *lower)
{
    for (int i = 0; i < size; i++) {
        for (int j = 0; j <= i; j++) {
            double sum = matrix->m[i][j];
            for (int k = 0; k < j; k++)
                sum -= lower->m[i][k] * lower->m[j][k];
            if (i == j && !(sum > 0))
                return false;
            lower->m[i][j] = i == j ? sqrt(sum) : sum / lower->m[j][j];
        }
    }
    return true;
}

static wm_motion substitute(const wm_mat7 *lower, int size, wm_motion right)
{
    wm_motion x = {0};
    for (int i = 0; i < size; i++) {
        x.v[i] = right.v[i];
        for (int k = 0; k < i; k++)
            x.v[i] -= lower->m[i][k] * x.v[k];
        x.v[i] /= lower->m[i][i];
    }
    for (int i = size - 1; i >= 0; i--) {
        for (int k = i + 1; k < size; k++)
            x.v[i] -= lower->m[k][i] * x.v[k];
        x.v[i] /= lower->m[i][i];
    }
    return x;
}

bool wm_mat7_solve(const wm_mat7 *matrix, int size, wm_motion right, wm_motion *x)
{
    wm_mat7 lower = {0};
    if (!cholesky(matrix, size, &lower))
        return false;
    *x = substitute(&lower, size, right);
    return true;
}

bool wm_mat7_invert(const wm_mat7 *matrix, int size, wm_mat7 *inverse)
{
    wm_mat7 lower = {0};
    if (!cholesky(matrix, size, &lower))
        return false;

    *inverse = (wm_mat7){0};
    for (int i = 0; i < size; i++) {
        wm_motion unit = {0};
        unit.v[i] = 1;
        const wm_motion column = substitute(&lower, size, unit);
        for (int j = 0; j < size; j++)
            inverse->m[j][i] = column.v[j];
    }
    return true;
}

wm_mat7 wm_mat7_propagate(const wm_mat7 *jacobian, const wm_mat7 *covariance)
{
    wm_mat7 half = {0};
    for (int i = 0; i < WM_DOF; i++)
        for (int k = 0; k < WM_DOF; k++)
            for (int j = 0; j < WM_DOF; j++)
                half.m[i][j] += jacobian->m[i][k] * covariance->m[k][j];

    wm_mat7 whole = {0};
    for (int i = 0; i < WM_DOF; i++) {
        for (int j = 0; j <= i; j++) {
            for (int k = 0; k < WM_DOF; k++)
                whole.m[i][j] += half.m[i][k] * jacobian->m[j][k];
            whole.m[j][i] = whole.m[i][j];
        }
    }
    return whole;
}

wm_motion wm_mat7_apply(const wm_mat7 *matrix, wm_motion motion)
{
    wm_motion product = {0};
    for (int i = 0; i < WM_DOF; i++)
        for (int j = 0; j < WM_DOF; j++)
            product.v[i] += matrix->m[i][j] * motion.v[j];
    return product;
}

wm_mat7 wm_motion_transport(wm_vec3 lever, wm_sim3 T)
{
    wm_mat7 jacobian = {0};
    for (int j = 0; j < 3; j++) {
        const wm_vec3 axis = wm_mat3_column(wm_mat3_identity(), j);
        const wm_vec3 swing = wm_times(wm_mat3_apply(T.rotation, wm_cross(axis, lever)), T.scale);
        jacobian.m[0][3 + j] = swing.x;
        jacobian.m[1][3 + j] = swing.y;
        jacobian.m[2][3 + j] = swing.z;
        for (int i = 0; i < 3; i++) {
            jacobian.m[i][j] = T.scale * T.rotation.m[i][j];
            jacobian.m[3 + i][3 + j] = T.rotation.m[i][j];
        }
    }

    const wm_vec3 stretch = wm_times(wm_mat3_apply(T.rotation, lever), T.scale);
    jacobian.m[0][6] = stretch.x;
    jacobian.m[1][6] = stretch.y;
    jacobian.m[2][6] = stretch.z;
    jacobian.m[6][6] = 1;
    return jacobian;
}
