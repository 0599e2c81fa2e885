#include "plot.h"

#include <math.h>

/* In pixels. */
enum {
    SIDE = 340,
    LEFT = 62,
    TOP = 26,
    RIGHT = 16,
    BOTTOM = 42
};

void write_element(FILE *out, const char *tag, const char *text)
{
    fprintf(out, "<%s>", tag);
    for (; *text; text++) {
        if (*text == '<' || *text == '>' || *text == '&')
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
    }
    fprintf(out, "</%s>", tag);
}

const char *plot_colour(size_t number)
{
    static const char *const COLOURS[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                          "#e69f00", "#56b4e9", "#000000", "#8c6d31"};
    return COLOURS[number % (sizeof COLOURS / sizeof *COLOURS)];
}

void axis_include(axis *a, double value)
{
    a->low = fmin(a->low, value);
    a->high = fmax(a->high, value);
}

static void widen(axis *a, double span)
{
    const double middle = (a->low + a->high) / 2;
    a->low = middle - span / 2;
    a->high = middle + span / 2;
}

void axes_match(axis *x, axis *y)
{
    const double span = fmax(x->high - x->low, y->high - y->low);
    widen(x, span);
    widen(y, span);
}

static axis with_margin(axis a)
{
    if (!(a.high > a.low))
        a = isfinite(a.low) ? axis_from(a.label, a.low, a.low + 1) : axis_from(a.label, 0, 1);
    widen(&a, 1.05 * (a.high - a.low));
    return a;
}

static double across(const plot *p, double x)
{
    return LEFT + SIDE * (x - p->x.low) / (p->x.high - p->x.low);
}

static double down(const plot *p, double y)
{
    return TOP + SIDE * (p->y.high - y) / (p->y.high - p->y.low);
}

/* The `number`th multiple on the axis of a round step, or NAN past the last. */
static double tick(axis a, int number)
{
    const int most = 6;
    const double rough = (a.high - a.low) / most;
    const double decade = pow(10, floor(log10(rough)));
    const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
    const double value = step * (ceil(a.low / step) + number);
    return value <= a.high && number <= most ? value : NAN;
}

plot plot_begin(FILE *out, const char *title, axis x, axis y)
{
    const plot p = {out, with_margin(x), with_margin(y)};
    fprintf(out, "<svg role='img' width='%d' height='%d' text-anchor='middle'><title>%s</title>",
            LEFT + SIDE + RIGHT, TOP + SIDE + BOTTOM, title);
    fprintf(out, "<text x='%d' y='16' font-weight='600'>%s</text>", LEFT + SIDE / 2, title);
    for (int i = 0; x.name_of && i < x.high; i++)
        fprintf(out, "<text transform='translate(%.0f %d)rotate(-30)'>%s</text>", across(&p, i),
                TOP + SIDE + 20, x.name_of(i));
    for (int i = 0; !x.name_of && !isnan(tick(p.x, i)); i++)
        fprintf(out, "<path class='grid' d='M%.0f %dv%d'/><text x='%.0f' y='%d'>%.8g</text>",
                across(&p, tick(p.x, i)), TOP, SIDE, across(&p, tick(p.x, i)), TOP + SIDE + 16, tick(p.x, i));
    for (int i = 0; !isnan(tick(p.y, i)); i++)
        fprintf(out,
                "<path class='grid' d='M%d %.0fh%d'/><text x='%d' y='%.0f' text-anchor='end'>%.8g</text>",
                LEFT, down(&p, tick(p.y, i)), SIDE, LEFT - 5, down(&p, tick(p.y, i)) + 4, tick(p.y, i));
    fprintf(out, "<text x='%d' y='%d'>%s</text>", LEFT + SIDE / 2, TOP + SIDE + 35, x.label);
    fprintf(out, "<text transform='translate(12 %d)rotate(-90)'>%s</text>\n", TOP + SIDE / 2, y.label);
    return p;
}

void plot_end(const plot *p)
{
    fputs("</svg>\n", p->out);
}

void plot_begin_path(const plot *p, const char *colour, double width)
{
    fprintf(p->out, "<path fill='none' stroke='%s' stroke-width='%g' stroke-linecap='round' d='", colour,
            width);
}

void plot_line_to(const plot *p, double x, double y, size_t *drawn)
{
    if (!isnan(x + y))
        fprintf(p->out, "%c%.1f %.1f", (*drawn)++ ? 'L' : 'M', across(p, x), down(p, y));
}

void plot_dot(const plot *p, double x, double y)
{
    if (!isnan(x + y))
        fprintf(p->out, "M%.1f %.1fh0", across(p, x), down(p, y));
}

void plot_end_path(const plot *p)
{
    fputs("'/>\n", p->out);
}

void plot_box(const plot *p, const char *colour, double x0, double y0, double x1, double y1)
{
    fprintf(p->out, "<path fill='%s' d='M%.1f %.1fH%.1fV%.1fH%.1fz'/>", colour, across(p, x0), down(p, y0),
            across(p, x1), down(p, y1), across(p, x0));
}
