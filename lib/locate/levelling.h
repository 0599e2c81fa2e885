/* The ways that a view might stand, given what its user knows. */
#ifndef WM_LOCATE_LEVELLING_H
#define WM_LOCATE_LEVELLING_H

#include "align/scene.h"

enum {
    WM_MAX_LEVELLINGS = 64
};

typedef struct wm_levellings {
    wm_levelling items[WM_MAX_LEVELLINGS];
    size_t count;
} wm_levellings;

/* Just one when gravity and scale are known. None when the view is too small to guess from. */
wm_status wm_guess_levellings(const wm_view *view, double cell_m, wm_job *job, wm_levellings *levellings);

/* The likeliest number of cells to one of the view's units; 0 when it has no extent. */
wm_status wm_guess_scale(const wm_view *view, double cell_m, wm_job *job, double *cells_per_unit);

#endif
