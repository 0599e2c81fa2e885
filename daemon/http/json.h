/* The console's JSON. A value that could not be made is NULL, and spoils whatever it is put into. */
#ifndef WAYMARKD_JSON_H
#define WAYMARKD_JSON_H

#include "page.h"

#include <jansson.h>

/* Takes the reference. */
wm_status page_json(page *p, json_t *value);

/* Appends and returns the array, taking both references. */
json_t *json_with(json_t *array, json_t *item);

/* 0 for what is not finite. */
json_t *json_figure(double value);
json_t *json_figures(const double *values, size_t count);

/* To the millimetre. */
json_t *json_position(wm_vec3 position);

/* The twelve numbers, row by row, of p -> T * (scale * p). */
json_t *json_transform(wm_se3 T, double scale);

/* Whatever the bytes, it is valid text. */
json_t *json_message(const char *text);

/* query_pages.c */
json_t *json_query_summary(const query_summary *q);

#endif
