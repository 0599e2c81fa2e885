#include "align/covariance.h"

#include "align/icp.h"

/* ICP's information assumes one noise for all sensors, and a map without error. These scale its deviations,
 * and add a floor in cells and radians, to match each pairing's measured errors (tests/bench/trust.py). */
static const struct {
    double inflation, position, rotation;
} NOISE[] = {
    [WM_DENSE_IN_DENSE] = {0.55, 0.085, 0.25 * WM_DEGREE},
    [WM_SPARSE_IN_DENSE] = {2, 0.1, 0.2 * WM_DEGREE},
    [WM_DENSE_IN_SPARSE] = {1.4, 0.05, 0.15 * WM_DEGREE},
    [WM_SPARSE_IN_SPARSE] = {0.4, 0, 0},
};

wm_mat7 wm_fitting_covariance(const wm_fitting *fitting, wm_vec3 point)
{
    wm_mat7 covariance = {0};
    if (!wm_mat7_invert(&fitting->information, wm_icp_freedom(fitting), &covariance))
        for (int i = 0; i < WM_DOF; i++)
            covariance.m[i][i] = 1e6;

    const double inflation = NOISE[fitting->pairing].inflation;
    for (int i = 0; i < WM_DOF; i++)
        for (int j = 0; j < WM_DOF; j++)
            covariance.m[i][j] *= inflation * inflation;

    const wm_mat7 transport = wm_motion_transport(point, wm_fitting_pose(fitting, fitting->T_world_probes));
    covariance = wm_mat7_propagate(&transport, &covariance);
    for (int i = 0; i < 3; i++) {
        covariance.m[i][i] += pow(NOISE[fitting->pairing].position, 2);
        covariance.m[3 + i][3 + i] += pow(NOISE[fitting->pairing].rotation, 2);
    }
    return covariance;
}
