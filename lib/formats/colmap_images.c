#include "formats/colmap.h"
#include "formats/names.h"
#include "formats/poses.h"

#include <stdlib.h>

typedef struct __attribute__((packed)) image_record {
    uint32_t id;
    double pose[7];
    uint32_t camera;
} image_record;

/* An image's observations are x, y and a point's id, 8 bytes each. */
static const size_t OBSERVATION_BYTES = 24;

/* From qw qx qy qz tx ty tz, which take the world to the camera. */
static bool invert_pose(const double v[7], wm_se3 *T_world_camera)
{
    wm_se3 T_camera_world;
    if (!wm_pose_from_quaternion((wm_vec3){v[4], v[5], v[6]}, (wm_quaternion){v[1], v[2], v[3], v[0]},
                                 &T_camera_world))
        return false;
    *T_world_camera = wm_sim3_rigid_part(wm_sim3_inverse(wm_sim3_from_se3(T_camera_world)));
    return true;
}

static bool take_image(wm_span *data, wm_colmap_image *image)
{
    image_record record;
    double pose[7];
    uint64_t observations;
    if (!wm_take_bytes(data, &record, sizeof record))
        return false;
    memcpy(pose, (const char *)&record + offsetof(image_record, pose), sizeof pose);
    image->id = record.id;
    image->name = (wm_span){data->start, memchr(data->start, 0, wm_span_size(*data))};
    return image->name.end && wm_take_bytes(data, NULL, wm_span_size(image->name) + 1) &&
           wm_take_bytes(data, &observations, sizeof observations) &&
           observations <= SIZE_MAX / OBSERVATION_BYTES &&
           wm_take_bytes(data, NULL, observations * OBSERVATION_BYTES) &&
           invert_pose(pose, &image->T_world_camera);
}

static wm_status read_binary(const wm_file *file, wm_arena *arena, wm_colmap_images *images, wm_error *error)
{
    wm_span data = wm_lines_of(file).rest;
    uint64_t promised = 1;
    const bool fits =
        wm_take_bytes(&data, &promised, sizeof promised) && promised <= file->size / sizeof(image_record);
    WM_ALLOC(arena, error, images->items, fits ? promised : 0);
    while (fits && images->count < promised && take_image(&data, &images->items[images->count]))
        images->count++;
    if (images->count < promised || data.start < data.end)
        return WM_FAIL(
            error, WM_INVALID,
            "%s: the header promises %zu images, which is not what follows. Was the copy cut short?",
            file->name, (size_t)promised);
    return WM_OK;
}

/* Each image's line is followed by one of observations, in threes, which is blank when there are none. */
static bool next_image_line(wm_lines *lines, wm_span *line)
{
    while (wm_next_line(lines, line)) {
        size_t words = 0;
        wm_span last = {0};
        for (wm_span rest = *line, word; wm_next_word(&rest, &word); words++)
            last = word;
        double value;
        if (words % 3 != 0 || !wm_parse_number(last, &value))
            return true;
    }
    return false;
}

static wm_status read_text(const wm_file *file, wm_arena *arena, wm_colmap_images *images, wm_error *error)
{
    size_t count = 0;
    wm_span line;
    for (wm_lines lines = wm_lines_of(file); next_image_line(&lines, &line);)
        count++;
    WM_ALLOC(arena, error, images->items, WM_MIN(count, file->size / sizeof "1 1 0 0 0 0 0 0 1") + 1);

    for (wm_lines lines = wm_lines_of(file); next_image_line(&lines, &line); images->count++) {
        wm_colmap_image *image = &images->items[images->count];
        wm_span id;
        double v[8];
        if (!wm_next_word(&line, &id) || !wm_parse_count(id, &image->id) || !wm_take_numbers(&line, 8, v) ||
            !invert_pose(v, &image->T_world_camera))
            return WM_FAIL_AT(
                error, file->name, lines.number,
                "an image is its id, a unit quaternion, a translation, a camera's id and a name");
        image->name = wm_span_trimmed(line);
    }

    const size_t promised = wm_colmap_promised(file, "Number of images:");
    if (promised != SIZE_MAX && count < promised)
        return WM_FAIL(error, WM_INVALID,
                       "%s: the header promises %zu images, but there are %zu. Was the copy cut short?",
                       file->name, promised, count);
    return WM_OK;
}

static int by_name(const void *a, const void *b)
{
    return wm_compare_naturally(((const wm_colmap_image *)a)->name, ((const wm_colmap_image *)b)->name);
}

static int by_id(const void *a, const void *b)
{
    const size_t left = ((const wm_colmap_image *)a)->id;
    const size_t right = ((const wm_colmap_image *)b)->id;
    return (left > right) - (left < right);
}

wm_status wm_colmap_read_images(const wm_file *file, wm_arena *arena, wm_colmap_images *images, wm_path *path,
                                wm_error *error)
{
    WM_TRY((wm_file_is_text(file) ? read_text : read_binary)(file, arena, images, error));
    qsort(images->items, images->count, sizeof *images->items, by_name);
    for (size_t i = 0; i < images->count; i++) {
        images->items[i].time_s = (double)i;
        WM_TRY(wm_path_append(path, (wm_stamped_pose){(double)i, images->items[i].T_world_camera}, error));
    }
    qsort(images->items, images->count, sizeof *images->items, by_id);
    return WM_OK;
}
