/* A camera's pose from three points and their bearings. */
#ifndef WM_IMAGE_P3P_H
#define WM_IMAGE_P3P_H

#include "geometry/pose.h"

/* Writes each T_map_camera that fits, and returns how many. Bearings are unit vectors. */
size_t wm_p3p(const wm_vec3 points[3], const wm_vec3 bearings[3], wm_sim3 poses[4]);

#endif
