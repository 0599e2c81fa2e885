/* The command line, parsed. */
#ifndef WAYMARK_CLI_OPTIONS_H
#define WAYMARK_CLI_OPTIONS_H

#include <stdio.h>
#include <waymark/image.h>
#include <waymark/io.h>
#include <waymark/values.h>

typedef enum flag {
    FLAG_SERVER,
    FLAG_KEY,
    FLAG_SERVER_KEY,
    FLAG_TIMEOUT,
    FLAG_MODALITY,
    FLAG_NO_GRAVITY,
    FLAG_UNKNOWN_SCALE,
    FLAG_UP,
    FLAG_UNITS,
    FLAG_QUERY_UP,
    FLAG_QUERY_UNITS,
    FLAG_NEAR,
    FLAG_CAMERA,
    FLAG_IMAGES,
    FLAG_MAP_MODALITY,
    FLAG_METHOD,
    FLAG_MATCHER,
    FLAG_CELL,
    FLAG_REPLACE,
    FLAG_SESSION,
    FLAG_PACE,
    FLAG_FRAME,
    FLAG_REGION,
    FLAG_TRAJECTORY,
    FLAG_CLOUD,
    FLAG_GRAPH,
    FLAG_SURVEY,
    FLAG_TOLERANCE,
    FLAG_RADII,
    FLAG_OUTPUT,
    FLAG_PICTURE,
    FLAG_JSON,
    FLAG_HELP,
    FLAG_VERSION,
    FLAG_COUNT,
} flag;

typedef uint64_t flag_set;
#define WITH(name) ((flag_set)1 << FLAG_##name)

typedef struct options {
    char **words; /* all that is not a flag, in order */
    size_t word_count;
    flag_set given;
    const char *values[FLAG_COUNT]; /* as typed, or NULL */

    /* The values that are more than text. */
    double timeout_s, cell_m, pace;
    double tolerance[2], radii_m[2];
    wm_region region;
    wm_sensing sensing;
    wm_modality map_modality;
    wm_prior near;
    wm_camera camera;
    wm_reading reading, query_reading;
} options;

/* Reorders `argv`, and borrows from it. */
wm_status options_parse(int argc, char **argv, options *parsed, wm_error *error);

/* Fails if a flag was given that `command` does not take. */
wm_status options_check(const options *o, flag_set taken, const char *command, wm_error *error);

void options_print_help(flag_set flags, FILE *out);

#endif
