#include "formats/fields.h"

static const char *const USUAL_NAMES[WM_ROLE_COUNT] = {
    [WM_X] = "x tx px posx pointx coordx xcoord points0 prsrx *positionx easting east",
    [WM_Y] = "y ty py posy pointy coordy ycoord points1 prsry *positiony northing north",
    [WM_Z] = "z tz pz posz pointz coordz zcoord points2 prsrz *positionz elevation elev height altitude alt",
    [WM_TIME] = "t *headerstamp time timestamp times timestamps stamp gpstime",
    [WM_INTENSITY] = "intensity intensities i reflectance reflectivity remission",
    [WM_LABEL] = "label labels class classification semantic semanticlabel classid",
    [WM_RGB] = "rgb rgba",
    [WM_RED] = "red r diffusered rf",
    [WM_GREEN] = "green g diffusegreen gf",
    [WM_BLUE] = "blue b diffuseblue bf",
};

static bool is_letter_or_digit(char c)
{
    return wm_is_digit(c) || (wm_lower(c) >= 'a' && wm_lower(c) <= 'z');
}

static wm_span last_word(wm_span text)
{
    while (text.start < text.end && !is_letter_or_digit(text.end[-1]))
        text.end--;
    const char *start = text.end;
    while (start > text.start && is_letter_or_digit(start[-1]))
        start--;
    return (wm_span){start, text.end};
}

double wm_unit_named(wm_span text)
{
    static const struct {
        const char *names;
        double metres;
    } UNITS[] = {{"m metre metres meter meters", 1},
                 {"cm centimetres centimeters", 0.01},
                 {"mm millimetres millimeters", 0.001},
                 {"km", 1000},
                 {"ft foot feet", WM_FOOT_M},
                 {"ftus usft", WM_US_FOOT_M},
                 {"inch inches", 0.0254}};

    const wm_span last = last_word(text);
    for (size_t i = 0; i < WM_COUNT(UNITS); i++)
        for (wm_span names = wm_span_of(UNITS[i].names), name; wm_next_word(&names, &name);)
            if (wm_spans_match(name, last))
                return UNITS[i].metres == WM_FOOT_M && wm_span_find(text, "us") ? WM_US_FOOT_M
                                                                                : UNITS[i].metres;
    return 0;
}

enum {
    NAME_SIZE = 64
};

/* Lower-case letters and digits alone. CloudCompare puts "scalar_" before every name. */
static void simplify(wm_span name, char simple[NAME_SIZE])
{
    name.start += wm_span_starts(name, "scalar_") ? strlen("scalar_") : 0;
    const wm_span last = last_word(name);
    if (wm_unit_named(last) > 0 || wm_span_is(last, "s") || wm_span_is(last, "ns"))
        name.end = last.start;

    size_t length = 0;
    for (const char *c = name.start; c < name.end && *c != '(' && *c != '[' && length + 1 < NAME_SIZE; c++)
        if (is_letter_or_digit(*c))
            simple[length++] = wm_lower(*c);
    simple[length] = '\0';
}

/* The place of a name among `names`, or SIZE_MAX. */
static size_t rank_of(wm_span name, const char *names)
{
    char simple[NAME_SIZE];
    simplify(name, simple);
    const size_t length = strlen(simple);

    size_t rank = 0;
    for (wm_span rest = wm_span_of(names), each; wm_next_word(&rest, &each); rank++) {
        const bool open = *each.start == '*';
        const size_t size = wm_span_size(each) - open;
        if ((open ? size <= length : size == length) &&
            memcmp(simple + length - size, each.start + open, size) == 0)
            return rank;
    }
    return SIZE_MAX;
}

const wm_field *wm_field_named(const wm_field *fields, size_t count, const char *names)
{
    const wm_field *best = NULL;
    size_t best_rank = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        const size_t rank = fields[i].count > 0 ? rank_of(fields[i].name, names) : SIZE_MAX;
        if (rank < best_rank) {
            best = &fields[i];
            best_rank = rank;
        }
    }
    return best;
}

const wm_field *wm_field_for(const wm_field *fields, size_t count, wm_role role)
{
    return wm_field_named(fields, count, USUAL_NAMES[role]);
}
