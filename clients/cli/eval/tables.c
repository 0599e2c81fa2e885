#include "plot.h"
#include "results.h"

#include <stdarg.h>
#include <string.h>

enum {
    MAX_COLUMNS = 16,
    CELL_SIZE = WM_NAME_SIZE
};

typedef struct row {
    char headings[MAX_COLUMNS][CELL_SIZE], cells[MAX_COLUMNS][CELL_SIZE];
    size_t count;
} row;

__attribute__((format(printf, 3, 4))) static void add(row *r, const char *heading, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(r->cells[r->count], CELL_SIZE, format, arguments);
    va_end(arguments);
    snprintf(r->headings[r->count++], CELL_SIZE, "%s", heading);
}

static void add_number(row *r, const char *heading, int decimals, double value)
{
    if (isnan(value))
        add(r, heading, "-");
    else
        add(r, heading, "%.*f", decimals, value);
}

static void add_rates(row *r, const curve *c)
{
    add_number(r, "Precision", 2, c->chosen.precision);
    add_number(r, "Recall", 2, c->chosen.recall);
    add_number(r, "MCC", 2, c->chosen.mcc);
    add_number(r, "Best MCC", 2, c->best.mcc);
}

/* False if the trial has no row in such a table. */
static bool row_of(const trial *t, table_kind kind, row *r)
{
    r->count = 0;
    add(r, "Method", "%s", t->method);
    if (kind == TABLE_OF_QUERIES) {
        add(r, "Found", "%zu/%zu", t->queries.right, t->queries.wanted);
        add(r, "False", "%zu of %zu", t->queries.wrong, t->queries.items);
        add_rates(r, &t->queries);
        add_number(r, "Median m", 2, t->median_m);
        add_number(r, "Median deg", 2, t->median_deg);
        add_number(r, "Median ms", 1, t->median_ms);
        add_number(r, "Index s", 1, t->index_s);
        add_number(r, "Map MB", 2, (double)t->info.memory_bytes / 1e6);
    } else if (kind == TABLE_OF_MATCHES) {
        add(r, "Matches", "%zu", t->matches.items);
        add_number(r, "Share right", 3, (double)t->matches.wanted / (double)t->matches.items);
        add_rates(r, &t->matches);
        add_number(r, "Its precision", 2, t->matches.best.precision);
        add_number(r, "Its recall", 2, t->matches.best.recall);
    } else {
        for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++)
            add_number(r, wm_stage_name(stage), 1, t->mean_stage_ms[stage]);
    }
    return t->results && (kind != TABLE_OF_MATCHES || t->matches.items > 0);
}

static const char *const CAPTIONS[] = {
    [TABLE_OF_QUERIES] = "Queries",
    [TABLE_OF_MATCHES] = "Matches of long paths, after segmentation and before verification",
    [TABLE_OF_STAGES] = "Mean milliseconds in each stage",
};

static void write_markdown_row(char (*cells)[CELL_SIZE], size_t count, const int *widths, FILE *out)
{
    for (size_t i = 0; i < count; i++)
        fprintf(out, "| %*s ", i ? widths[i] : -widths[i], cells[i]);
    fputs("|\n", out);
}

static void write_markdown_head(row *r, const int *widths, FILE *out)
{
    write_markdown_row(r->headings, r->count, widths, out);
    for (size_t i = 0; i < r->count; i++)
        for (int at = -1; at < widths[i] + 2; at++)
            fputc(at < 0 ? '|' : '-', out);
    fputs("|\n", out);
}

void write_table_as_markdown(const trials *all, table_kind kind, FILE *out)
{
    row r;
    int widths[MAX_COLUMNS] = {0};
    for (const trial *t = all->items; t < all->items + all->count; t++)
        for (size_t i = 0, count = row_of(t, kind, &r) ? r.count : 0; i < count; i++)
            widths[i] = WM_MAX(widths[i], (int)WM_MAX(strlen(r.headings[i]), strlen(r.cells[i])));

    size_t rows = 0;
    for (const trial *t = all->items; t < all->items + all->count; t++) {
        if (!row_of(t, kind, &r))
            continue;
        if (rows++ == 0) {
            fprintf(out, "%s%s:\n\n", kind == TABLE_OF_QUERIES ? "" : "\n", CAPTIONS[kind]);
            write_markdown_head(&r, widths, out);
        }
        write_markdown_row(r.cells, r.count, widths, out);
    }
}

static void write_html_row(char (*cells)[CELL_SIZE], size_t count, const char *tag, FILE *out)
{
    fputs("<tr>", out);
    for (size_t i = 0; i < count; i++)
        write_element(out, tag, cells[i]);
    fputs("</tr>\n", out);
}

void write_table_as_html(const trials *all, table_kind kind, FILE *out)
{
    size_t rows = 0;
    for (const trial *t = all->items; t < all->items + all->count; t++) {
        row r;
        if (!row_of(t, kind, &r))
            continue;
        if (rows++ == 0) {
            fprintf(out, "<h2>%s</h2>\n<table>", CAPTIONS[kind]);
            write_html_row(r.headings, r.count, "th", out);
        }
        write_html_row(r.cells, r.count, "td", out);
    }
    if (rows > 0)
        fputs("</table>\n", out);
}
