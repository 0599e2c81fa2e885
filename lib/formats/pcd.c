/* Point Cloud Library files: ascii, binary and compressed in, binary out. */
#include <waymark/io.h>

#include "formats/pcd_header.h"

#include <lzf.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    X,
    Y,
    Z,
    TIME,
    INTENSITY,
    COLOUR,
    LABEL,
    WANTED
};

typedef struct pcd_reader {
    const char *name;
    wm_pcd_header header;
    const wm_pcd_field *wanted[WANTED];
    wm_cloud *cloud;
    wm_error *error;
} pcd_reader;

static wm_status find_fields(pcd_reader *reader)
{
    static const struct {
        const char *name;
        int role;
    } ROLES[] = {{"x", X},
                 {"y", Y},
                 {"z", Z},
                 {"t", TIME},
                 {"time", TIME},
                 {"timestamp", TIME},
                 {"intensity", INTENSITY},
                 {"rgb", COLOUR},
                 {"rgba", COLOUR},
                 {"label", LABEL}};

    for (size_t i = 0; i < reader->header.field_count; i++) {
        const wm_pcd_field *field = &reader->header.fields[i];
        for (size_t r = 0; r < WM_COUNT(ROLES); r++)
            if (field->count > 0 && wm_span_is(field->name, ROLES[r].name) && !reader->wanted[ROLES[r].role])
                reader->wanted[ROLES[r].role] = field;
    }
    if (!reader->wanted[X] || !reader->wanted[Y] || !reader->wanted[Z])
        return WM_FAIL(reader->error, WM_INVALID, "%s: FIELDS must include x, y and z", reader->name);
    return WM_OK;
}

static wm_status cut_short(const pcd_reader *reader, size_t present)
{
    return WM_FAIL(reader->error, WM_INVALID,
                   "%s: the header promises %zu points, but the file ends after %zu. Was the copy cut short?",
                   reader->name, reader->header.points, present);
}

static wm_status reserve(const pcd_reader *reader, size_t count)
{
    wm_cloud *cloud = reader->cloud;
    cloud->points = calloc(count + 1, sizeof *cloud->points);
    if (reader->wanted[TIME])
        cloud->times_s = calloc(count + 1, sizeof *cloud->times_s);
    if (reader->wanted[INTENSITY])
        cloud->intensities = calloc(count + 1, sizeof *cloud->intensities);
    if (reader->wanted[COLOUR])
        cloud->colours = calloc(count + 1, sizeof *cloud->colours);
    if (reader->wanted[LABEL])
        cloud->labels = calloc(count + 1, sizeof *cloud->labels);
    if (!cloud->points || (reader->wanted[TIME] && !cloud->times_s) ||
        (reader->wanted[INTENSITY] && !cloud->intensities) || (reader->wanted[COLOUR] && !cloud->colours) ||
        (reader->wanted[LABEL] && !cloud->labels))
        return WM_FAIL(reader->error, WM_NO_MEMORY, "%s: out of memory for %zu points", reader->name, count);
    return WM_OK;
}

static uint32_t whole(double value)
{
    return value >= 0 && value <= UINT32_MAX ? (uint32_t)value : 0;
}

static void keep_if_finite(wm_cloud *cloud, const double values[WANTED])
{
    if (!isfinite(values[X]) || !isfinite(values[Y]) || !isfinite(values[Z]))
        return;
    if (cloud->times_s)
        cloud->times_s[cloud->count] = isfinite(values[TIME]) ? values[TIME] : 0;
    if (cloud->intensities)
        cloud->intensities[cloud->count] = fabs(values[INTENSITY]) < 1e38 ? (float)values[INTENSITY] : 0;
    if (cloud->colours)
        cloud->colours[cloud->count] = whole(values[COLOUR]) & 0xffffff;
    if (cloud->labels)
        cloud->labels[cloud->count] = whole(values[LABEL]);
    cloud->points[cloud->count++] = (wm_vec3){values[X], values[Y], values[Z]};
}

static wm_status read_line(const pcd_reader *reader, wm_span line, double values[WANTED])
{
    const size_t number = reader->header.data.number;
    size_t column = 0;
    for (wm_span word; wm_next_word(&line, &word); column++)
        for (int w = 0; w < WANTED; w++)
            if (reader->wanted[w] && reader->wanted[w]->column == column &&
                !wm_parse_number(word, &values[w]))
                return WM_FAIL(reader->error, WM_INVALID, "%s, line %zu: \"%.*s\" is not a number",
                               reader->name, number, wm_span_quoted(word), word.start);

    if (column != reader->header.point_words)
        return WM_FAIL(reader->error, WM_INVALID,
                       "%s, line %zu: there are %zu values, but the header promises %zu", reader->name,
                       number, column, reader->header.point_words);
    return WM_OK;
}

static wm_status read_ascii(pcd_reader *reader)
{
    wm_pcd_header *header = &reader->header;
    const size_t shortest_line = sizeof "0 0 0" - 1;
    WM_TRY(reserve(reader, WM_MIN(header->points, (size_t)(header->data.rest.end - header->data.rest.start) /
                                                      shortest_line)));

    wm_span line;
    for (size_t i = 0; i < header->points; i++) {
        double values[WANTED] = {0};
        if (!wm_next_line(&header->data, &line))
            return cut_short(reader, i);
        WM_TRY(read_line(reader, line, values));
        keep_if_finite(reader->cloud, values);
    }
    if (wm_next_line(&header->data, &line) && *line.start != '\0')
        return WM_FAIL(reader->error, WM_INVALID,
                       "%s, line %zu: there are more points than the %zu in the header", reader->name,
                       header->data.number, header->points);
    return WM_OK;
}

static double decode(const char *bytes, const wm_pcd_field *field)
{
    if (field->type == 'F' && field->size == 4) {
        float value;
        memcpy(&value, bytes, sizeof value);
        return value;
    }
    if (field->type == 'F') {
        double value;
        memcpy(&value, bytes, sizeof value);
        return value;
    }

    uint64_t bits = 0;
    memcpy(&bits, bytes, field->size);
    const uint64_t sign = (uint64_t)1 << (8 * field->size - 1);
    return field->type == 'U' ? (double)bits : (double)(int64_t)((bits ^ sign) - sign);
}

/* A compressed file holds one field after another, and a binary one holds one point after another. */
static wm_status read_packed(const pcd_reader *reader, const char *bytes)
{
    const wm_pcd_header *header = &reader->header;
    const bool by_field = header->encoding == WM_PCD_COMPRESSED;
    WM_TRY(reserve(reader, header->points));

    for (size_t i = 0; i < header->points; i++) {
        double values[WANTED] = {0};
        for (int w = 0; w < WANTED; w++) {
            const wm_pcd_field *field = reader->wanted[w];
            if (field)
                values[w] =
                    decode(bytes + (by_field ? field->offset * header->points + i * field->size * field->count
                                             : i * header->point_bytes + field->offset),
                           field);
        }
        keep_if_finite(reader->cloud, values);
    }
    return WM_OK;
}

static wm_status read_compressed(const pcd_reader *reader, const char *bytes, size_t available)
{
    /* LZF's longest match turns 3 bytes into 264. */
    const size_t best_ratio = 88;
    struct {
        uint32_t packed, plain;
    } sizes = {0};
    if (available >= sizeof sizes)
        memcpy(&sizes, bytes, sizeof sizes);
    if (available < sizeof sizes + sizes.packed)
        return WM_FAIL(reader->error, WM_INVALID,
                       "%s: the compressed data ends early. Was the copy cut short?", reader->name);
    if (sizes.plain / reader->header.point_bytes != reader->header.points ||
        sizes.plain > best_ratio * sizes.packed)
        return WM_FAIL(reader->error, WM_INVALID,
                       "%s: the compressed data cannot hold the %zu points in the header", reader->name,
                       reader->header.points);

    char *plain = malloc((size_t)sizes.plain + 1);
    if (!plain)
        return WM_FAIL(reader->error, WM_NO_MEMORY, "%s: out of memory", reader->name);
    const wm_status status =
        lzf_decompress(bytes + sizeof sizes, sizes.packed, plain, sizes.plain) == sizes.plain
            ? read_packed(reader, plain)
            : WM_FAIL(reader->error, WM_INVALID, "%s: the compressed data is damaged", reader->name);
    free(plain);
    return status;
}

static wm_status read_pcd(const wm_file *file, wm_cloud *cloud, wm_error *error)
{
    pcd_reader reader = {.name = file->name, .cloud = cloud, .error = error};
    WM_TRY(wm_pcd_read_header(file, &reader.header, error));
    WM_TRY(find_fields(&reader));
    cloud->sensor = reader.header.viewpoint;
    /* PCL keeps a colour's bits in a float. */
    if (reader.wanted[COLOUR])
        reader.header.fields[reader.wanted[COLOUR] - reader.header.fields].type = 'U';

    const wm_span data = reader.header.data.rest;
    const size_t available = (size_t)(data.end - data.start);
    if (reader.header.encoding == WM_PCD_ASCII)
        return read_ascii(&reader);
    if (reader.header.encoding == WM_PCD_COMPRESSED && reader.header.points > 0)
        return read_compressed(&reader, data.start, available);
    if (available / reader.header.point_bytes < reader.header.points)
        return cut_short(&reader, available / reader.header.point_bytes);
    return read_packed(&reader, data.start);
}

wm_status wm_cloud_read(const char *file, wm_cloud *cloud, wm_error *error)
{
    *cloud = (wm_cloud){0};
    wm_file mapped;
    WM_TRY(wm_file_open(file, &mapped, error));
    const wm_status status = read_pcd(&mapped, cloud, error);
    wm_file_close(&mapped);
    if (status != WM_OK)
        wm_cloud_free(cloud);
    return status;
}

/* Within this of the origin, a float is good to half a millimetre. */
static bool floats_suffice(const wm_cloud *cloud)
{
    const double reach_m = 8192;
    for (const wm_vec3 *p = cloud->points; p < cloud->points + cloud->count; p++)
        if (fabs(p->x) > reach_m || fabs(p->y) > reach_m || fabs(p->z) > reach_m)
            return false;
    return true;
}

wm_status wm_cloud_write(const char *file, const wm_cloud *cloud, wm_error *error)
{
    wm_output output;
    WM_TRY(wm_output_open(file, &output, error));

    const bool floats = floats_suffice(cloud);
    const bool timed = cloud->times_s;
    fprintf(output.stream, "VERSION 0.7\nFIELDS x y z%s\nSIZE %s%s\nTYPE F F F%s\nCOUNT 1 1 1%s\n",
            timed ? " t" : "", floats ? "4 4 4" : "8 8 8", timed ? " 8" : "", timed ? " F" : "",
            timed ? " 1" : "");
    fprintf(output.stream,
            "WIDTH %zu\nHEIGHT 1\nVIEWPOINT %.17g %.17g %.17g 1 0 0 0\nPOINTS %zu\nDATA binary\n",
            cloud->count, cloud->sensor.x, cloud->sensor.y, cloud->sensor.z, cloud->count);

    for (size_t i = 0; i < cloud->count; i++) {
        const wm_vec3 p = cloud->points[i];
        if (floats)
            fwrite((float[]){(float)p.x, (float)p.y, (float)p.z}, sizeof(float), 3, output.stream);
        else
            fwrite(&p, sizeof p, 1, output.stream);
        if (timed)
            fwrite(&cloud->times_s[i], sizeof(double), 1, output.stream);
    }
    return wm_output_close(&output, error);
}
