/* Times each matcher on real descriptors, at several efforts, against exact search.
 *
 *     wm-matchers MAP MODALITY < queries */
#include "load.h"

#include "align/scene.h"
#include "locate/view.h"
#include "methods/structural.h"

#include <stdio.h>

enum {
    SITES = 200,
    K = 8,
    MAX_BATCHES = 12
};

typedef struct batch {
    wm_code codes[SITES];
    size_t count;
    wm_ranked exact[SITES][K], found[SITES][K];
} batch;

static wm_status encode(const wm_map *map, const wm_query *query, wm_job *job, batch *b)
{
    wm_view view;
    wm_scene scene;
    wm_points sites;
    wm_describer describer;
    wm_features features;
    WM_TRY(wm_view_of(query, job, &view));
    WM_TRY(wm_scene_prepare(&view, (wm_levelling){{0, 0, 1}, 1 / map->info.cell_m}, job, &scene));
    WM_TRY(wm_choose_sites(&scene.patch, 2, scene.reach, job, &sites));
    sites.count = WM_MIN(sites.count, (size_t)SITES);
    WM_TRY(wm_describer_create(map->method->descriptor, &scene.patch, job, &describer));
    WM_TRY(wm_describe(&describer, sites, WM_TOWARD_PATH, job, &features));
    b->count = features.count;
    return wm_project(wm_structural_projection(map), features.values, features.count, false, job, b->codes);
}

/* Prints the mean time for a batch, and the share of the exact neighbours found. The first call finds those.
 */
static void measure(const wm_map *map, float effort, batch *batches, size_t count, bool is_exact)
{
    double spent_ms = 0;
    size_t hits = 0;
    size_t wanted = 0;
    for (batch *b = batches; b < batches + count; b++) {
        wm_shortlist results[SITES];
        for (size_t q = 0; q < b->count; q++)
            results[q] = (wm_shortlist){.items = is_exact ? b->exact[q] : b->found[q], .capacity = K};

        wm_job job = wm_job_begin(NULL, &bench_error);
        must(wm_structural_search(
            map, (wm_search){.queries = b->codes, .count = b->count, .results = results, .effort = effort},
            &job));
        spent_ms += wm_now_ms() - job.started_ms;
        wm_job_end(&job);

        for (size_t q = 0; q < b->count; q++, wanted += K)
            for (size_t i = 0; i < results[q].count; i++)
                hits += results[q].items[i].score >= b->exact[q][K - 1].score - 1;
    }
    printf("| %s | %g | %.2f | %.2f |\n", map->info.matcher, effort, (double)hits / (double)wanted,
           spent_ms / (double)count);
}

int main(int argc, char **argv)
{
    static batch batches[MAX_BATCHES];
    if (argc != 3)
        must(WM_FAIL(&bench_error, WM_INVALID, "usage: wm-matchers MAP MODALITY < queries"));
    wm_map *exact =
        load_map(argv[1], (wm_map_options){.modality = modality_named(argv[2]), .matcher = "exact"});

    size_t count = 0;
    for (wm_query query = {0}; count < MAX_BATCHES && next_query(&query); count++) {
        wm_job job = wm_job_begin(NULL, &bench_error);
        must(encode(exact, &query, &job, &batches[count]));
        wm_job_end(&job);
    }
    printf("%d descriptors a query against %lu, k = %d\n\n| Matcher | Effort | Recall | ms a query "
           "|\n|---|---|---|---|\n",
           SITES, (unsigned long)exact->info.keypoints, K);
    measure(exact, 1, batches, count, true);
    wm_map_release(exact);

    static const char *const APPROXIMATE[] = {"lists", "flann"};
    for (size_t m = 0; m < WM_COUNT(APPROXIMATE); m++) {
        wm_map *map = load_map(
            argv[1], (wm_map_options){.modality = modality_named(argv[2]), .matcher = APPROXIMATE[m]});
        for (int doubling = -1; doubling <= 2; doubling++)
            measure(map, ldexpf(1, doubling), batches, count, false);
        wm_map_release(map);
    }
    return 0;
}
