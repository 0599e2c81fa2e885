/* Puts a verdict in the user's terms: metres, the query's own frame, and a reason in words. */
#ifndef WM_LOCATE_ANSWER_H
#define WM_LOCATE_ANSWER_H

#include "locate/search.h"

wm_alignment wm_alignment_of(const wm_map *map, const wm_view *view, const wm_fitting *fitting, double fit,
                             double confidence);

/* Sets the outcome and, to suit it, the best alignment, the rivals and the reason. */
void wm_answer_from(const wm_map *map, const wm_view *view, wm_scope scope, const wm_verdict *verdict,
                    wm_answer *answer);

#endif
