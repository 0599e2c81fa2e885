/* Printing answers. */
#ifndef WAYMARK_CLI_ANSWERS_H
#define WAYMARK_CLI_ANSWERS_H

#include <waymark/values.h>

void print_answer(const char *query, const wm_answer *answer, bool json);

/* Where an alignment puts a point of the query. */
wm_vec3 aligned_point(const wm_alignment *alignment, wm_vec3 point);

#endif
