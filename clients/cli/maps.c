/* Commands about the daemon and its maps. */
#include "answers.h"
#include "commands.h"
#include "output.h"
#include "reading.h"

#include <inttypes.h>
#include <waymark/io.h>
#include <waymark/map.h>

wm_status command_status(invocation *in)
{
    wm_server_status s;
    WM_TRY(wm_client_status(in->client, &s, in->error));
    if (in->json)
        print_json(json_pack("{so si si si sI sf}", "version", json_text(s.version), "workers",
                             (int)s.workers, "maps", (int)s.maps, "queued", (int)s.queued, "answered",
                             (json_int_t)s.answered, "uptime_s", s.uptime_s));
    else
        printf("waymarkd %s is serving. Maps: %u, workers: %u, queued: %u, answered: %" PRIu64
               ", up for %.0f s\n",
               s.version, s.maps, s.workers, s.queued, s.answered, s.uptime_s);
    return WM_OK;
}

static void print_map(const wm_map_info *m, bool json)
{
    if (json) {
        print_json(json_pack("{so ss so so sI sI sI sI sf sf sf so so}", "name", json_text(m->name),
                             "modality", wm_modality_name(m->modality), "method", json_text(m->method),
                             "matcher", json_text(m->matcher), "points", (json_int_t)m->points, "submaps",
                             (json_int_t)m->submaps, "keypoints", (json_int_t)m->keypoints, "memory_bytes",
                             (json_int_t)m->memory_bytes, "path_m", m->path_m, "cell_m", m->cell_m,
                             "descriptor_radius_m", m->descriptor_radius_m, "low", json_vector(m->low),
                             "high", json_vector(m->high)));
        return;
    }
    printf("%s: a %s map of %" PRIu64 " points in %" PRIu64 " submaps\n", m->name,
           wm_modality_name(m->modality), m->points, m->submaps);
    printf("  extent   %.0f x %.0f x %.0f m, from (%.0f, %.0f, %.0f)\n", m->high.x - m->low.x,
           m->high.y - m->low.y, m->high.z - m->low.z, m->low.x, m->low.y, m->low.z);
    if (m->path_m > 0)
        printf("  path     %.0f m\n", m->path_m);
    printf("  lengths  cell %.2f m, descriptor radius %.1f m\n", m->cell_m, m->descriptor_radius_m);
    printf("  index    %" PRIu64 " %s keypoints, matched by %s\n", m->keypoints, m->method, m->matcher);
    printf("  memory   %.1f MB\n", (double)m->memory_bytes / 1e6);
}

static wm_status add_recording(invocation *in, const wm_recording *recording, const wm_map_options *chosen)
{
    wm_upload upload = {0};
    const size_t count = wm_recording_piece_count(recording);
    for (size_t i = 0; i < count; i++) {
        progress_show("Sending", i, count);
        wm_cloud piece;
        WM_TRY(wm_recording_read(recording, i, &piece, in->error));
        const wm_status status = wm_client_upload(in->client, &upload, &piece, in->error);
        wm_cloud_free(&piece);
        WM_TRY(status);
    }

    wm_map_info info;
    progress_show("Indexing", 0, 0);
    WM_TRY(wm_client_add_map(in->client, in->arguments[0], &upload, wm_recording_path(recording), chosen,
                             in->options->given & WITH(REPLACE), &info, in->error));
    progress_clear();
    print_map(&info, in->json);
    return WM_OK;
}

/* Spares a long upload that could only end in this error. */
static wm_status check_name_is_free(invocation *in)
{
    wm_map_info info;
    const wm_status status = wm_client_map_info(in->client, in->arguments[0], &info, in->error);
    if (status == WM_OK && !(in->options->given & WITH(REPLACE)))
        return WM_FAIL(in->error, WM_EXISTS,
                       "there is already a map \"%s\". Add --replace, or choose another name", info.name);
    return status == WM_NO_SUCH || status == WM_IO ? WM_OK : status;
}

wm_status command_map_add(invocation *in)
{
    const options *o = in->options;
    const wm_map_options chosen = {o->sensing.modality, o->values[FLAG_METHOD], o->values[FLAG_MATCHER],
                                   o->cell_m};
    wm_recording *recording;
    WM_TRY(wm_map_options_check(&chosen, in->error));
    WM_TRY(open_recording((user_file){in->arguments[1], o->reading, o->sensing}, &recording, in->error));

    wm_status status = check_name_is_free(in);
    if (status == WM_OK)
        status = add_recording(in, recording, &chosen);
    wm_recording_close(recording);
    return status;
}

wm_status command_map_list(invocation *in)
{
    wm_map_info *maps;
    size_t count;
    WM_TRY(wm_client_list_maps(in->client, &maps, &count, in->error));
    if (!in->json && count == 0)
        puts("There are no maps. Add one with: waymark map add NAME PATH");
    else if (!in->json)
        printf("%-24s %-8s %12s %9s %10s\n", "MAP", "MODALITY", "POINTS", "PATH", "MEMORY");

    for (const wm_map_info *m = maps; m < maps + count; m++) {
        if (in->json)
            print_map(m, true);
        else
            printf("%-24s %-8s %12" PRIu64 " %7.0f m %7.1f MB\n", m->name, wm_modality_name(m->modality),
                   m->points, m->path_m, (double)m->memory_bytes / 1e6);
    }
    free(maps);
    return WM_OK;
}

wm_status command_map_info(invocation *in)
{
    wm_map_info info;
    WM_TRY(wm_client_map_info(in->client, in->arguments[0], &info, in->error));
    print_map(&info, in->json);
    return WM_OK;
}

wm_status command_map_remove(invocation *in)
{
    WM_TRY(wm_client_remove_map(in->client, in->arguments[0], in->error));
    print_removal(in->arguments[0], in->json);
    return WM_OK;
}
