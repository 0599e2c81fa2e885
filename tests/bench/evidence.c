/* Prints the best hypothesis for each query, believed or not, which a daemon's answer does not show.
 *
 *     wm-evidence MAP MODALITY < queries */
#include "load.h"

#include "locate/answer.h"
#include "locate/view.h"

#include <jansson.h>

static json_t *json_numbers(const double *numbers, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, json_real(numbers[i]));
    return array;
}

static void print_verdict(const wm_map *map, const wm_view *view, const wm_verdict *verdict)
{
    json_t *line = json_pack("{sb sf sf}", "found", verdict->doubt == WM_NO_DOUBT, "margin", verdict->margin,
                             "confidence", verdict->confidence);
    if (verdict->hypotheses.count > 0) {
        const wm_hypothesis *best = verdict->hypotheses.items[0];
        const wm_alignment a = wm_alignment_of(map, view, &best->fitting, 0, 0);
        const wm_evidence *e = &best->evidence;
        json_object_set_new(line, "evidence",
                            json_pack("{sf sf sf sf sf si sb}", "strength", best->score, "fit", e->fit,
                                      "slid", e->slid_fit, "around", e->around_fit, "significance",
                                      e->significance, "probes", (int)best->fitting.structure.count, "rays",
                                      best->fitting.has_rays));
        json_object_set_new(line, "rotation", json_numbers((const double *)&a.T_map_query.rotation, 9));
        json_object_set_new(line, "translation", json_numbers((const double *)&a.T_map_query.translation, 3));
        json_object_set_new(line, "scale", json_real(a.scale));
        json_object_set_new(line, "covariance", json_numbers((const double *)a.covariance, 36));
    }
    json_dumpf(line, stdout, 0);
    json_decref(line);
    putchar('\n');
}

int main(int argc, char **argv)
{
    if (argc != 3)
        must(WM_FAIL(&bench_error, WM_INVALID, "usage: wm-evidence MAP MODALITY < queries"));
    wm_map *map = load_map(argv[1], (wm_map_options){.modality = modality_named(argv[2])});

    for (wm_query query = {0}; next_query(&query);) {
        wm_job job = wm_job_begin(NULL, &bench_error);
        wm_view view;
        wm_verdict verdict;
        must(wm_view_of(&query, &job, &view));
        must(wm_search_view(map, &view, (wm_scope){0}, (wm_hints){0}, &job, &verdict));
        print_verdict(map, &view, &verdict);
        wm_job_end(&job);
    }
    wm_map_release(map);
    return 0;
}
