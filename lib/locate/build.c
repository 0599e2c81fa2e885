/* From a survey to a map. */
#include "geometry/input.h"
#include "methods/method.h"

#include <stdio.h>

wm_status wm_map_options_check(const wm_map_options *options, wm_error *error)
{
    wm_choice choice;
    const wm_matcher *matcher;
    WM_TRY(wm_modality_check(options->modality, error));
    WM_TRY(wm_choose_method(options->method, options->modality, &choice, error));
    WM_TRY(wm_method_check_sensing(choice.method, (wm_sensing){.modality = options->modality}, error));
    WM_TRY(wm_matcher_named(options->matcher, &matcher, error));
    if (options->cell_m != 0 && !(options->cell_m >= 0.01 && options->cell_m <= 100))
        return WM_FAIL(error, WM_INVALID,
                       "a cell of %g m is not between 0.01 and 100. Leave it out to have it derived",
                       options->cell_m);
    return WM_OK;
}

static wm_status describe(const wm_survey *survey, const wm_map_options *options, const wm_choice *choice,
                          const wm_matcher *matcher, wm_job *job, wm_map_info *info)
{
    *info = (wm_map_info){.modality = options->modality,
                          .points = survey->point_count + survey->sifted_out,
                          .path_m = wm_track_length(&survey->track),
                          .cell_m = options->cell_m};
    snprintf(info->method, sizeof info->method, "%s", choice->name);
    snprintf(info->matcher, sizeof info->matcher, "%s", matcher->name);

    const wm_method *method = choice->method;
    if (info->cell_m == 0)
        WM_TRY(method->derive_cell ? method->derive_cell(survey, info->modality, job, &info->cell_m)
                                   : wm_survey_cell(survey, job, &info->cell_m));
    info->descriptor_radius_m = wm_descriptor_radius(method, info) * info->cell_m;
    return method->check_survey ? method->check_survey(info, job->error) : WM_OK;
}

static wm_status build(wm_survey *survey, const wm_map_options *options, wm_job *job, wm_map **map,
                       wm_patches *patches)
{
    wm_choice choice;
    const wm_matcher *matcher;
    WM_TRY(wm_map_options_check(options, job->error));
    WM_TRY(wm_choose_method(options->method, options->modality, &choice, job->error));
    WM_TRY(wm_matcher_named(options->matcher, &matcher, job->error));
    if (survey->point_count == 0)
        return WM_FAIL(job->error, WM_INVALID, "the survey has no points");

    wm_map_info info;
    const wm_method *method = choice.method;
    WM_TRY(describe(survey, options, &choice, matcher, job, &info));
    if (method->build) {
        WM_TRY(method->build(survey, info, job, map));
        (*map)->method = method;
        return WM_OK;
    }

    const wm_tiling_plan plan = {info.modality, info.cell_m, wm_descriptor_radius(method, &info) + 2,
                                 method->needs_surfaces};
    WM_TRY(wm_tiles_build(survey, plan, job, map, patches));
    (*map)->info = info;
    (*map)->method = method;
    WM_TRY(method->index(*map, patches, matcher, job));
    if (!(*map)->index)
        return WM_FAIL(job->error, WM_INVALID,
                       "the survey has no structure to describe: it is bare ground, or too few points. Are "
                       "they in metres, with z up?");
    return WM_OK;
}

wm_status wm_map_build(wm_survey *survey, const wm_map_options *options, const wm_control *control,
                       wm_map **map, wm_error *error)
{
    *map = NULL;
    wm_job job = wm_job_begin(control, error);
    wm_patches patches = {0};
    const wm_status status = build(survey, options ? options : &(wm_map_options){0}, &job, map, &patches);
    wm_patches_free(&patches);
    wm_job_end(&job);

    while (survey->first)
        wm_survey_drop_chunk(survey);
    if (status != WM_OK) {
        wm_map_release(*map);
        *map = NULL;
    }
    return status;
}
