/* Fills in a caller's wm_trace. Each function takes a NULL trace, and then does nothing. */
#ifndef WM_LOCATE_TRACE_H
#define WM_LOCATE_TRACE_H

#include "locate/search.h"

/* Empties the hypotheses for a view with this margin. False if an earlier stretch's are the ones to keep. */
bool wm_trace_begin(wm_trace *trace, double margin);

/* Samples a view's votes, and gives each to the traced hypothesis that it agrees with. */
void wm_trace_votes(wm_trace *trace, const wm_map *map, wm_sim3 T_scene_query, wm_votes votes);

/* Samples a whole long query's votes, with the places that they were cut into. Later votes are only counted.
 */
void wm_trace_places(wm_trace *trace, const wm_map *map, wm_sim3 T_scene_query, wm_votes votes);

void wm_trace_verdict(wm_trace *trace, const wm_map *map, const wm_view *view, const wm_verdict *verdict);

#endif
