#include "formats/las_units.h"

#include "formats/fields.h"
#include "formats/number.h"

static double epsg_unit_m(uint16_t code)
{
    return code == 9001 ? 1 : code == 9002 ? WM_FOOT_M : code == 9003 ? WM_US_FOOT_M : 0;
}

wm_las_units wm_units_of_geokeys(wm_span directory)
{
    enum {
        MODEL_TYPE = 1024,
        LINEAR_UNITS = 3076,
        VERTICAL_UNITS = 4099,
        GEOGRAPHIC_MODEL = 2
    };
    wm_las_units units = {0};
    struct {
        uint16_t id, location, count, value;
    } key;
    for (; wm_span_size(directory) >= sizeof key; directory.start += sizeof key) {
        memcpy(&key, directory.start, sizeof key);
        units.degrees |= key.id == MODEL_TYPE && key.value == GEOGRAPHIC_MODEL;
        units.across_m = key.id == LINEAR_UNITS ? epsg_unit_m(key.value) : units.across_m;
        units.up_m = key.id == VERTICAL_UNITS ? epsg_unit_m(key.value) : units.up_m;
    }
    return units;
}

/* Of `"name",factor`, or 0 if it is not a length. The name comes first: some writers give feet a factor of 1.
 */
static double length_unit_m(wm_span unit)
{
    const char *quote = memchr(unit.start, '"', wm_span_size(unit));
    const wm_span name = {unit.start, quote ? quote : unit.start};
    if (wm_span_find(name, "foot") || wm_span_find(name, "feet") || wm_span_find(name, "ft"))
        return wm_span_find(name, "us") || wm_span_find(name, "survey") || wm_span_find(unit, "0.3048006")
                   ? WM_US_FOOT_M
                   : WM_FOOT_M;
    return wm_unit_named(name);
}

/* The axes' unit stands after those of the ellipsoid and the projection. */
static double last_unit_m(wm_span text)
{
    const size_t longest_unit = 64;
    double unit_m = 0;
    for (const char *at; (at = wm_span_find(text, "UNIT[\""));) {
        text.start = at + strlen("UNIT[\"");
        wm_span unit = {text.start, text.start + WM_MIN(wm_span_size(text), longest_unit)};
        const char *close = memchr(unit.start, ']', wm_span_size(unit));
        unit.end = close ? close : unit.end;
        const double found_m = length_unit_m(unit);
        unit_m = found_m > 0 ? found_m : unit_m;
    }
    return unit_m;
}

/* Cuts `text` short at `word`, and returns the rest. */
static wm_span split_off(wm_span *text, const char *word)
{
    const char *at = wm_span_find(*text, word);
    const wm_span rest = {at ? at : text->end, text->end};
    text->end = rest.start;
    return rest;
}

wm_las_units wm_units_of_wkt(wm_span text)
{
    static const char *const VERTICAL[] = {"VERT_CS[", "VERTCS[", "VERTCRS["};
    wm_las_units units = {0};
    for (size_t i = 0; i < WM_COUNT(VERTICAL) && units.up_m == 0; i++) {
        wm_span vertical = split_off(&text, VERTICAL[i]);
        split_off(&vertical, "TARGETCRS[");
        units.up_m = last_unit_m(vertical);
    }

    split_off(&text, "TARGETCRS[");
    units.degrees = wm_span_find(text, "GEOGC") && !wm_span_find(text, "PROJC");
    units.across_m = units.degrees ? 0 : last_unit_m(text);
    return units;
}
