/* ASPRS LAS 1.0 to 1.4, with point formats 0 to 10. */
#include "formats/las_units.h"
#include "formats/source.h"

#include <math.h>

typedef struct __attribute__((packed)) las_header {
    char signature[4];
    uint16_t source_id, encoding;
    char guid[16];
    uint8_t major, minor;
    char system[32], software[32];
    uint16_t day, year, header_bytes;
    uint32_t points_at, record_count;
    uint8_t format;
    uint16_t point_bytes;
    uint32_t short_count, short_returns[5];
    double scale[3], offset[3];
    double bounds[3][2];      /* the highest, then the lowest */
    uint64_t waveforms_at;    /* from 1.3 */
    uint64_t late_records_at; /* from 1.4, as are the rest */
    uint32_t late_record_count;
    uint64_t count;
} las_header;

enum {
    WKT_BIT = 1 << 4,
    COMPRESSED_BITS = 0xc0,
    FIRST_WIDE_FORMAT = 6,
    GEOKEYS_RECORD = 34735,
    WKT_RECORD = 2112
};

/* Where each point format keeps what it has; 0 for what it lacks. */
static const struct {
    uint8_t bytes, time_at, colour_at;
} FORMATS[] = {{20, 0, 0},  {28, 20, 0},  {26, 0, 20},  {34, 20, 28}, {57, 20, 0}, {63, 20, 28},
               {30, 22, 0}, {36, 22, 30}, {38, 22, 30}, {59, 22, 0},  {67, 22, 30}};

static wm_status read_header(const wm_file *file, las_header *h, wm_error *error)
{
    const size_t shortest = offsetof(las_header, waveforms_at);
    if (file->size < shortest || memcmp(file->bytes, "LASF", 4) != 0)
        return WM_FAIL(error, WM_INVALID, "%s: there is no whole LAS header. Was the copy cut short?",
                       file->name);
    *h = (las_header){0};
    memcpy(h, file->bytes, shortest);
    const size_t known = h->minor < 3    ? shortest
                         : h->minor == 3 ? offsetof(las_header, late_records_at)
                                         : sizeof *h;
    memcpy(h, file->bytes, WM_MIN(WM_MIN(known, (size_t)h->header_bytes), file->size));

    if (h->format & COMPRESSED_BITS)
        return WM_FAIL(error, WM_INVALID,
                       "%s: this is a LAZ file. The Python client reads it, with its extra \"laz\": see "
                       "python -m waymark --help",
                       file->name);
    if (h->major != 1 || h->minor > 4 || h->format >= WM_COUNT(FORMATS))
        return WM_FAIL(
            error, WM_INVALID,
            "%s: this is LAS %u.%u with point format %u. Only 1.0 to 1.4, with formats 0 to 10, are read",
            file->name, h->major, h->minor, h->format);
    if (h->header_bytes < shortest || h->points_at < h->header_bytes ||
        h->point_bytes < FORMATS[h->format].bytes)
        return WM_FAIL(error, WM_INVALID, "%s: the sizes in the header contradict each other", file->name);
    for (int i = 0; i < 3; i++)
        if (!isnormal(h->scale[i]) || !isfinite(h->offset[i]))
            return WM_FAIL(error, WM_INVALID, "%s: the header's scale or offset is zero or not finite",
                           file->name);
    return WM_OK;
}

typedef struct projection {
    wm_span geokeys, wkt;
} projection;

/* Records before the points have a length of 2 bytes, and those after them one of 8. */
static bool walk_records(wm_span records, uint32_t count, size_t length_bytes, projection *found)
{
    const size_t header_bytes = 52 + length_bytes;
    for (uint32_t i = 0; i < count; i++) {
        if (wm_span_size(records) < header_bytes)
            return false;
        const char *header = records.start;
        const uint64_t id = wm_bits_at(header + 18, 2, false);
        const uint64_t length = wm_bits_at(header + 20, length_bytes, false);
        if (wm_span_size(records) - header_bytes < length)
            return false;

        const wm_span body = {header + header_bytes, header + header_bytes + length};
        const wm_span owner = {header + 2, header + 2 + strnlen(header + 2, 16)};
        const bool official = wm_span_is(owner, "LASF_Projection");
        if (id == GEOKEYS_RECORD && official)
            found->geokeys = body;
        if (id == WKT_RECORD && (official || (wm_span_is(owner, "liblas") && !found->wkt.start)))
            found->wkt = body;
        records.start = body.end;
    }
    return true;
}

static wm_status find_units(wm_source *source, const las_header *h, wm_error *error)
{
    const wm_file *file = &source->file;
    const char *end = file->bytes + file->size;
    projection found = {0};
    /* Writers miscount the early records often enough, but a cut among the late ones may hide the units. */
    walk_records((wm_span){file->bytes + h->header_bytes, file->bytes + h->points_at}, h->record_count, 2,
                 &found);
    if (!walk_records((wm_span){file->bytes + WM_MIN(h->late_records_at, file->size), end},
                      h->late_record_count, 8, &found))
        return WM_FAIL(error, WM_INVALID,
                       "%s: the records after the points end early. Was the copy cut short?", file->name);

    const wm_las_units keyed = found.geokeys.start ? wm_units_of_geokeys(found.geokeys) : (wm_las_units){0};
    const wm_las_units written = found.wkt.start ? wm_units_of_wkt(found.wkt) : (wm_las_units){0};
    const wm_las_units first = h->encoding & WKT_BIT ? written : keyed;
    const wm_las_units second = h->encoding & WKT_BIT ? keyed : written;
    if ((first.degrees || second.degrees) && fabs(h->bounds[0][0]) <= 360 && fabs(h->bounds[1][0]) <= 90)
        return WM_FAIL(error, WM_INVALID,
                       "%s: x and y are longitude and latitude. Reproject it to metres, as to UTM",
                       file->name);

    const double across_m = first.across_m > 0 ? first.across_m : second.across_m > 0 ? second.across_m : 1;
    const double up_m = first.up_m > 0 ? first.up_m : second.up_m > 0 ? second.up_m : across_m;
    source->unit_m = (wm_vec3){across_m, across_m, up_m};
    return WM_OK;
}

static wm_status place_points(wm_source *source, const las_header *h, wm_error *error)
{
    const wm_file *file = &source->file;
    if (h->points_at > file->size)
        return WM_FAIL(error, WM_INVALID, "%s: the file ends before its points. Was the copy cut short?",
                       file->name);
    size_t end = file->size;
    if (h->late_record_count > 0 && h->late_records_at >= h->points_at)
        end = WM_MIN(end, h->late_records_at);
    if (h->waveforms_at >= h->points_at)
        end = WM_MIN(end, h->waveforms_at);

    source->count = h->count ? h->count : h->short_count;
    const wm_span data = {file->bytes + h->points_at, file->bytes + end};
    WM_TRY(wm_source_place_records(source, data, h->point_bytes, error));

    /* Some writers leave other data after the points, but hardly ever a whole number of records' worth. */
    const wm_span rest = {data.start + source->count * h->point_bytes, data.end};
    return wm_span_size(rest) % h->point_bytes ? WM_OK
                                               : wm_source_check_end(source, rest, h->point_bytes, error);
}

wm_status wm_open_las(wm_source *source, wm_error *error)
{
    las_header h;
    WM_TRY(read_header(&source->file, &h, error));

    const bool wide = h.format >= FIRST_WIDE_FORMAT;
    const size_t time_at = FORMATS[h.format].time_at;
    const size_t colour_at = FORMATS[h.format].colour_at;
    wm_field *roles = source->fields = source->roles;
    source->field_count = WM_ROLE_COUNT;
    for (size_t i = 0; i < 3; i++) {
        roles[WM_X + i] = (wm_field){.type = 'I', .size = 4, .offset = 4 * i};
        if (colour_at)
            roles[WM_RED + i] = (wm_field){.type = 'U', .size = 2, .offset = colour_at + 2 * i};
    }
    roles[WM_INTENSITY] = (wm_field){.type = 'U', .size = 2, .offset = 12};
    roles[WM_LABEL] = (wm_field){.type = 'U', .size = 1, .offset = wide ? 16 : 15};
    if (time_at)
        roles[WM_TIME] = (wm_field){.type = 'F', .size = 8, .offset = time_at};

    source->format = "LAS";
    source->label_mask = wide ? 0xff : 0x1f;
    source->step = (wm_vec3){h.scale[0], h.scale[1], h.scale[2]};
    source->origin = (wm_vec3){h.offset[0], h.offset[1], h.offset[2]};
    WM_TRY(place_points(source, &h, error));
    return find_units(source, &h, error);
}
