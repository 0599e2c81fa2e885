#include "align/covariance.h"

#include "align/icp.h"

/* ICP's information assumes one noise for all sensors. These scale its deviations to each pairing's measured
 * errors (tests/bench/trust.py). */
static const double INFLATION[] = {
    [WM_DENSE_IN_DENSE] = 0.4,
    [WM_SPARSE_IN_DENSE] = 1,
    [WM_DENSE_IN_SPARSE] = 1,
    [WM_SPARSE_IN_SPARSE] = 0.4,
};

wm_mat7 wm_fitting_covariance(const wm_fitting *fitting, wm_vec3 point)
{
    wm_mat7 covariance = {0};
    if (!wm_mat7_invert(&fitting->information, wm_icp_freedom(fitting), &covariance))
        for (int i = 0; i < WM_DOF; i++)
            covariance.m[i][i] = 1e6;

    const double inflation = INFLATION[fitting->pairing];
    for (int i = 0; i < WM_DOF; i++)
        for (int j = 0; j < WM_DOF; j++)
            covariance.m[i][j] *= inflation * inflation;

    const wm_mat7 transport = wm_motion_transport(point, wm_fitting_pose(fitting, fitting->T_world_probes));
    return wm_mat7_propagate(&transport, &covariance);
}
