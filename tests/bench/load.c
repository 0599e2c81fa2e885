#include "load.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <waymark/values.h>

wm_error bench_error;

void must(wm_status status)
{
    if (status != WM_OK) {
        fprintf(stderr, "%s\n", bench_error.message);
        exit(2);
    }
}

wm_modality modality_named(const char *name)
{
    return strcmp(name, "laser") == 0 ? WM_LASER : WM_VISION;
}

wm_map *load_map(const char *location, wm_map_options options)
{
    wm_recording *recording;
    wm_survey *survey;
    must(wm_init(&bench_error));
    must(wm_recording_open(location, &recording, &bench_error));
    must(wm_survey_create(wm_recording_path(recording), &survey, &bench_error));
    for (size_t i = 0; i < wm_recording_piece_count(recording); i++) {
        wm_cloud piece;
        must(wm_recording_read(recording, i, &piece, &bench_error));
        must(wm_survey_add(survey, &piece, &bench_error));
        wm_cloud_free(&piece);
    }

    wm_map *map;
    must(wm_map_build(survey, &options, NULL, &map, &bench_error));
    wm_survey_destroy(survey);
    wm_recording_close(recording);
    return map;
}

bool next_query(wm_query *query)
{
    static wm_recording *recording;
    wm_recording_close(recording);
    recording = NULL;
    wm_cloud_free(&query->cloud);

    char modality[16];
    char no_gravity;
    char unknown_scale;
    char file[4096];
    if (scanf("%15s %c %c %4095[^\n]", modality, &no_gravity, &unknown_scale, file) != 4)
        return false;

    must(wm_recording_open(file, &recording, &bench_error));
    must(wm_recording_read_all(recording, &query->cloud, &bench_error));
    query->path = wm_recording_path(recording);
    query->sensing = (wm_sensing){modality_named(modality), no_gravity == '1', unknown_scale == '1'};
    return true;
}
