/* Charts, as SVG inside a page of HTML. */
#ifndef WAYMARK_CLI_EVAL_PLOT_H
#define WAYMARK_CLI_EVAL_PLOT_H

#include <stdio.h>

typedef struct axis {
    const char *label;
    double low, high;
    const char *(*name_of)(int value); /* for an x axis of named things at 0, 1, 2...; or NULL */
} axis;

typedef struct plot {
    FILE *out;
    axis x, y;
} plot;

static inline axis axis_from(const char *label, double low, double high)
{
    return (axis){label, low, high, NULL};
}

/* Widens an axis, which may start empty, from INFINITY to -INFINITY, to take in a value. */
void axis_include(axis *a, double value);

/* Widens one of two axes so that a unit is equally long on both. */
void axes_match(axis *x, axis *y);

/* Draws the frame. */
plot plot_begin(FILE *out, const char *title, axis x, axis y);
void plot_end(const plot *p);

/* A path is a line through its points, or a dot of the stroke's width at each. Points that are NAN are
 * skipped. */
void plot_begin_path(const plot *p, const char *colour, double width);
void plot_line_to(const plot *p, double x, double y, size_t *drawn);
void plot_dot(const plot *p, double x, double y);
void plot_end_path(const plot *p);

/* A box between two corners. */
void plot_box(const plot *p, const char *colour, double x0, double y0, double x1, double y1);

/* Colours that are told apart easily, with any kind of colour vision. They repeat. */
const char *plot_colour(size_t number);

/* Writes <tag>text</tag>, with the text escaped. */
void write_element(FILE *out, const char *tag, const char *text);

#endif
