#include "plot.h"
#include "results.h"

static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang='en'><meta charset='utf-8'><title>Waymark evaluation</title>\n<style>\n"
    "body{font:15px/1.45 system-ui,sans-serif;color:#222;background:#fff;max-width:1320px;margin:2em "
    "auto;padding:0 1em}\n"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums;margin:.6em 0}\n"
    "td,th{padding:.2em .7em;text-align:right;border-bottom:1px solid #ddd}\n"
    "td:first-child,th:first-child,.queries td:last-child,.queries th:last-child{text-align:left}\n"
    "svg{font-size:12px;margin:.5em .5em 0 "
    "0}.grid{stroke:#e8e8e8}.key{margin-right:1.2em;white-space:nowrap}\n"
    "summary{cursor:pointer}.false{background:#fdd}\n</style>\n<h1>Waymark evaluation</h1>\n";

static const char NO_SEGMENT[] = "#bbb";

static void write_key(FILE *out, const char *colour, const char *name)
{
    fprintf(out, "<span class='key'><b style='color:%s'>&#9632;</b> ", colour);
    write_element(out, "span", name);
    fputs("</span>\n", out);
}

static void write_method_keys(const trials *all, const char *note, FILE *out)
{
    fputs("<p>", out);
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].results)
            write_key(out, plot_colour(i), all->items[i].method);
    fprintf(out, "<br>%s</p>\n", note);
}

static void draw_curves(const trials *all, table_kind kind, bool mcc, FILE *out)
{
    const plot p = plot_begin(out, mcc ? "MCC against recall" : "Precision against recall",
                              axis_from("Recall", 0, 1), axis_from(mcc ? "MCC" : "Precision", 0, 1));
    for (size_t i = 0; i < all->count; i++) {
        const curve *c = kind == TABLE_OF_QUERIES ? &all->items[i].queries : &all->items[i].matches;
        size_t drawn = 0;
        plot_begin_path(&p, plot_colour(i), 1.8);
        for (const rates *r = c->points; r < c->points + c->count; r++)
            plot_line_to(&p, r->recall, mcc ? WM_MAX(0, r->mcc) : r->precision, &drawn);
        plot_end_path(&p);

        plot_begin_path(&p, plot_colour(i), 9);
        if (c->count > 0)
            plot_dot(&p, c->chosen.recall, mcc ? WM_MAX(0, c->chosen.mcc) : c->chosen.precision);
        plot_end_path(&p);
    }
    plot_end(&p);
}

static void draw_errors(const trials *all, FILE *out)
{
    axis x = axis_from("Metres, at the sensor", 0, 0);
    axis y = axis_from("Degrees", 0, 0);
    for (const trial *t = all->items; t < all->items + all->count; t++) {
        axis_include(&x, t->worst_m);
        axis_include(&y, t->worst_deg);
    }

    const plot p = plot_begin(out, "Pose errors of right answers", x, y);
    for (size_t i = 0; i < all->count; i++) {
        const result *results = all->items[i].results;
        plot_begin_path(&p, plot_colour(i), 4);
        for (size_t q = 0; results && q < all->experiment->questions.count; q++)
            if (results[q].outcome == WM_FOUND && results[q].right)
                plot_dot(&p, results[q].error_m, results[q].error_deg);
        plot_end_path(&p);
    }
    plot_end(&p);
}

static const char *stage_name(int stage)
{
    return wm_stage_name((wm_stage)stage);
}

/* Each stage has a bar for each method. */
static void draw_stages(const trials *all, FILE *out)
{
    axis y = axis_from("Milliseconds", 0, 0);
    for (size_t i = 0; i < all->count; i++)
        for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++)
            axis_include(&y, all->items[i].mean_stage_ms[stage]);

    const plot p = plot_begin(out, "Stage times", (axis){"", -0.5, WM_STAGE_COUNT - 0.5, stage_name}, y);
    const double width = 0.8 / (double)all->count;
    for (size_t i = 0; i < all->count; i++) {
        for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++) {
            const double left = stage - 0.4 + width * (double)i;
            plot_box(&p, plot_colour(i), left, 0, left + width, all->items[i].mean_stage_ms[stage]);
        }
    }
    plot_end(&p);
}

static void place_of(const wm_trace_vote *vote, bool on_map, double *x, double *y)
{
    *x = on_map ? vote->map.x : vote->map_along_m;
    *y = on_map ? vote->map.y : vote->query_along_m;
}

static void draw_votes(const wm_trace *trace, bool on_map, FILE *out)
{
    enum {
        COLOURS = 8
    };
    double x;
    double y;
    axis across = axis_from(on_map ? "x, metres" : "Metres along the map's path", INFINITY, -INFINITY);
    axis up = axis_from(on_map ? "y, metres" : "Metres along the query's path", INFINITY, -INFINITY);
    for (size_t i = 0; i < trace->vote_count; i++) {
        place_of(&trace->votes[i], on_map, &x, &y);
        axis_include(&across, x);
        axis_include(&up, y);
    }
    if (on_map)
        axes_match(&across, &up);
    else if (across.high == across.low || up.high == up.low)
        return;

    const plot p = plot_begin(out, on_map ? "Votes in the map" : "Vote space", across, up);
    for (uint32_t pass = 0; pass <= COLOURS; pass++) {
        const uint32_t colour = COLOURS - pass; /* so that the first segment is on top */
        plot_begin_path(&p, pass ? plot_colour(colour) : NO_SEGMENT, pass ? 3 : 1.6);
        for (const wm_trace_vote *vote = trace->votes; vote < trace->votes + trace->vote_count; vote++) {
            place_of(vote, on_map, &x, &y);
            if (vote->segment ? (vote->segment - 1) % COLOURS == colour : pass == 0)
                plot_dot(&p, x, y);
        }
        plot_end_path(&p);
    }
    plot_end(&p);
}

static void write_exhibit(const experiment *e, const trial *t, const exhibit *x, FILE *out)
{
    const question *q = &e->questions.items[x->question];
    const wm_trace *trace = &x->trace;
    fprintf(out, "<details%s><summary>",
            trace->places || t->results[x->question].right || t->exhibit_count == 1 ? " open" : "");
    write_element(out, "code", q->location);
    fprintf(out, ": %s. %zu of %zu votes, with a colour for each %s</summary>\n",
            result_name(q, &t->results[x->question]), trace->vote_count, trace->votes_cast,
            trace->places ? "place" : "hypothesis");
    draw_votes(trace, false, out);
    draw_votes(trace, true, out);

    fputs("<table><tr><th>Hypothesis</th><th>Votes</th><th>Fit</th><th>Significance</th><th>Strength</th></"
          "tr>\n",
          out);
    for (size_t i = 0; i < trace->hypothesis_count; i++) {
        const wm_trace_hypothesis *h = &trace->hypotheses[i];
        fprintf(out,
                "<tr><td><b style='color:%s'>&#9632;</b> "
                "%zu</td><td>%u</td><td>%.2f</td><td>%.1f</td><td>%.2f</td></tr>\n",
                trace->places ? NO_SEGMENT : plot_colour(i), i + 1, h->votes, h->alignment.fit,
                h->significance, h->strength);
    }
    fputs("</table></details>\n", out);
}

static void write_figure(double value, FILE *out)
{
    if (isfinite(value))
        fprintf(out, "<td>%.2f</td>", value);
    else
        fputs("<td>-</td>", out);
}

static void write_queries(const experiment *e, const trial *t, FILE *out)
{
    fputs("<details><summary>Every query</summary><table class='queries'><tr><th>Query</th><th>Result</th>"
          "<th>Margin</th><th>Best pose's error, m</th><th>Degrees</th><th>ms</th><th>Reason</th></tr>\n",
          out);
    for (size_t i = 0; i < e->questions.count; i++) {
        const result *r = &t->results[i];
        const char *name = result_name(&e->questions.items[i], r);
        fprintf(out, "<tr class='%s'>", name);
        write_element(out, "td", e->questions.items[i].location);
        write_element(out, "td", name);
        write_figure(r->margin, out);
        write_figure(r->error_m, out);
        write_figure(r->error_deg, out);
        write_figure(r->elapsed_ms, out);
        write_element(out, "td", r->reason);
        fputs("</tr>\n", out);
    }
    fputs("</table></details>\n", out);
}

static void write_trial(const experiment *e, const trial *t, FILE *out)
{
    write_element(out, "h2", t->method);
    if (t->refusal.status != WM_OK)
        write_element(out, "p", t->refusal.message);
    for (size_t i = 0; i < t->exhibit_count; i++)
        write_exhibit(e, t, &t->exhibits[i], out);
    if (t->results)
        write_queries(e, t, out);
}

void write_report(const trials *all, FILE *out)
{
    const experiment *e = all->experiment;
    fprintf(out, "%s<p>Waymark %s, with %zu %s in ", HEAD, wm_version(), e->questions.count,
            e->questions.count == 1 ? "query" : "queries");
    write_element(out, "code", e->map);
    fprintf(out, ". A pose is right within %g m and %g degrees.</p>\n", e->tolerance_m, e->tolerance_deg);

    write_table_as_html(all, TABLE_OF_QUERIES, out);
    draw_curves(all, TABLE_OF_QUERIES, false, out);
    draw_curves(all, TABLE_OF_QUERIES, true, out);
    draw_errors(all, out);
    write_method_keys(all, "The curves vary the margin that is needed. A dot is the method's own decision.",
                      out);

    size_t matches = 0;
    for (size_t i = 0; i < all->count; i++)
        matches += all->items[i].matches.items;
    if (matches > 0) {
        write_table_as_html(all, TABLE_OF_MATCHES, out);
        fprintf(out, "<p>A match is right within %g m, and wrong past %g m.</p>\n", e->near_m, e->far_m);
        draw_curves(all, TABLE_OF_MATCHES, false, out);
        draw_curves(all, TABLE_OF_MATCHES, true, out);
        write_method_keys(all, "The curves vary the density that a segment needs. A dot is the method's own.",
                          out);
    }

    write_table_as_html(all, TABLE_OF_STAGES, out);
    draw_stages(all, out);
    write_method_keys(all, "", out);
    for (size_t i = 0; i < all->count; i++)
        write_trial(e, &all->items[i], out);
    fputs("</html>\n", out);
}
