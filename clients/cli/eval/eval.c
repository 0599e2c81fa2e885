/* `eval`: runs methods side by side on queries whose answers are known. */
#include "../commands.h"
#include "../output.h"
#include "results.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

static const double TOLERANCE[2] = {2, 5};
/* Those of Gawel et al. 2016 for KITTI. */
static const double RADII_M[2] = {20, 30};

/* The names are checked first, so that a slip in the last does not waste a long run. */
static wm_status list_methods(const char *names, wm_arena *keep, trials *all, wm_error *error)
{
    WM_ALLOC(keep, error, all->items, 1 + strlen(names));
    for (const char *name = names; name; name = strchr(name, ',') ? strchr(name, ',') + 1 : NULL) {
        trial *t = &all->items[all->count++];
        snprintf(t->method, sizeof t->method, "%.*s", (int)strcspn(name, ","), name);
        if (*names && !*t->method)
            return WM_FAIL(error, WM_INVALID, "--method takes names with commas between them, not \"%s\"",
                           names);

        wm_map_options chosen = all->experiment->options;
        chosen.method = t->method;
        chosen.modality = WM_LASER;
        WM_TRY(wm_map_options_check(&chosen, error));
    }
    return WM_OK;
}

static void write_tables(const trials *all, FILE *out)
{
    for (table_kind kind = 0; kind < TABLE_KINDS; kind++)
        write_table_as_markdown(all, kind, out);
}

static void write_json(const trials *all, FILE *out)
{
    json_t *figures = json_trials(all);
    json_dumpf(figures, out, JSON_INDENT(1) | JSON_REAL_PRECISION(9));
    json_decref(figures);
    fputc('\n', out);
}

static wm_status write_file(const char *folder, const char *name, void (*write)(const trials *, FILE *),
                            const trials *all, wm_error *error)
{
    char file[PATH_MAX];
    snprintf(file, sizeof file, "%s/%s", folder, name);
    FILE *out = fopen(file, "we");
    if (out)
        write(all, out);
    bool whole = out && !ferror(out);
    whole &= out && fclose(out) == 0;
    return whole ? WM_OK : WM_FAIL(error, WM_IO, "%s: %s", file, strerror(errno));
}

static wm_status run_trials(invocation *in, trials *all, wm_arena *keep)
{
    for (trial *t = all->items; t < all->items + all->count; t++) {
        WM_TRY(trial_run(all->experiment, keep, t, in->error));
        if (in->json)
            print_json(json_trial(all->experiment, t));
        if (t->refusal.status == WM_OK)
            continue;

        wm_error told;
        if (t->refused > 0)
            wm_error_set(&told, WM_INVALID, "%s could not use %zu of the queries, first %s", t->method,
                         t->refused, t->refusal.message);
        else
            wm_error_set(&told, WM_INVALID, "%s could not use the map: %s",
                         *t->method ? t->method : "the method", t->refusal.message);
        print_error(&told);
        in->exit_code = EXIT_ERROR;
    }
    return WM_OK;
}

static wm_status evaluate(invocation *in, experiment *e, wm_arena *keep)
{
    const char *names = in->options->values[FLAG_METHOD];
    const char *folder = in->options->values[FLAG_OUTPUT];
    trials all = {.experiment = e};
    if (e->near_m <= 0 || e->near_m > e->far_m || e->tolerance_m <= 0)
        return WM_FAIL(in->error, WM_INVALID,
                       "--tolerance and --radii take numbers above zero, with NEAR at most FAR");
    WM_TRY(wm_init(in->error));
    WM_TRY(list_methods(names ? names : "", keep, &all, in->error));
    for (size_t i = 1; i < in->count; i++)
        WM_TRY(questions_add(&e->questions, in->arguments[i], in->error));
    if (folder && mkdir(folder, 0777) != 0 && errno != EEXIST)
        return WM_FAIL(in->error, WM_IO, "%s: %s", folder, strerror(errno));

    WM_TRY(run_trials(in, &all, keep));
    if (!in->json)
        write_tables(&all, stdout);
    if (!folder)
        return WM_OK;
    WM_TRY(write_file(folder, "table.md", write_tables, &all, in->error));
    WM_TRY(write_file(folder, "results.json", write_json, &all, in->error));
    return write_file(folder, "report.html", write_report, &all, in->error);
}

wm_status command_eval(invocation *in)
{
    const options *o = in->options;
    const double *tolerance = o->given & WITH(TOLERANCE) ? o->tolerance : TOLERANCE;
    const double *radii_m = o->given & WITH(RADII) ? o->radii_m : RADII_M;
    experiment e = {.map = in->arguments[0],
                    .options = {o->map_modality, NULL, o->values[FLAG_MATCHER], o->cell_m},
                    .map_reading = o->reading,
                    .query_reading = o->query_reading,
                    .sensing = o->sensing,
                    .tolerance_m = tolerance[0],
                    .tolerance_deg = tolerance[1],
                    .near_m = radii_m[0],
                    .far_m = radii_m[1]};
    wm_arena keep = {0};
    const wm_status status = evaluate(in, &e, &keep);
    questions_free(&e.questions);
    wm_arena_free(&keep);
    return status;
}
