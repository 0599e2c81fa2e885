/* Prints the evidence behind each verdict, for setting and checking the decision.
 *
 *     wm-evidence MAP MODALITY < list
 *
 * Each line of the list is "FILE MODALITY NO_GRAVITY UNKNOWN_SCALE", and gets a line of JSON. */
#include <waymark/io.h>

#include "locate/search.h"
#include "locate/view.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static wm_modality modality_named(const char *name)
{
    return strcmp(name, "laser") == 0 ? WM_LASER : WM_VISION;
}

static wm_status load_map(const char *location, wm_modality modality, wm_map **map, wm_error *error)
{
    wm_recording *recording;
    wm_survey *survey;
    WM_TRY(wm_recording_open(location, &recording, error));
    WM_TRY(wm_survey_create(wm_recording_path(recording), &survey, error));
    for (size_t i = 0; i < wm_recording_piece_count(recording); i++) {
        wm_cloud piece;
        WM_TRY(wm_recording_read(recording, i, &piece, error));
        WM_TRY(wm_survey_add(survey, &piece, error));
        wm_cloud_free(&piece);
    }
    double t=wm_now_ms();
    WM_TRY(wm_map_build(survey, &(wm_map_options){.modality = modality, .cell_m=getenv("CELL")?atof(getenv("CELL")):0, .method=getenv("METHOD"), .matcher=getenv("MATCHER")}, NULL, map, error));
    wm_map_info i=wm_map_describe(*map);
    printf("{\"cell\":%g,\"ms\":%.0f,\"MB\":%.1f,\"keys\":%zu}\n",i.cell_m,wm_now_ms()-t,(double)i.memory_bytes/1e6,i.keypoints);
    wm_survey_destroy(survey);
    wm_recording_close(recording);
    return WM_OK;
}

static void print_verdict(const wm_map *map, const wm_verdict *verdict, const wm_job *job)
{
    printf("{\"doubt\":%d,\"strength\":%g,\"confidence\":%g,\"ms\":%g,\"ev\":[", verdict->doubt, verdict->strength, verdict->confidence, wm_now_ms() - job->started_ms);
    for (size_t i = 0; i < verdict->hypotheses.count; i++) { const wm_hypothesis *h=verdict->hypotheses.items[i]; const wm_evidence *e=&h->evidence; wm_sim3 T=wm_fitting_pose(&h->fitting,h->fitting.T_world_probes);
    printf("%s[%zu,%g,%g,%g,%g,%g,%g,%g,%g,%g,%d]",i?",":"",e->probes,e->fit.near,e->fit.free,e->slid.near,e->slid.free,e->around.near,e->around.free,h->fitting.proposal.support,acos(fmin(1,T.rotation.m[2][2])),T.scale,h->fitting.has_rays); }
    printf("],\"stages\":[");
    for (int s = 0; s < WM_STAGE_COUNT; s++)
        printf("%s%g", s ? "," : "", job->stage_ms[s]);
    printf("],\"poses\":[");
    for (size_t i = 0; i < verdict->hypotheses.count; i++) {
        const wm_sim3 T = wm_sim3_compose((wm_sim3){wm_mat3_identity(), {0, 0, 0}, map->info.cell_m}, wm_hypothesis_pose(verdict->hypotheses.items[i]));
        const double t[3] = {T.translation.x, T.translation.y, T.translation.z};
        for (int r = 0; r < 3; r++)
            printf("%s%.12g,%.12g,%.12g,%.12g", r ? "," : i ? ",[" : "[", T.scale * T.rotation.m[r][0], T.scale * T.rotation.m[r][1], T.scale * T.rotation.m[r][2], t[r]);
        printf("]");
    }
    printf("]}\n");
}

static wm_status ask(const wm_map *map, const char *file, wm_sensing sensing, wm_error *error)
{
    wm_recording *recording;
    wm_query query = {.sensing = sensing};
    WM_TRY(wm_recording_open(file, &recording, error));
    WM_TRY(wm_recording_read_all(recording, &query.cloud, error));
    query.path = wm_recording_path(recording);

    wm_job job = wm_job_begin(NULL, error);
    wm_view view;
    wm_verdict verdict;
    WM_TRY(wm_view_of(&query, &job, &view));
    WM_TRY(wm_search_view(map, &view, (wm_scope){0}, (wm_hints){0}, &job, &verdict));
    print_verdict(map, &verdict, &job);
    wm_job_end(&job);
    wm_cloud_free(&query.cloud);
    wm_recording_close(recording);
    return WM_OK;
}

int main(int argc, char **argv)
{
    wm_error error;
    wm_map *map;
    if (argc != 3 || wm_init(&error) || load_map(argv[1], modality_named(argv[2]), &map, &error))
        return fprintf(stderr, "%s\n", error.message), 2;
    char file[1024], modality[16];
    int g, s;
    while (scanf("%1023s %15s %d %d", file, modality, &g, &s) == 4)
        if (ask(map, file, (wm_sensing){modality_named(modality), g, s}, &error))
            return fprintf(stderr, "%s\n", error.message), 2;
    wm_map_release(map);
}
