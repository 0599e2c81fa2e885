/* Collects a merged map's parts, and writes them as files. */
#ifndef WAYMARK_CLI_GATHERING_H
#define WAYMARK_CLI_GATHERING_H

#include <waymark/client_fleet.h>

/* Starts zeroed. */
typedef struct gathering {
    wm_cloud cloud;
    struct gathered_run {
        wm_run_name name;
        wm_path path;
    } * runs;
    size_t run_count;
} gathering;

/* A visitor for wm_client_export, whose context is the gathering. */
wm_status gathering_add(void *context, const wm_part *part, wm_error *error);
void gathering_free(gathering *g);

/* Writes the poses of one session, or of all when it is NULL: run after run, each in order of time. */
wm_status gathering_write_path(const gathering *g, const char *session, const char *file, wm_error *error);

wm_status write_text(const char *file, const char *text, wm_error *error);

#endif
