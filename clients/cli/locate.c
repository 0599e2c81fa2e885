/* `locate` and `align`, which differ only in where the map is. */
#include "answers.h"
#include "commands.h"
#include "output.h"
#include "picture.h"
#include "reading.h"

#include <waymark/io.h>

static const size_t PICTURE_POINTS = 400000;

typedef struct locating {
    invocation *in;
    const wm_map *local; /* NULL: ask the daemon */
    overlay overlay;
} locating;

/* The alignment that holds for a point: the whole query's, or that of the stretch it was seen in. */
static const wm_alignment *alignment_at(const wm_answer *answer, const double *time_s)
{
    for (size_t i = 0; i < answer->stretch_count && time_s; i++)
        if (*time_s >= answer->stretches[i].start_s && *time_s <= answer->stretches[i].end_s)
            return &answer->stretches[i];
    return answer->stretch_count && time_s ? NULL : &answer->best;
}

static wm_status draw(locating *l, const wm_query *query, const wm_answer *answer, uint8_t colour)
{
    const wm_cloud *cloud = &query->cloud;
    for (size_t i = 0; i < cloud->count; i++) {
        const wm_alignment *a = alignment_at(answer, cloud->times_s ? &cloud->times_s[i] : NULL);
        if (a)
            WM_TRY(overlay_add(&l->overlay,
                               (struct overlay_mark){aligned_point(a, cloud->points[i]), colour, 2},
                               l->in->error));
    }
    return overlay_add(&l->overlay,
                       (struct overlay_mark){aligned_point(&answer->best, answer->best.sensor), colour, 11},
                       l->in->error);
}

static wm_status ask(locating *l, size_t argument, const wm_recording *recording, const wm_query *query)
{
    invocation *in = l->in;
    wm_answer answer;
    WM_TRY(l->local ? wm_locate(l->local, query, NULL, &answer, in->error)
                    : wm_client_locate(in->client, in->arguments[0], query, &answer, in->error));
    wm_status status = WM_OK;
    if (answer.outcome != WM_FOUND && in->exit_code == EXIT_DONE)
        in->exit_code = EXIT_NOT_FOUND;
    if (answer.outcome == WM_FOUND && in->options->values[FLAG_PICTURE])
        status = draw(l, query, &answer, (uint8_t)(argument - 1));

    turn_answer_back(recording, &answer);
    progress_clear();
    print_answer(in->arguments[argument], &answer, in->json);
    wm_answer_free(&answer);
    return status;
}

static wm_status locate_one(locating *l, size_t argument)
{
    invocation *in = l->in;
    const options *o = in->options;
    wm_recording *recording;
    const user_file file = {in->arguments[argument], l->local ? o->query_reading : o->reading, o->sensing};
    WM_TRY(open_recording(file, &recording, in->error));

    wm_query query = {.path = wm_recording_path(recording),
                      .sensing = o->sensing,
                      .prior = o->near,
                      .method = o->values[FLAG_METHOD]};
    wm_status status = wm_recording_read_all(recording, &query.cloud, in->error);
    if (status == WM_OK && (status = ask(l, argument, recording, &query)) != WM_OK)
        wm_error_set(in->error, status, "%s: %s", in->arguments[argument], in->error->message);
    wm_cloud_free(&query.cloud);
    wm_recording_close(recording);
    return status;
}

static wm_status write_picture(locating *l)
{
    invocation *in = l->in;
    const char *file = in->options->values[FLAG_PICTURE];
    if (l->overlay.count == 0) {
        fprintf(stderr, "waymark: nothing was found, so %s was not drawn\n", file);
        return WM_OK;
    }

    wm_cloud map;
    const wm_region region = overlay_region(&l->overlay);
    WM_TRY(l->local
               ? wm_map_sample(l->local, region, PICTURE_POINTS, &map, in->error)
               : wm_client_sample_map(in->client, in->arguments[0], region, PICTURE_POINTS, &map, in->error));
    const wm_status status = picture_write(file, &map, &l->overlay, 1, in->error);
    wm_cloud_free(&map);
    return status;
}

/* One bad query does not stop the others, but losing the daemon does. */
static wm_status locate_all(invocation *in, const wm_map *local)
{
    locating l = {.in = in, .local = local};
    wm_status status = WM_OK;
    for (size_t i = 1; i < in->count && status != WM_UNAVAILABLE; i++) {
        if (in->count > 2)
            progress_show("Locating", i - 1, in->count - 1);
        status = locate_one(&l, i);
        if (status != WM_OK) {
            print_error(in->error);
            in->exit_code = EXIT_ERROR;
        }
    }

    status = in->options->values[FLAG_PICTURE] && status != WM_UNAVAILABLE ? write_picture(&l) : WM_OK;
    overlay_free(&l.overlay);
    return status;
}

wm_status command_locate(invocation *in)
{
    wm_map_info info;
    WM_TRY(wm_client_map_info(in->client, in->arguments[0], &info, in->error));
    return locate_all(in, NULL);
}

wm_status command_align(invocation *in)
{
    const options *o = in->options;
    const wm_map_options chosen = {o->map_modality, o->values[FLAG_METHOD], o->values[FLAG_MATCHER],
                                   o->cell_m};
    wm_map *map = NULL;
    WM_TRY(wm_init(in->error));
    WM_TRY(index_survey((user_file){.location = in->arguments[0], .reading = o->reading}, &chosen, &map,
                        in->error));
    const wm_status status = locate_all(in, map);
    wm_map_release(map);
    return status;
}
