#include "reading.h"

#include "output.h"
#include "threads.h"

#include <waymark/io.h>

wm_status read_submaps(const char *location, cut_recording *cut, wm_error *error)
{
    wm_recording *recording;
    wm_cloud cloud;
    progress_show("Reading", 0, 0);
    WM_TRY(wm_recording_open(location, &recording, error));
    wm_status status = wm_recording_read_all(recording, &cloud, error);
    if (status == WM_OK)
        status = wm_cut_submaps(&cloud, wm_recording_path(recording), &cut->submaps, &cut->count, error);
    wm_cloud_free(&cloud);
    wm_recording_close(recording);
    return status;
}

static wm_status read_pieces(const wm_recording *recording, wm_survey *survey, wm_error *error)
{
    const size_t count = wm_recording_piece_count(recording);
    for (size_t i = 0; i < count; i++) {
        progress_show("Reading", i, count);
        wm_cloud piece;
        WM_TRY(wm_recording_read(recording, i, &piece, error));
        const wm_status status = wm_survey_add(survey, &piece, error);
        wm_cloud_free(&piece);
        WM_TRY(status);
    }
    return WM_OK;
}

wm_status read_map(const char *location, const wm_map_options *options, wm_map **map, wm_error *error)
{
    wm_recording *recording;
    WM_TRY(wm_recording_open(location, &recording, error));

    wm_survey *survey;
    wm_status status = wm_survey_create(wm_recording_path(recording), &survey, error);
    if (status == WM_OK)
        status = read_pieces(recording, survey, error);
    if (status == WM_OK) {
        progress_show("Indexing", 0, 0);
        status = wm_map_build(survey, options, &(wm_control){.executor = all_cores()}, map, error);
    }
    wm_survey_destroy(survey);
    wm_recording_close(recording);
    return status;
}
