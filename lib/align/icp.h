/* Robust point-to-plane ICP over Sim(3), held by what the user knows of gravity and scale. */
#ifndef WM_ALIGN_ICP_H
#define WM_ALIGN_ICP_H

#include "align/fitting.h"

typedef struct wm_icp_plan {
    size_t probes;
    int steps;
    float first_kernel, last_kernel; /* the robust kernel's width, which shrinks from one to the other */
} wm_icp_plan;

/* Moves the fitting's pose, and leaves its information matrix. */
void wm_icp(wm_fitting *fitting, wm_icp_plan plan);

/* 7 when the scale is free to move, and otherwise 6. */
int wm_icp_freedom(const wm_fitting *fitting);

/* The level motion that the surfaces resist least, scaled to move the probes by one cell. Height and tilt
 * follow it. */
wm_motion wm_icp_weakest_motion(const wm_fitting *fitting);

/* The level direction in which a plain shift meets the least resistance. */
double wm_icp_loosest_heading(const wm_fitting *fitting);

#endif
