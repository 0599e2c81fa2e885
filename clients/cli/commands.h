/* The commands of `waymark`. */
#ifndef WAYMARK_CLI_COMMANDS_H
#define WAYMARK_CLI_COMMANDS_H

#include "options.h"

#include <waymark/client.h>

enum {
    EXIT_DONE = 0,
    EXIT_NOT_FOUND = 1,
    EXIT_ERROR = 2
};

typedef struct invocation {
    const options *options;
    char **arguments; /* the words after the command's name */
    size_t count;
    wm_client *client; /* NULL for a command that needs no daemon */
    bool json;
    int exit_code; /* raised by a command that carries on past a miss or an error */
    wm_error *error;
} invocation;

typedef wm_status command_function(invocation *in);

/* maps.c */
command_function command_status;
command_function command_map_add;
command_function command_map_list;
command_function command_map_info;
command_function command_map_remove;

/* locate.c */
command_function command_locate;
command_function command_align;

/* images.c */
command_function command_locate_any; /* images with --camera, and otherwise as command_locate */
command_function command_map_index;
command_function command_calibrate;

/* sessions.c */
command_function command_session_list;
command_function command_session_remove;
command_function command_constraint_list;
command_function command_constraint_remove;
command_function command_map_export;
command_function command_watch;

/* stream.c, merge.c and inspect.c */
command_function command_stream;
command_function command_merge;
command_function command_inspect;

/* keygen.c and backup.c */
command_function command_keygen;
command_function command_backup;

/* eval/eval.c */
command_function command_eval;

#endif
