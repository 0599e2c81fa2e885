#include "gathering.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <waymark/io.h>

static struct gathered_run *run_of(gathering *g, const wm_part *part)
{
    for (struct gathered_run *run = g->runs; run < g->runs + g->run_count; run++)
        if (strcmp(run->name.session, part->session) == 0 && strcmp(run->name.run, part->run) == 0)
            return run;

    struct gathered_run *grown = reallocarray(g->runs, g->run_count + 1, sizeof *grown);
    if (!grown)
        return NULL;
    g->runs = grown;
    struct gathered_run *run = &grown[g->run_count++];
    *run = (struct gathered_run){0};
    snprintf(run->name.session, sizeof run->name.session, "%s", part->session);
    snprintf(run->name.run, sizeof run->name.run, "%s", part->run);
    return run;
}

/* Keeps the path in order of time, though a submap may have been stored late. */
static bool insert_poses(wm_path *path, wm_path more, bool by_time)
{
    wm_stamped_pose *poses = reallocarray(path->poses, path->count + more.count + 1, sizeof *poses);
    if (!poses)
        return false;
    path->poses = poses;
    for (size_t i = 0; i < more.count; i++) {
        size_t at = path->count++;
        for (; by_time && at > 0 && poses[at - 1].time_s > more.poses[i].time_s; at--)
            poses[at] = poses[at - 1];
        poses[at] = more.poses[i];
    }
    return true;
}

wm_status gathering_add(void *context, const wm_part *part, wm_error *error)
{
    gathering *g = context;
    struct gathered_run *run = run_of(g, part);
    if (!run || !insert_poses(&run->path, part->path, true))
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    /* Sessions have clocks of their own, and a whole map has no one sensor. */
    wm_cloud points = part->cloud;
    points.times_s = NULL;
    points.sensor = (wm_vec3){0};
    return wm_cloud_append(&g->cloud, &points, error);
}

void gathering_free(gathering *g)
{
    for (size_t i = 0; i < g->run_count; i++)
        wm_path_free(&g->runs[i].path);
    free(g->runs);
    wm_cloud_free(&g->cloud);
}

wm_status gathering_write_path(const gathering *g, const char *session, const char *file, wm_error *error)
{
    wm_path all = {0};
    bool whole = true;
    for (size_t i = 0; i < g->run_count && whole; i++)
        if (!session || strcmp(session, g->runs[i].name.session) == 0)
            whole = insert_poses(&all, g->runs[i].path, false);

    const wm_status status =
        whole ? wm_path_write(file, all, error) : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    wm_path_free(&all);
    return status;
}

wm_status write_text(const char *file, const char *text, wm_error *error)
{
    FILE *stream = fopen(file, "we");
    bool whole = stream && fputs(text, stream) >= 0;
    whole &= stream && fclose(stream) == 0;
    return whole ? WM_OK : WM_FAIL(error, WM_IO, "%s: %s", file, strerror(errno));
}
