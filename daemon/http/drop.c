/* Locates a file that was dropped on the console. The body is a cloud, and then `path_bytes` of a TUM file if
 * it has one. */
#include "json.h"
#include "wire.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <waymark/io.h>

static const double DEADLINE_MS = 60000;

typedef struct dropped {
    char folder[PATH_MAX / 2], cloud[PATH_MAX], path[PATH_MAX];
} dropped;

static wm_status save(const char *file, const uint8_t *bytes, size_t size, wm_error *error)
{
    FILE *out = fopen(file, "wbxe");
    const bool written = out && fwrite(bytes, 1, size, out) == size;
    if (out && fclose(out) == 0 && written)
        return WM_OK;
    return WM_FAIL(error, WM_IO, "the daemon could not hold the file: %s", strerror(errno));
}

/* Of the client's name for the file, only a few letters of its extension come near a path. */
static wm_status save_files(page *p, dropped *d)
{
    const char *dot = strrchr(page_argument(p, "name"), '.');
    char extension[8] = "";
    for (size_t i = 0; dot && i + 1 < sizeof extension && isalnum((unsigned char)dot[i + 1]); i++)
        extension[i] = dot[i + 1];
    snprintf(d->cloud, sizeof d->cloud, "%s/dropped.%s", d->folder, extension);
    snprintf(d->path, sizeof d->path, "%s/dropped.tum", d->folder);

    const size_t path_bytes = strtoull(page_argument(p, "path_bytes"), NULL, 10);
    if (path_bytes >= p->upload_size)
        return WM_FAIL(&p->error, WM_INVALID, "the file is empty");
    WM_TRY(save(d->cloud, p->upload, p->upload_size - path_bytes, &p->error));
    return path_bytes ? save(d->path, p->upload + p->upload_size - path_bytes, path_bytes, &p->error) : WM_OK;
}

static wm_status read_cloud(page *p, const wm_recording *recording, wm_cloud *cloud)
{
    for (size_t i = 0; i < wm_recording_piece_count(recording); i++) {
        wm_cloud piece;
        WM_TRY(wm_recording_read(recording, i, &piece, &p->error));
        const wm_status status = wm_cloud_append(cloud, &piece, &p->error);
        wm_cloud_free(&piece);
        WM_TRY(status);
        if (cloud->count > p->limits.query_points)
            return WM_FAIL(&p->error, WM_TOO_LARGE, "the file has more than %u points. Thin the cloud",
                           p->limits.query_points);
    }
    return WM_OK;
}

static wm_status ask(page *p, wm_query *query)
{
    while (query->sensing.modality < WM_OBJECTS &&
           strcmp(wm_modality_name(query->sensing.modality), page_argument(p, "modality")) != 0)
        query->sensing.modality++;
    if (strcmp(wm_modality_name(query->sensing.modality), page_argument(p, "modality")) != 0)
        return WM_FAIL(&p->error, WM_INVALID, "the modality is laser, vision or objects");
    query->sensing.no_gravity = strcmp(page_argument(p, "no_gravity"), "true") == 0;
    query->sensing.unknown_scale = strcmp(page_argument(p, "unknown_scale"), "true") == 0;

    wm_map *map;
    wm_answer answer;
    WM_TRY(catalog_snapshot(&p->service->catalog, page_argument(p, "map"), &map, &p->error));
    question q = {map,   page_argument(p, "map"),      page_argument(p, "name"),
                  query, {.deadline_ms = DEADLINE_MS}, 0};
    const wm_status status = history_locate(&p->service->history, &q, &answer, &p->error);
    wm_answer_free(&answer);
    wm_map_release(map);
    WM_TRY(status);
    return page_json(p, json_pack("{sI}", "number", (json_int_t)q.number));
}

static wm_status locate_files(page *p, dropped *d)
{
    wm_recording *recording;
    WM_TRY(save_files(p, d));
    WM_TRY(wm_recording_open(d->cloud, &recording, &p->error));
    wm_query query = {.path = wm_recording_path(recording)};
    wm_status status = read_cloud(p, recording, &query.cloud);
    if (status == WM_OK)
        status = ask(p, &query);
    wm_cloud_free(&query.cloud);
    wm_recording_close(recording);
    return status;
}

wm_status write_dropped(page *p)
{
    dropped d = {0};
    snprintf(d.folder, sizeof d.folder, "%s/waymark-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : P_tmpdir);
    if (!mkdtemp(d.folder))
        return WM_FAIL(&p->error, WM_IO, "the daemon has no folder for temporary files: %s", strerror(errno));

    const wm_status status = locate_files(p, &d);
    unlink(d.cloud);
    unlink(d.path);
    rmdir(d.folder);

    /* The person knows the file by their own name for it. */
    const char *ours = status == WM_OK ? NULL : strstr(p->error.message, d.cloud);
    if (ours)
        wm_error_set(&p->error, status, "%.100s%s", page_argument(p, "name"), ours + strlen(d.cloud));
    return status;
}
