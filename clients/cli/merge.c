/* `merge`: the fleet's whole job, from files and with no daemon. */
#include "answers.h"
#include "commands.h"
#include "gathering.h"
#include "output.h"
#include "picture.h"
#include "reading.h"
#include "threads.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <waymark/io.h>

/* Points drawn for each submap. */
static const size_t MARKS_PER_SUBMAP = 3000;

typedef struct input {
    wm_run_name run;
    cut_recording recording;
} input;

typedef struct merging {
    invocation *in;
    input *inputs;
    wm_map *survey;
    wm_fleet *fleet;
    gathering gathered;
    overlay before_and_after[2];
} merging;

static uint64_t id_of(size_t input_number, size_t submap)
{
    return (uint64_t)(input_number + 1) << 32 | submap;
}

/* Takes ":vision", ":no-gravity" and the like off the end of a path. */
static wm_sensing take_suffixes(char *location, wm_sensing sensing)
{
    for (char *colon; (colon = strrchr(location, ':')); *colon = '\0') {
        if (strcmp(colon, ":laser") == 0 || strcmp(colon, ":vision") == 0)
            sensing.modality = colon[1] == 'l' ? WM_LASER : WM_VISION;
        else if (strcmp(colon, ":no-gravity") == 0)
            sensing.no_gravity = true;
        else if (strcmp(colon, ":unknown-scale") == 0)
            sensing.unknown_scale = true;
        else
            break;
    }
    return sensing;
}

/* A session is named after its file or folder, with its place in the list if that name is taken. */
static void name_session(const char *location, input *inputs, size_t number)
{
    const char *end = location + strlen(location);
    while (end > location && end[-1] == '/')
        end--;
    const char *start = end;
    while (start > location && start[-1] != '/')
        start--;
    const char *dot = memrchr(start, '.', (size_t)(end - start));
    const int length = (int)((dot ? dot : end) - start);

    char *name = inputs[number].run.session;
    snprintf(name, WM_NAME_SIZE, "%.*s", length < 100 ? length : 100, start);
    bool taken = !*name || strcmp(name, WM_SURVEY_NAME) == 0;
    for (size_t i = 0; i < number; i++)
        taken |= strcmp(name, inputs[i].run.session) == 0;
    if (taken)
        snprintf(name + strlen(name), WM_NAME_SIZE - strlen(name), "-%zu", number + 1);
}

static wm_status read_inputs(merging *m)
{
    invocation *in = m->in;
    const options *o = in->options;
    const wm_map_options chosen = {o->map_modality, o->values[FLAG_METHOD], o->values[FLAG_MATCHER],
                                   o->cell_m};
    if (o->values[FLAG_SURVEY])
        WM_TRY(index_survey((user_file){.location = o->values[FLAG_SURVEY], .reading = o->reading}, &chosen,
                            &m->survey, in->error));
    WM_TRY(wm_fleet_create(m->survey, &chosen, &m->fleet, in->error));

    for (size_t i = 0; i < in->count; i++) {
        input *each = &m->inputs[i];
        each->run.sensing = take_suffixes(in->arguments[i], o->sensing);
        name_session(in->arguments[i], m->inputs, i);
        WM_TRY(cut_into_submaps((user_file){in->arguments[i], o->reading, each->run.sensing},
                                &each->recording, in->error));
        for (size_t s = 0; s < each->recording.count; s++)
            WM_TRY(wm_fleet_add(m->fleet, &each->run, id_of(i, s), &each->recording.submaps[s], in->error));
    }
    return WM_OK;
}

static wm_status settle(merging *m)
{
    wm_progress progress;
    size_t total = 0;
    do {
        WM_TRY(wm_fleet_step(m->fleet, &(wm_control){.executor = all_cores()}, &progress, m->in->error));
        total = progress.waiting > total ? progress.waiting : total;
        progress_show("Merging", total - progress.waiting, total);
    } while (progress.waiting + progress.retries > 0);
    progress_clear();
    return WM_OK;
}

static wm_status draw(merging *m, const wm_cloud *cloud, size_t colour, overlay *o)
{
    for (size_t i = 0; i < cloud->count && m->in->options->values[FLAG_PICTURE];
         i += 1 + cloud->count / MARKS_PER_SUBMAP)
        WM_TRY(overlay_add(o, (struct overlay_mark){cloud->points[i], (uint8_t)colour, 1}, m->in->error));
    return WM_OK;
}

/* Every session gets its trajectory, but only those in `frame` go into the cloud. */
static wm_status gather(merging *m, const char *frame)
{
    for (size_t i = 0; i < m->in->count; i++) {
        for (size_t s = 0; s < m->inputs[i].recording.count; s++) {
            wm_odometry_submap *submap = &m->inputs[i].recording.submaps[s];
            const wm_session_info *info;
            WM_TRY(draw(m, &submap->cloud, i, &m->before_and_after[0]));
            WM_TRY(wm_map_place(wm_fleet_map(m->fleet), id_of(i, s), &submap->cloud, submap->path, &info,
                                m->in->error));

            const wm_cloud cloud = strcmp(info->alignment.frame, frame) == 0 ? submap->cloud : (wm_cloud){0};
            WM_TRY(draw(m, &cloud, i, &m->before_and_after[1]));
            WM_TRY(gathering_add(
                &m->gathered, &(wm_part){info->run.session, "", info->alignment.frame, cloud, submap->path},
                m->in->error));
        }
    }
    return WM_OK;
}

static wm_status write_results(merging *m)
{
    invocation *in = m->in;
    const char *folder = in->options->values[FLAG_OUTPUT];
    char file[PATH_MAX];
    for (size_t i = 0; i < in->count; i++) {
        snprintf(file, sizeof file, "%s/%s.tum", folder, m->inputs[i].run.session);
        WM_TRY(gathering_write_path(&m->gathered, m->inputs[i].run.session, file, in->error));
    }
    snprintf(file, sizeof file, "%s/cloud.pcd", folder);
    WM_TRY(wm_cloud_write(file, &m->gathered.cloud, in->error));
    if (in->options->values[FLAG_PICTURE])
        WM_TRY(picture_write(in->options->values[FLAG_PICTURE], &(wm_cloud){0}, m->before_and_after, 2,
                             in->error));

    char *text;
    WM_TRY(wm_map_graph(wm_fleet_map(m->fleet), &text, in->error));
    snprintf(file, sizeof file, "%s/graph.g2o", folder);
    const wm_status status = write_text(file, text, in->error);
    free(text);
    return status;
}

static wm_status merge(merging *m)
{
    invocation *in = m->in;
    WM_TRY(read_inputs(m));
    const char *folder = in->options->values[FLAG_OUTPUT];
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return WM_FAIL(in->error, WM_IO, "%s: %s", folder, strerror(errno));
    WM_TRY(settle(m));

    size_t count;
    const wm_session_info *sessions = wm_map_sessions(wm_fleet_map(m->fleet), &count);
    const char *frame = m->survey ? WM_SURVEY_NAME : sessions[0].alignment.frame;
    WM_TRY(gather(m, frame));
    WM_TRY(write_results(m));

    for (size_t i = 0; i < count; i++) {
        print_session(&sessions[i], in->json);
        if (strcmp(sessions[i].alignment.frame, frame) != 0) {
            fprintf(stderr, "waymark: %s did not link to %s, so cloud.pcd leaves it out\n",
                    sessions[i].run.session, frame);
            in->exit_code = EXIT_NOT_FOUND;
        }
    }
    return WM_OK;
}

wm_status command_merge(invocation *in)
{
    if (!in->options->values[FLAG_OUTPUT])
        return WM_FAIL(in->error, WM_INVALID,
                       "merge needs -o FOLDER, for the cloud, the trajectories and the graph");
    WM_TRY(wm_init(in->error));
    input *inputs = calloc(in->count, sizeof *inputs);
    if (!inputs)
        return WM_FAIL(in->error, WM_NO_MEMORY, "out of memory");

    merging m = {.in = in, .inputs = inputs};
    const wm_status status = merge(&m);
    for (size_t i = 0; i < in->count; i++)
        free(inputs[i].recording.submaps);
    free(inputs);
    overlay_free(&m.before_and_after[0]);
    overlay_free(&m.before_and_after[1]);
    gathering_free(&m.gathered);
    wm_fleet_destroy(m.fleet);
    wm_map_release(m.survey);
    return status;
}
