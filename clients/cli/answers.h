/* Printing results, for people and as JSON. */
#ifndef WAYMARK_CLI_ANSWERS_H
#define WAYMARK_CLI_ANSWERS_H

#include <jansson.h>
#include <waymark/values.h>

void print_answer(const char *query, const wm_answer *answer, bool json);

json_t *json_session(const wm_session_info *session);
void print_session(const wm_session_info *session, bool json);

void print_removal(const char *name, bool json);

/* Where an alignment puts a point of the query. */
wm_vec3 aligned_point(const wm_alignment *alignment, wm_vec3 point);

#endif
