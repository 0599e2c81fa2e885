/* KITTI scans: four floats a point, with no header. SemanticKITTI's labels lie in a file of their own. */
#include "formats/names.h"
#include "formats/source.h"

#include <math.h>

/* With no header, only a sample of the values can tell what a file is. */
static const size_t SAMPLE = 128;

static double value_of(const wm_file *file, size_t floats, size_t point, size_t index)
{
    return wm_value_at(file->bytes + (point * floats + index) * sizeof(float), 'F', sizeof(float), false);
}

/* nuScenes adds a fifth float: the number of the laser's ring. */
static bool has_rings(const wm_file *file)
{
    const size_t count = file->size / (5 * sizeof(float));
    if (wm_span_ends(wm_span_of(file->name), ".pcd.bin"))
        return true;
    if (file->size % (5 * sizeof(float)) != 0 || count < SAMPLE)
        return false;

    size_t rings = 0;
    size_t fractions = 0;
    for (size_t i = 0; i < SAMPLE; i++) {
        const double ring = value_of(file, 5, i * count / SAMPLE, 4);
        const double x = value_of(file, 5, i * count / SAMPLE, 0);
        rings += ring >= 0 && ring < 256 && ring == floor(ring);
        fractions += x != floor(x);
    }
    return rings == SAMPLE && 2 * fractions > SAMPLE;
}

/* Other bytes, read as floats, are mostly huge or tiny. */
static bool holds_floats(const wm_file *file, size_t floats, size_t count)
{
    const size_t sample = WM_MIN(count, SAMPLE);
    size_t wild = 0;
    for (size_t i = 0; i < 3 * sample; i++) {
        const double size = fabs(value_of(file, floats, i / 3 * count / sample, i % 3));
        wild += isfinite(size) && size != 0 && (size > 1e8 || size < 1e-20);
    }
    return 20 * wild <= 3 * sample;
}

static wm_status open_labels(wm_source *source, wm_error *error)
{
    wm_names names = {&source->arena, error};
    const char *file;
    WM_TRY(wm_name_beside(&names, source->file.name, "", "label", &file));
    if (!file)
        WM_TRY(wm_name_beside(&names, source->file.name, "../labels/", "label", &file));
    if (!file)
        return WM_OK;

    WM_TRY(wm_file_open_raw(file, &source->companion, error));
    if (source->companion.size != source->count * sizeof(uint32_t))
        return WM_FAIL(error, WM_INVALID, "%s has %zu labels, but %s has %zu points. Each point needs one",
                       file, source->companion.size / sizeof(uint32_t), source->file.name, source->count);
    source->roles[WM_LABEL] =
        (wm_field){.type = 'U', .size = 4, .first = source->companion.bytes, .stride = 4};
    /* The upper half numbers the instance. */
    source->label_mask = 0xffff;
    return WM_OK;
}

wm_status wm_open_kitti(wm_source *source, wm_error *error)
{
    const wm_file *file = &source->file;
    const size_t floats = has_rings(file) ? 5 : 4;
    const size_t stride = floats * sizeof(float);
    source->format = "KITTI";
    source->count = file->size / stride;
    if (!holds_floats(file, floats, source->count))
        return WM_FAIL(error, WM_INVALID,
                       "%s: this is not a KITTI scan, of x, y, z and intensity as 32-bit floats", file->name);
    if (file->size % stride != 0)
        return WM_FAIL(
            error, WM_INVALID,
            "%s: a KITTI scan has %zu bytes a point, and %zu are left over. Was the copy cut short?",
            file->name, stride, file->size % stride);

    static const wm_role ORDER[] = {WM_X, WM_Y, WM_Z, WM_INTENSITY};
    for (size_t i = 0; i < WM_COUNT(ORDER); i++)
        source->roles[ORDER[i]] =
            (wm_field){.type = 'F', .size = 4, .first = file->bytes + 4 * i, .stride = stride};
    return open_labels(source, error);
}
