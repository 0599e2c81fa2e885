#include "geometry/moments.h"

#include <lapacke.h>

wm_spread wm_moments_spread(const wm_moments *m)
{
    wm_spread spread = wm_spread_of(wm_moments_scatter(m));
    for (int i = 0; i < 3; i++)
        spread.variances[i] /= m->weight;
    return spread;
}

static void add_product(wm_mat3 *sum, wm_vec3 a, wm_vec3 b, double weight)
{
    const double parts[3] = {weight * a.x, weight * a.y, weight * a.z};
    for (int i = 0; i < 3; i++) {
        sum->m[i][0] += parts[i] * b.x;
        sum->m[i][1] += parts[i] * b.y;
        sum->m[i][2] += parts[i] * b.z;
    }
}

void wm_pair_moments_add(wm_pair_moments *m, wm_vec3 from, wm_vec3 to, double weight)
{
    if (m->weight == 0) {
        m->first_from = from;
        m->first_to = to;
    }
    from = wm_sub(from, m->first_from);
    to = wm_sub(to, m->first_to);
    m->from = wm_add(m->from, wm_times(from, weight));
    m->to = wm_add(m->to, wm_times(to, weight));
    add_product(&m->products, from, to, weight);
    m->weight += weight;
}

bool wm_fit_rigid(const wm_pair_moments *m, wm_sim3 *T)
{
    if (!(m->weight > 0))
        return false;
    wm_mat3 centred = m->products;
    add_product(&centred, m->from, m->to, -1 / m->weight);

    /* The rotation's quaternion is this symmetric matrix's last eigenvector. Only one triangle is read. */
    double(*s)[3] = centred.m;
    double n[4][4] = {{s[0][0] + s[1][1] + s[2][2], s[1][2] - s[2][1], s[2][0] - s[0][2], s[0][1] - s[1][0]},
                      {0, s[0][0] - s[1][1] - s[2][2], s[0][1] + s[1][0], s[2][0] + s[0][2]},
                      {0, 0, s[1][1] - s[0][0] - s[2][2], s[1][2] + s[2][1]},
                      {0, 0, 0, s[2][2] - s[0][0] - s[1][1]}};
    double values[4];
    double work[16];
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', 4, (double *)n, 4, values, work, 16) != 0)
        return false;

    const wm_mat3 rotation = wm_rotation_from_quaternion((wm_quaternion){n[3][1], n[3][2], n[3][3], n[3][0]});
    const wm_vec3 from = wm_add(m->first_from, wm_times(m->from, 1 / m->weight));
    const wm_vec3 to = wm_add(m->first_to, wm_times(m->to, 1 / m->weight));
    *T = (wm_sim3){rotation, wm_sub(to, wm_mat3_apply(rotation, from)), 1};
    return true;
}
