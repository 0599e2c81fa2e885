/* Binary PCD and PLY, which differ in their headers and in how they keep a colour. */
#include <waymark/io.h>

#include "formats/text.h"

#include <math.h>

typedef struct layout {
    const wm_cloud *cloud;
    bool ply, floats;
} layout;

/* Within this of the origin, a float is good to half a millimetre. */
static bool floats_suffice(const wm_cloud *cloud)
{
    const double reach_m = 8192;
    for (size_t i = 0; i < cloud->count; i++) {
        const wm_vec3 p = cloud->points[i];
        if (fabs(p.x) > reach_m || fabs(p.y) > reach_m || fabs(p.z) > reach_m)
            return false;
    }
    return true;
}

static void write_pcd_header(const layout *l, FILE *out)
{
    const wm_cloud *cloud = l->cloud;
    const char *size = l->floats ? "4" : "8";
    static const char *const KEYS[] = {"FIELDS", "SIZE", "TYPE", "COUNT"};
    const struct {
        bool present;
        const char *entries[WM_COUNT(KEYS)];
    } fields[] = {{true, {"x", size, "F", "1"}},
                  {true, {"y", size, "F", "1"}},
                  {true, {"z", size, "F", "1"}},
                  {cloud->times_s, {"t", "8", "F", "1"}},
                  {cloud->intensities, {"intensity", "4", "F", "1"}},
                  {cloud->colours, {"rgb", "4", "F", "1"}},
                  {cloud->labels, {"label", "4", "U", "1"}}};

    fputs("VERSION 0.7", out);
    for (size_t key = 0; key < WM_COUNT(KEYS); key++) {
        fprintf(out, "\n%s", KEYS[key]);
        for (size_t i = 0; i < WM_COUNT(fields); i++)
            if (fields[i].present)
                fprintf(out, " %s", fields[i].entries[key]);
    }
    fprintf(out, "\nWIDTH %zu\nHEIGHT 1\nVIEWPOINT %.17g %.17g %.17g 1 0 0 0\nPOINTS %zu\nDATA binary\n",
            cloud->count, cloud->sensor.x, cloud->sensor.y, cloud->sensor.z, cloud->count);
}

static void write_ply_header(const layout *l, FILE *out)
{
    const wm_cloud *cloud = l->cloud;
    fprintf(out,
            "ply\nformat binary_little_endian 1.0\ncomment viewpoint %.17g %.17g %.17g\nelement vertex %zu\n",
            cloud->sensor.x, cloud->sensor.y, cloud->sensor.z, cloud->count);
    for (const char *axis = "xyz"; *axis; axis++)
        fprintf(out, "property %s %c\n", l->floats ? "float" : "double", *axis);
    fprintf(out, "%s%s%s%send_header\n", cloud->times_s ? "property double time\n" : "",
            cloud->intensities ? "property float intensity\n" : "",
            cloud->colours ? "property uchar red\nproperty uchar green\nproperty uchar blue\n" : "",
            cloud->labels ? "property uint label\n" : "");
}

static void write_point(const layout *l, size_t i, FILE *out)
{
    const wm_cloud *cloud = l->cloud;
    const wm_vec3 p = cloud->points[i];
    char record[64];
    char *end = l->floats ? mempcpy(record, (float[]){(float)p.x, (float)p.y, (float)p.z}, 3 * sizeof(float))
                          : mempcpy(record, &p, sizeof p);
    if (cloud->times_s)
        end = mempcpy(end, &cloud->times_s[i], sizeof *cloud->times_s);
    if (cloud->intensities)
        end = mempcpy(end, &cloud->intensities[i], sizeof *cloud->intensities);
    if (cloud->colours) {
        const uint32_t rgb = cloud->colours[i];
        end =
            l->ply ? mempcpy(end, (uint8_t[]){rgb >> 16, rgb >> 8, rgb}, 3) : mempcpy(end, &rgb, sizeof rgb);
    }
    if (cloud->labels)
        end = mempcpy(end, &cloud->labels[i], sizeof *cloud->labels);
    fwrite_unlocked(record, 1, (size_t)(end - record), out);
}

wm_status wm_cloud_write(const char *file, const wm_cloud *cloud, wm_error *error)
{
    const layout l = {cloud, wm_span_ends(wm_span_of(file), ".ply"), floats_suffice(cloud)};
    wm_output output;
    WM_TRY(wm_output_open(file, &output, error));
    (l.ply ? write_ply_header : write_pcd_header)(&l, output.stream);
    for (size_t i = 0; i < cloud->count; i++)
        write_point(&l, i, output.stream);
    return wm_output_close(&output, error);
}
