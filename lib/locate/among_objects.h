/* The pipeline for one view in a map of objects: prepare, propose, fit, decide. */
#ifndef WM_LOCATE_AMONG_OBJECTS_H
#define WM_LOCATE_AMONG_OBJECTS_H

#include "locate/search.h"

/* `trace` may be NULL. */
wm_status wm_locate_among_objects(const wm_map *map, const wm_view *view, wm_scope scope, wm_job *job,
                                  wm_trace *trace, wm_answer *answer);

#endif
