/* Puts a verdict in the user's terms: metres, the query's own frame, and a reason in words. */
#ifndef WM_LOCATE_ANSWER_H
#define WM_LOCATE_ANSWER_H

#include "locate/search.h"

/* All of an alignment but its pose, fit and confidence. `covariance` is at the sensor, in cells. */
wm_alignment wm_alignment_begin(const wm_map *map, const wm_view *view, uint32_t frame,
                                const wm_mat7 *covariance);

wm_alignment wm_alignment_of(const wm_map *map, const wm_view *view, const wm_fitting *fitting, double fit,
                             double confidence);

/* Gives the first rival `confidence`, and the others shares of what is left. */
void wm_share_confidence(wm_answer *answer, double confidence);

/* Sets the reason of an answer that has several rivals. */
void wm_explain_rivals(wm_answer *answer);

/* Sets the outcome and, to suit it, the best alignment, the rivals and the reason. */
void wm_answer_from(const wm_map *map, const wm_view *view, wm_scope scope, const wm_verdict *verdict,
                    wm_answer *answer);

#endif
