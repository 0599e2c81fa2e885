#include "options.h"

#include "reading.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *value, *help;
} FLAGS[FLAG_COUNT] = {
    [FLAG_SERVER] = {"--server", "ENDPOINT",
                     "the daemon, or replicas A,B (default $WAYMARK_SERVER, or tcp://127.0.0.1:7461)"},
    [FLAG_KEY] = {"--key", "FILE", "this client's secret key (default $WAYMARK_KEY)"},
    [FLAG_SERVER_KEY] = {"--server-key", "FILE", "the daemon's public key (default $WAYMARK_SERVER_KEY)"},
    [FLAG_TIMEOUT] = {"--timeout", "SECONDS", "how long to wait for each answer (default 60)"},
    [FLAG_MODALITY] = {"--modality", "M", "laser (the default), vision or objects"},
    [FLAG_NO_GRAVITY] = {"--no-gravity", NULL, "z is not known to point up"},
    [FLAG_UNKNOWN_SCALE] = {"--unknown-scale", NULL,
                            "lengths are not known to be metres, as from one camera"},
    [FLAG_UP] = {"--up", "AXIS",
                 "the axis that points up in the files: z (the default), or -y in a camera's frame"},
    [FLAG_UNITS] = {"--units", "UNIT", "of the files: m, cm, mm, ft, us-ft, in, or a number of metres"},
    [FLAG_QUERY_UP] = {"--query-up", "AXIS", "as --up, for the queries; --up is then the survey's"},
    [FLAG_QUERY_UNITS] = {"--query-units", "UNIT",
                          "as --units, for the queries; --units is then the survey's"},
    [FLAG_NEAR] = {"--near", "X,Y,RADIUS",
                   "the sensor is known to be within RADIUS metres of X,Y in the map"},
    [FLAG_CAMERA] = {"--camera", "FX,FY,CX,CY",
                     "the images' intrinsics in pixels, and then any of K1,K2,P1,P2,K3"},
    [FLAG_IMAGES] = {"--images", "FOLDER",
                     "images named after their times, as 12.25.jpg; the poses are the camera's"},
    [FLAG_MAP_MODALITY] = {"--map-modality", "M",
                           "the survey's modality, where --modality is that of the rest"},
    [FLAG_METHOD] = {"--method", "NAME",
                     "root-density (the default), nbld, gestalt, boxli, planes, fpfh, shot, narf or objects"},
    [FLAG_MATCHER] = {"--matcher", "NAME",
                      "how descriptors are searched: lists (the default), exact or flann"},
    [FLAG_CELL] = {"--cell", "METRES",
                   "the length that all others follow from (default: derived from the map)"},
    [FLAG_REPLACE] = {"--replace", NULL, "take the place of any map of that name"},
    [FLAG_SESSION] = {"--session", "NAME", "a robot's name in the map"},
    [FLAG_PACE] = {"--pace", "FACTOR",
                   "replay at this many times the recording's own pace (default: full speed)"},
    [FLAG_FRAME] = {"--frame", "NAME",
                    "the frame to export (default: the survey's, or else the first session's)"},
    [FLAG_REGION] = {"--region", "X,Y,RADIUS", "only the points within RADIUS metres of X,Y"},
    [FLAG_TRAJECTORY] = {"--trajectory", "FILE.tum", "write every pose, corrected"},
    [FLAG_CLOUD] = {"--cloud", "FILE", "write the merged points, as .pcd or .ply"},
    [FLAG_GRAPH] = {"--graph", "FILE.g2o", "write the whole map's pose graph"},
    [FLAG_SURVEY] = {"--survey", "PATH", "a map to merge into, which stays fixed"},
    [FLAG_TOLERANCE] = {"--tolerance", "METRES,DEG", "how near the truth a right pose is (default 2,5)"},
    [FLAG_RADII] = {"--radii", "NEAR,FAR",
                    "a match is right within NEAR metres, and wrong past FAR (default 20,30)"},
    [FLAG_OUTPUT] = {"--output", "FOLDER", "where the results go; -o for short"},
    [FLAG_PICTURE] = {"--picture", "FILE.png", "draw the result from above"},
    [FLAG_JSON] = {"--json", NULL, "print a line of JSON for each result"},
    [FLAG_HELP] = {"--help", NULL, "explain the command"},
    [FLAG_VERSION] = {"--version", NULL, "print the version"},
};

static wm_status parse_numbers(const options *o, flag f, size_t count, double *numbers, wm_error *error)
{
    const char *text = o->values[f];
    for (size_t i = 0; i < count && o->values[f]; i++) {
        char *end;
        numbers[i] = strtod(text, &end);
        const bool last = i + 1 == count;
        if (end == text || *end != (last ? '\0' : ',') || !isfinite(numbers[i]) || (last && numbers[i] <= 0))
            return WM_FAIL(error, WM_INVALID, "%s takes %s, %s above zero, not \"%s\"", FLAGS[f].name,
                           FLAGS[f].value, count > 1 ? "numbers with the last" : "a number", o->values[f]);
        text = end + 1;
    }
    return WM_OK;
}

static wm_status parse_camera(const char *given, wm_camera *camera, wm_error *error)
{
    double n[9] = {0};
    size_t count = 0;
    for (const char *text = given; text; count++) {
        char *end;
        const double number = strtod(text, &end);
        if (count == sizeof n / sizeof *n || end == text || !isfinite(number) ||
            (*end ? *end != ',' : count < 3))
            return WM_FAIL(error, WM_INVALID,
                           "--camera takes FX,FY,CX,CY and then any of K1,K2,P1,P2,K3, not \"%s\"", given);
        n[count] = number;
        text = *end ? end + 1 : NULL;
    }
    *camera = (wm_camera){n[0], n[1], n[2], n[3], {n[4], n[5], n[6], n[7], n[8]}};
    return WM_OK;
}

static wm_status parse_modality(const options *o, flag f, wm_modality *modality, wm_error *error)
{
    for (*modality = WM_LASER; *modality <= WM_OBJECTS; ++*modality)
        if (!o->values[f] || strcmp(o->values[f], wm_modality_name(*modality)) == 0)
            return WM_OK;
    return WM_FAIL(error, WM_INVALID, "%s takes laser, vision or objects, not \"%s\"", FLAGS[f].name,
                   o->values[f]);
}

static wm_status parse_values(options *o, wm_error *error)
{
    double near[3] = {0};
    double region[3] = {0};
    WM_TRY(parse_numbers(o, FLAG_REGION, 3, region, error));
    WM_TRY(parse_numbers(o, FLAG_PACE, 1, &o->pace, error));
    WM_TRY(parse_numbers(o, FLAG_TIMEOUT, 1, &o->timeout_s, error));
    WM_TRY(parse_numbers(o, FLAG_CELL, 1, &o->cell_m, error));
    WM_TRY(parse_numbers(o, FLAG_TOLERANCE, 2, o->tolerance, error));
    WM_TRY(parse_numbers(o, FLAG_RADII, 2, o->radii_m, error));
    WM_TRY(parse_numbers(o, FLAG_NEAR, 3, near, error));
    WM_TRY(parse_camera(o->values[FLAG_CAMERA], &o->camera, error));
    WM_TRY(parse_modality(o, FLAG_MODALITY, &o->sensing.modality, error));
    WM_TRY(parse_modality(o, FLAG_MAP_MODALITY, &o->map_modality, error));
    if (o->sensing.modality == WM_OBJECTS && !(o->given & (WITH(MAP_MODALITY) | WITH(SURVEY))))
        o->map_modality = WM_OBJECTS;
    WM_TRY(parse_reading(o->values[FLAG_UP], o->values[FLAG_UNITS], &o->reading, error));
    WM_TRY(parse_reading(o->values[FLAG_QUERY_UP], o->values[FLAG_QUERY_UNITS], &o->query_reading, error));
    o->region = (wm_region){{region[0], region[1], 0}, region[2]};
    o->near = (wm_prior){{near[0], near[1], 0}, near[2]};
    o->sensing.no_gravity = o->given & WITH(NO_GRAVITY);
    o->sensing.unknown_scale = o->given & WITH(UNKNOWN_SCALE);
    return WM_OK;
}

/* Takes the flag at argv[*at], as "--name", "--name value" or "--name=value". */
static wm_status take_flag(int argc, char **argv, int *at, options *o, wm_error *error)
{
    const char *word = strcmp(argv[*at], "-h") == 0   ? "--help"
                       : strcmp(argv[*at], "-o") == 0 ? "--output"
                                                      : argv[*at];
    const size_t length = strcspn(word, "=");
    flag f = 0;
    while (f < FLAG_COUNT && (strlen(FLAGS[f].name) != length || strncmp(FLAGS[f].name, word, length) != 0))
        f++;
    if (f == FLAG_COUNT)
        return WM_FAIL(error, WM_INVALID, "there is no option %.*s. See waymark --help", (int)length, word);

    o->given |= (flag_set)1 << f;
    if (!FLAGS[f].value)
        return word[length] ? WM_FAIL(error, WM_INVALID, "%s takes no value", FLAGS[f].name) : WM_OK;
    if (!word[length] && *at + 1 == argc)
        return WM_FAIL(error, WM_INVALID, "%s needs a value: %s", FLAGS[f].name, FLAGS[f].value);
    o->values[f] = word[length] ? word + length + 1 : argv[++*at];
    return WM_OK;
}

wm_status options_parse(int argc, char **argv, options *parsed, wm_error *error)
{
    *parsed = (options){.words = argv + 1, .timeout_s = 60};
    bool flags_ended = false;
    for (int at = 1; at < argc; at++) {
        if (flags_ended || argv[at][0] != '-')
            parsed->words[parsed->word_count++] = argv[at];
        else if (strcmp(argv[at], "--") == 0)
            flags_ended = true;
        else
            WM_TRY(take_flag(argc, argv, &at, parsed, error));
    }
    return parse_values(parsed, error);
}

wm_status options_check(const options *o, flag_set taken, const char *command, wm_error *error)
{
    for (flag f = 0; f < FLAG_COUNT; f++)
        if ((o->given & ~taken) >> f & 1)
            return WM_FAIL(error, WM_INVALID, "%s does not take %s. See waymark %.*s --help", command,
                           FLAGS[f].name,
                           (int)(strstr(command, " --") ? strcspn(command, " ") : strlen(command)), command);
    return WM_OK;
}

void options_print_help(flag_set flags, FILE *out)
{
    for (flag f = 0; f < FLAG_COUNT; f++)
        if (flags >> f & 1)
            fprintf(out, "  %s %-*s %s\n", FLAGS[f].name, 23 - (int)strlen(FLAGS[f].name),
                    FLAGS[f].value ? FLAGS[f].value : "", FLAGS[f].help);
}
