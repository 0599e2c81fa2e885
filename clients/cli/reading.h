/* Recordings, read into the forms that commands need. */
#ifndef WAYMARK_CLI_READING_H
#define WAYMARK_CLI_READING_H

#include <waymark/fleet.h>
#include <waymark/io.h>

/* From the values of --up and --units, either of which may be NULL. */
wm_status parse_reading(const char *up, const char *units, wm_reading *reading, wm_error *error);

/* A file or folder, with what the user said about it. */
typedef struct user_file {
    const char *location;
    wm_reading reading;
    wm_sensing sensing;
} user_file;

/* Warns if it looks like millimetres, or like a camera's frame, and the user did not say so. */
wm_status open_recording(user_file file, wm_recording **recording, wm_error *error);

/* Makes an answer hold for a query's own axes, and not for those that --up turned it to. */
void turn_answer_back(const wm_recording *query, wm_answer *answer);

typedef struct cut_recording {
    wm_odometry_submap *submaps; /* one allocation; free it with free */
    size_t count;
} cut_recording;

wm_status cut_into_submaps(user_file file, cut_recording *cut, wm_error *error);

/* Indexes a survey on every core. */
wm_status index_survey(user_file file, const wm_map_options *options, wm_map **map, wm_error *error);

#endif
