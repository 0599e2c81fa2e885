/* waymark: the command line. */
#include "commands.h"
#include "output.h"

#include <stdlib.h>
#include <string.h>
#include <waymark/map.h>

#define ADDRESSING (WITH(SERVER) | WITH(KEY) | WITH(SERVER_KEY))
#define REMOTE (ADDRESSING | WITH(TIMEOUT) | WITH(JSON))
#define READING (WITH(UP) | WITH(UNITS))
#define SENSING (READING | WITH(MODALITY) | WITH(NO_GRAVITY) | WITH(UNKNOWN_SCALE))
#define INDEXING (WITH(MATCHER) | WITH(CELL))
#define LOCATING (SENSING | WITH(NEAR) | WITH(METHOD) | WITH(PICTURE))
#define EXPORTING (WITH(SESSION) | WITH(FRAME) | WITH(REGION) | WITH(TRAJECTORY) | WITH(CLOUD) | WITH(GRAPH))
#define EVALUATING (WITH(METHOD) | WITH(MAP_MODALITY) | WITH(TOLERANCE) | WITH(RADII) | WITH(OUTPUT))
#define MERGING (WITH(SURVEY) | WITH(MAP_MODALITY) | WITH(METHOD) | WITH(OUTPUT) | WITH(PICTURE))

typedef struct command {
    const char *name, *arguments;
    size_t least, most;
    flag_set flags; /* it needs a daemon when it takes --server */
    command_function *run;
    const char *summary;
} command;

static const command COMMANDS[] = {
    {"status", "", 0, 0, REMOTE, command_status, "Say whether the daemon is serving"},
    {"map add", "MAP PATH", 2, 2, REMOTE | READING | INDEXING | WITH(METHOD) | WITH(MODALITY) | WITH(REPLACE),
     command_map_add, "Make a map of a survey"},
    {"map list", "", 0, 0, REMOTE, command_map_list, "List the maps"},
    {"map info", "MAP", 1, 1, REMOTE, command_map_info, "Describe a map"},
    {"map remove", "MAP", 1, 1, REMOTE, command_map_remove, "Delete a map"},
    {"map index", "MAP", 1, 1, REMOTE, command_map_index,
     "Index a map for camera images now, and not at the first one"},
    {"map export", "MAP", 1, 1, ADDRESSING | WITH(TIMEOUT) | EXPORTING, command_map_export,
     "Write a map's points, trajectories or pose graph"},
    {"locate", "MAP QUERY...", 2, SIZE_MAX, REMOTE | LOCATING | WITH(CAMERA), command_locate_any,
     "Find each query in a map; with --camera, each PNG or JPEG image"},
    {"calibrate", "MAP IMAGE...", 2, SIZE_MAX, REMOTE | WITH(CAMERA), command_calibrate,
     "Find a camera's intrinsics from its images of a map; --camera is a guess"},
    {"align", "MAP_PATH QUERY...", 2, SIZE_MAX,
     LOCATING | INDEXING | WITH(QUERY_UP) | WITH(QUERY_UNITS) | WITH(MAP_MODALITY) | WITH(JSON),
     command_align, "Find each query in a survey, with no daemon"},
    {"stream", "MAP PATH", 2, 2,
     REMOTE | SENSING | WITH(SESSION) | WITH(PACE) | WITH(CELL) | WITH(IMAGES) | WITH(CAMERA), command_stream,
     "Replay a robot's recording into a map, which may be new"},
    {"watch", "[MAP]", 0, 1, REMOTE, command_watch, "Print links, merges and corrections as they happen"},
    {"session list", "MAP", 1, 1, REMOTE, command_session_list, "List a map's sessions and their frames"},
    {"session remove", "MAP SESSION", 2, 2, REMOTE, command_session_remove, "Take a session out of a map"},
    {"constraint list", "MAP", 1, 1, REMOTE, command_constraint_list,
     "List the alignments that hold a map together"},
    {"constraint remove", "MAP ID", 2, 2, REMOTE, command_constraint_remove,
     "Take an alignment out of a map"},
    {"merge", "PATH[:KIND]...", 1, SIZE_MAX, SENSING | INDEXING | MERGING | WITH(JSON), command_merge,
     "Merge recordings, with no daemon; KIND is vision, no-gravity or unknown-scale"},
    {"eval", "MAP_PATH TRUTH...", 2, SIZE_MAX, SENSING | INDEXING | EVALUATING | WITH(JSON), command_eval,
     "Score methods (--method A,B) on the queries of a truth.tsv, or on one in the map's frame"},
    {"inspect", "PATH...", 1, SIZE_MAX, READING | WITH(JSON), command_inspect,
     "Say what a file or folder holds"},
    {"keygen", "NAME", 1, 1, WITH(JSON), command_keygen, "Make a key pair, as NAME.key and NAME.key_secret"},
    {"backup", "FOLDER", 1, 1, REMOTE, command_backup,
     "Copy the daemon's store into a new folder, while it serves"},
};
#define COMMANDS_END (COMMANDS + sizeof COMMANDS / sizeof *COMMANDS)

static const char FOOTER[] =
    "\nA PATH or QUERY is a cloud (PCD, PLY, LAS, KITTI, COLMAP, OBJ, XYZ, CSV or PTS), with its path in a\n"
    ".tum file of the same name if it has one; or a folder with scans and poses, or with one cloud.\n"
    "Exit status: 0 when all was done or found, 1 when a query was not found or ambiguous, 2 on an error.\n";

static void print_overview(FILE *out)
{
    fputs("Usage: waymark [--server ENDPOINT] COMMAND [ARGUMENT]... [OPTION]...\n"
          "Finds laser scans, camera landmarks and images in a map, with no first guess.\n\n",
          out);
    for (const command *c = COMMANDS; c < COMMANDS_END; c++)
        fprintf(out, "  %s %-*s %s\n", c->name, 32 - (int)strlen(c->name), c->arguments, c->summary);
    fprintf(out, "\nwaymark COMMAND --help lists a command's options.\n%s", FOOTER);
}

static void print_help(const command *c)
{
    printf("Usage: waymark %s %s%s[OPTION]...\n%s.\n\n", c->name, c->arguments, *c->arguments ? " " : "",
           c->summary);
    options_print_help(c->flags, stdout);
    fputs(FOOTER, stdout);
}

/* How many of the first words spell the command's name, or 0. */
static size_t words_naming(const command *c, const options *o)
{
    const char *name = c->name;
    for (size_t i = 0; i < o->word_count; i++) {
        const size_t length = strcspn(name, " ");
        if (strlen(o->words[i]) != length || strncmp(o->words[i], name, length) != 0)
            break;
        if (!name[length])
            return i + 1;
        name += length + 1;
    }
    return 0;
}

static const char *flag_or_variable(const options *o, flag f, const char *variable)
{
    const char *value = o->values[f] ? o->values[f] : getenv(variable);
    return value && (*value || o->values[f]) ? value : NULL;
}

static wm_status run_command(const command *c, invocation *in)
{
    const options *o = in->options;
    WM_TRY(options_check(o, c->flags | ADDRESSING, c->name, in->error));
    if (in->count < c->least || in->count > c->most)
        return WM_FAIL(in->error, WM_INVALID, "%s takes %s. See waymark %s --help", c->name,
                       c->most ? c->arguments : "no arguments", c->name);

    if (c->flags & WITH(SERVER)) {
        const wm_client_options chosen = {.timeout_ms = 1000 * o->timeout_s,
                                          .key_file = flag_or_variable(o, FLAG_KEY, "WAYMARK_KEY"),
                                          .server_key_file =
                                              flag_or_variable(o, FLAG_SERVER_KEY, "WAYMARK_SERVER_KEY")};
        WM_TRY(wm_client_create(flag_or_variable(o, FLAG_SERVER, "WAYMARK_SERVER"), &chosen, &in->client,
                                in->error));
    }
    const wm_status status = c->run(in);
    wm_client_destroy(in->client);
    return status;
}

static wm_status run(const options *o, invocation *in)
{
    if (o->given & WITH(VERSION)) {
        printf("waymark %s\n", wm_version());
        return WM_OK;
    }

    for (const command *c = COMMANDS; c < COMMANDS_END; c++) {
        const size_t used = words_naming(c, o);
        if (used == 0)
            continue;
        if (o->given & WITH(HELP)) {
            print_help(c);
            return WM_OK;
        }
        *in = (invocation){o, o->words + used, o->word_count - used, .json = o->given & WITH(JSON),
                           .error = in->error};
        return run_command(c, in);
    }

    const bool asked = o->given & WITH(HELP);
    if (o->word_count > 0 && !asked)
        return WM_FAIL(in->error, WM_INVALID, "there is no command \"%s%s%s\". See waymark --help",
                       o->words[0], o->word_count > 1 ? " " : "", o->word_count > 1 ? o->words[1] : "");
    print_overview(asked ? stdout : stderr);
    in->exit_code = asked ? EXIT_DONE : EXIT_ERROR;
    return WM_OK;
}

int main(int argc, char **argv)
{
    wm_error error;
    options o;
    invocation in = {.error = &error};
    wm_status status = options_parse(argc, argv, &o, &error);
    if (status == WM_OK)
        status = run(&o, &in);
    if (status == WM_OK && (fflush(stdout) != 0 || ferror(stdout)))
        status = WM_FAIL(&error, WM_IO, "the output could not be written");

    if (status != WM_OK)
        print_error(&error);
    return status == WM_OK ? in.exit_code : EXIT_ERROR;
}
