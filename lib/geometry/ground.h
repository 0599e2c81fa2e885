/* Ground, floors and ceilings fit anywhere, and cameras rarely see them. What remains is structure. */
#ifndef WM_GEOMETRY_GROUND_H
#define WM_GEOMETRY_GROUND_H

#include "geometry/points.h"

/* Splits level points, thinned to one a cell. Both parts keep their order. */
wm_status wm_split_ground(wm_points points, wm_job *job, wm_points *structure, wm_points *ground);

#endif
