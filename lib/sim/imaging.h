/* How a simulated world looks: to a terrestrial scanner, and to a camera. In metres.
 *
 * Surfaces carry patches of several sizes. A laser sees some of those as the eye does, and some of its own.
 */
#ifndef WM_SIM_IMAGING_H
#define WM_SIM_IMAGING_H

#include "base/job.h"
#include "sim/world.h"

#include <waymark/image.h>

/* One station's scan, with a ray every `step` radians, in the job's memory. Its intensities fall with the
 * square of range and the cosine of incidence, and have speckle. Its colours are as on an overcast day. */
wm_status wm_sim_station(const wm_world *world, wm_stamped_pose station, double step, wm_job *job,
                         wm_cloud *scan);

/* Rows of grey, in the job's memory, as on a sunny day with hard shadows. Give the image's width and height.
 */
wm_status wm_sim_photo(const wm_world *world, wm_se3 T_map_camera, const wm_camera *camera, wm_job *job,
                       wm_image *image);

#endif
