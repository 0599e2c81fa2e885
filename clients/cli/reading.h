/* Recordings, read into the forms that commands need. */
#ifndef WAYMARK_CLI_READING_H
#define WAYMARK_CLI_READING_H

#include <waymark/fleet.h>

typedef struct cut_recording {
    wm_odometry_submap *submaps; /* one allocation; free it with free */
    size_t count;
} cut_recording;

wm_status read_submaps(const char *location, cut_recording *cut, wm_error *error);

/* Indexes a survey on every core. */
wm_status read_map(const char *location, const wm_map_options *options, wm_map **map, wm_error *error);

#endif
