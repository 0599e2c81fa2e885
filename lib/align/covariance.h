/* How uncertain a refined pose is. */
#ifndef WM_ALIGN_COVARIANCE_H
#define WM_ALIGN_COVARIANCE_H

#include "align/fitting.h"

/* The covariance of the pose about `point` of the scene, along the frame's axes, in cells and radians. */
wm_mat7 wm_fitting_covariance(const wm_fitting *fitting, wm_vec3 point);

#endif
