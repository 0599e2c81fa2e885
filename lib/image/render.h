/* Synthetic views of a survey. */
#ifndef WM_IMAGE_RENDER_H
#define WM_IMAGE_RENDER_H

#include "image/canvas.h"
#include "image/raster.h"
#include "image/surfels.h"

typedef struct wm_rendering {
    wm_canvas canvas;
    wm_sim3 T_map_canvas;
    wm_raster shades;   /* holes are filled */
    wm_raster nearness; /* one over the range; 0 in a hole */
} wm_rendering;

/* Draws in the job's memory. */
wm_status wm_render(const wm_surfels *surfels, wm_canvas canvas, wm_sim3 T_map_canvas, wm_job *job,
                    wm_rendering *rendering);

/* The point of the map behind a pixel. */
static inline wm_vec3 wm_rendering_point(const wm_rendering *rendering, double x, double y, double nearness)
{
    return wm_sim3_apply(rendering->T_map_canvas,
                         wm_times(wm_canvas_bearing(&rendering->canvas, x, y), 1 / nearness));
}

#endif
