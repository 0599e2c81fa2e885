/* The one decoder of records, binary or text, into clouds. */
#include "formats/source.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Records are decoded this many at a time, which stays in the first-level cache. */
enum {
    BLOCK = 256
};

typedef struct block {
    double values[BLOCK][WM_ROLE_COUNT];
    size_t count;
} block;

static bool has(const wm_source *source, wm_role role)
{
    return source->roles[role].type;
}

static bool has_channels(const wm_source *source)
{
    return has(source, WM_RED) && has(source, WM_GREEN) && has(source, WM_BLUE);
}

/* Inlined, so that each common type gets a loop of its own. */
static inline __attribute__((always_inline)) void
decode_as(const char *bytes, size_t stride, char type, size_t size, bool big_endian, wm_role role, block *b)
{
    for (size_t i = 0; i < b->count; i++)
        b->values[i][role] = wm_value_at(bytes + i * stride, type, size, big_endian);
}

static void decode_field(const wm_source *source, wm_role role, size_t first, size_t every, block *b)
{
    const wm_field *field = &source->roles[role];
    const char *bytes = field->first + first * field->stride;
    const size_t stride = every * field->stride;
    const bool big = source->big_endian;
    /* PCL keeps a colour's bits in a float. */
    const char type = (char)(role == WM_RGB && field->size == 4 ? 'U' : field->type);

    if (field->size == 4 && type == 'F')
        decode_as(bytes, stride, 'F', 4, big, role, b);
    else if (field->size == 4)
        decode_as(bytes, stride, type, 4, big, role, b);
    else if (field->size == 8)
        decode_as(bytes, stride, type, 8, big, role, b);
    else if (field->size == 2)
        decode_as(bytes, stride, type, 2, big, role, b);
    else
        decode_as(bytes, stride, type, 1, false, role, b);
}

static void decode_binary(const wm_source *source, size_t first, size_t every, block *b)
{
    for (wm_role role = 0; role < WM_ROLE_COUNT; role++)
        if (has(source, role))
            decode_field(source, role, first, every, b);
}

static wm_status decode_text(const wm_source *source, wm_lines *lines, block *b, wm_error *error)
{
    wm_pick picks[WM_ROLE_COUNT];
    size_t count = 0;
    for (wm_role role = 0; role < WM_ROLE_COUNT; role++)
        if (has(source, role))
            picks[count++] = (wm_pick){source->roles[role].cell, role};
    wm_sort_picks(picks, count);

    for (size_t i = 0; i < b->count; i++) {
        wm_span row;
        if (!wm_next_row(&source->sheet, lines, &row, NULL))
            return WM_FAIL(error, WM_IO, "%s: the file changed while it was being read", source->file.name);
        WM_TRY(wm_read_row(&source->sheet, row, lines->number, picks, count, b->values[i], error));
    }
    return WM_OK;
}

void wm_source_find_channel_top(wm_source *source)
{
    if (!has_channels(source) || source->channel_top > 0)
        return;
    source->channel_top = 255;
    if (source->roles[WM_RED].size == 1 || source->count == 0)
        return;

    block b = {.count = WM_MIN(source->count, (size_t)BLOCK)};
    wm_lines lines = source->sheet.rows;
    if (!source->piece_starts)
        decode_binary(source, 0, source->count / b.count, &b);
    else if (decode_text(source, &lines, &b, NULL) != WM_OK)
        return;

    double top = 0;
    for (size_t i = 0; i < b.count; i++)
        top = fmax(fmax(top, b.values[i][WM_RED]), fmax(b.values[i][WM_GREEN], b.values[i][WM_BLUE]));
    if (top > 255)
        source->channel_top = 65535;
    else if (top > 0 && top <= 1 && source->roles[WM_RED].type == 'F')
        source->channel_top = 1;
}

static uint32_t whole(double value)
{
    return value >= 0 && value <= UINT32_MAX ? (uint32_t)value : 0;
}

/* Text has a packed colour as a whole number, or as the float with the same bits. */
static uint32_t packed_colour(double value)
{
    if (value >= INT32_MIN && value <= UINT32_MAX && value == floor(value))
        return (uint32_t)(int64_t)value & 0xffffff;
    const union {
        float narrow;
        uint32_t bits;
    } colour = {fabs(value) <= FLT_MAX ? (float)value : 0};
    return colour.bits & 0xffffff;
}

static uint32_t colour_of(const wm_source *source, const double *values)
{
    if (!has_channels(source))
        return packed_colour(values[WM_RGB]);
    const double gain = 255 / source->channel_top;
    uint32_t colour = 0;
    for (wm_role channel = WM_RED; channel <= WM_BLUE; channel++)
        colour = colour << 8 | WM_MIN(whole(gain * values[channel] + 0.5), 255U);
    return colour;
}

static void keep_finite(const wm_source *source, const block *b, wm_cloud *cloud)
{
    const wm_vec3 step = source->step;
    const wm_vec3 origin = source->origin;
    const wm_vec3 unit = source->unit_m;
    for (size_t i = 0; i < b->count; i++) {
        const double *v = b->values[i];
        const wm_vec3 p = {unit.x * (origin.x + step.x * v[WM_X]), unit.y * (origin.y + step.y * v[WM_Y]),
                           unit.z * (origin.z + step.z * v[WM_Z])};
        if (!isfinite(p.x) || !isfinite(p.y) || !isfinite(p.z))
            continue;

        const size_t at = cloud->count++;
        cloud->points[at] = p;
        if (cloud->times_s)
            cloud->times_s[at] = isfinite(v[WM_TIME]) ? wm_seconds(v[WM_TIME]) : 0;
        if (cloud->intensities)
            cloud->intensities[at] = fabs(v[WM_INTENSITY]) <= FLT_MAX ? (float)v[WM_INTENSITY] : 0;
        if (cloud->colours)
            cloud->colours[at] = colour_of(source, v);
        if (cloud->labels)
            cloud->labels[at] = whole(v[WM_LABEL]) & source->label_mask;
    }
}

static void *array_if(bool wanted, size_t count, size_t size, bool *failed)
{
    void *array = wanted ? reallocarray(NULL, count + 1, size) : NULL;
    *failed |= wanted && !array;
    return array;
}

static wm_status reserve(const wm_source *source, size_t count, wm_cloud *cloud, wm_error *error)
{
    bool failed = false;
    cloud->points = array_if(true, count, sizeof *cloud->points, &failed);
    cloud->times_s = array_if(has(source, WM_TIME), count, sizeof *cloud->times_s, &failed);
    cloud->intensities = array_if(has(source, WM_INTENSITY), count, sizeof *cloud->intensities, &failed);
    cloud->colours =
        array_if(has(source, WM_RGB) || has_channels(source), count, sizeof *cloud->colours, &failed);
    cloud->labels = array_if(has(source, WM_LABEL), count, sizeof *cloud->labels, &failed);
    return failed ? WM_FAIL(error, WM_NO_MEMORY, "%s: out of memory for %zu points", source->file.name, count)
                  : WM_OK;
}

static wm_status read_records(const wm_source *source, size_t start, size_t end, wm_cloud *cloud,
                              wm_error *error)
{
    WM_TRY(reserve(source, end - start, cloud, error));
    wm_lines lines = source->piece_starts ? source->piece_starts[start / WM_PIECE_RECORDS] : (wm_lines){0};
    block b = {0};
    for (size_t at = start; at < end; at += b.count) {
        b.count = WM_MIN(end - at, (size_t)BLOCK);
        if (source->piece_starts)
            WM_TRY(decode_text(source, &lines, &b, error));
        else
            decode_binary(source, at, 1, &b);
        keep_finite(source, &b, cloud);

        if ((at + b.count) % WM_PIECE_RECORDS == 0 || at + b.count == end) {
            wm_file_rest(&source->file);
            wm_file_rest(&source->companion);
        }
    }
    return WM_OK;
}

wm_status wm_source_read(const wm_source *source, size_t first, size_t count, wm_cloud *cloud,
                         wm_error *error)
{
    *cloud = (wm_cloud){0};
    if (source->only_poses)
        return WM_FAIL(error, WM_INVALID, "%s: it holds poses, and no points", source->file.name);

    const wm_vec3 unit = source->unit_m;
    cloud->sensor =
        (wm_vec3){unit.x * source->sensor.x, unit.y * source->sensor.y, unit.z * source->sensor.z};
    const wm_status status =
        read_records(source, first * WM_PIECE_RECORDS,
                     WM_MIN((first + count) * WM_PIECE_RECORDS, source->count), cloud, error);
    if (status != WM_OK)
        wm_cloud_free(cloud);
    return status;
}
