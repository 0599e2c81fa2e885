/* Views of a query: all of it, and stretches of it. */
#ifndef WM_LOCATE_VIEW_H
#define WM_LOCATE_VIEW_H

#include "align/scene.h"

/* Checks the query, and ties its points to its poses. */
wm_status wm_view_of(const wm_query *query, wm_job *job, wm_view *view);

/* What was seen from poses `first` to `last`, inclusive. It has no times. */
wm_status wm_view_cut(const wm_view *view, uint32_t first, uint32_t last, wm_job *job, wm_view *stretch);

#endif
