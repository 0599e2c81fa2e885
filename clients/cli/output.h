/* Errors, progress and JSON, as every command prints them. */
#ifndef WAYMARK_CLI_OUTPUT_H
#define WAYMARK_CLI_OUTPUT_H

#include <jansson.h>
#include <waymark/values.h>

void print_error(const wm_error *error);

/* Draws a bar on standard error, if that is a terminal. A `total` of 0 shows the label alone. */
void progress_show(const char *label, size_t done, size_t total);
void progress_clear(void);

/* Prints one line, and drops the reference. */
void print_json(json_t *value);

/* A string, even from a file name that is not UTF-8. */
json_t *json_text(const char *text);
json_t *json_vector(wm_vec3 v);

/* Four rows of four. */
json_t *json_pose(wm_se3 T);

#endif
