/* Tells which format a file is in. */
#include <waymark/io.h>

#include "formats/colmap.h"
#include "formats/names.h"
#include "formats/poses.h"
#include "formats/source.h"

static const char UNPACK[] = "Unpack it first";
static const char EXPORT[] = "Export it as PLY, LAS or PCD";

/* Files that are known, and not read. */
static const struct {
    const char *magic, *kind, *cure;
} OTHERS[] = {
    {"#ROSBAG", "a ROS 1 bag", WM_BAG_CURE},
    {"\x89MCAP", "an MCAP recording", WM_BAG_CURE},
    {"SQLite format 3", "an SQLite database, as a ROS 2 bag is", WM_BAG_CURE},
    {"ASTM-E57", "an E57 file", EXPORT},
    {"\x93NUMPY", "a NumPy array", "Give it to the Python client"},
    {"\x1f\x8b\x08", "a gzip archive", UNPACK},
    {"PK\x03\x04", "a zip archive or a spreadsheet", "Unpack it, or save it as CSV"},
    {"\x89PNG", "an image", "Give a point cloud"},
    {"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull"},
};

static bool starts_with(const wm_file *file, const char *magic)
{
    return file->size >= strlen(magic) && memcmp(file->bytes, magic, strlen(magic)) == 0;
}

static wm_reader *reader_by_content(const wm_file *file, bool text)
{
    if (starts_with(file, "LASF"))
        return wm_open_las;
    if (wm_file_opens_with(file, "ply") && wm_file_opens_with(file, "format"))
        return wm_open_ply;
    if (wm_file_opens_with(file, "FIELDS") &&
        (wm_file_opens_with(file, "SIZE") || wm_file_opens_with(file, "DATA")))
        return wm_open_pcd;
    if (wm_is_colmap(file, text))
        return wm_open_colmap;
    return text && wm_file_opens_with(file, "v") ? wm_open_obj : NULL;
}

/* Such a reader is mostly left to say what is wrong with the file. */
static wm_reader *reader_by_name(const char *name)
{
    static const struct {
        const char *ending;
        wm_reader *reader;
    } ENDINGS[] = {{".pcd", wm_open_pcd}, {".ply", wm_open_ply}, {".las", wm_open_las},
                   {".laz", wm_open_las}, {".obj", wm_open_obj}, {".bin", wm_open_kitti}};
    for (size_t i = 0; i < WM_COUNT(ENDINGS); i++)
        if (wm_span_ends(wm_span_of(name), ENDINGS[i].ending))
            return ENDINGS[i].reader;
    return NULL;
}

static wm_status open_text(wm_source *source, wm_error *error)
{
    wm_reader *named = reader_by_name(source->file.name);
    if (wm_is_g2o(&source->file)) {
        source->only_poses = true;
        return WM_OK;
    }

    const wm_status status = wm_sheet_survey(&source->file, &source->arena, &source->sheet, error);
    if (named && named != wm_open_kitti && (status != WM_OK || source->sheet.titled))
        return named(source, error);
    WM_TRY(status);
    source->only_poses = wm_sheet_holds_poses(&source->sheet);
    return source->only_poses ? WM_OK : wm_open_xyz(source, error);
}

static wm_status open_by_kind(wm_source *source, wm_error *error)
{
    const wm_file *file = &source->file;
    for (size_t i = 0; i < WM_COUNT(OTHERS); i++)
        if (starts_with(file, OTHERS[i].magic))
            return WM_FAIL(error, WM_INVALID, "%s: this is %s. %s", file->name, OTHERS[i].kind,
                           OTHERS[i].cure);

    const bool text = wm_file_is_text(file);
    wm_reader *reader = reader_by_content(file, text);
    if (!reader)
        reader = text ? open_text : reader_by_name(file->name);
    if (!reader)
        return WM_FAIL(error, WM_INVALID,
                       "%s: this is none of PCD, PLY, LAS, KITTI .bin, COLMAP, OBJ and rows of text. %s",
                       file->name, EXPORT);
    return reader(source, error);
}

wm_status wm_source_open(const char *name, wm_source *source, wm_error *error)
{
    *source = (wm_source){.step = {1, 1, 1}, .unit_m = {1, 1, 1}, .label_mask = UINT32_MAX};
    WM_TRY(wm_file_open(name, &source->file, error));
    WM_TRY(open_by_kind(source, error));
    wm_source_find_channel_top(source);
    return WM_OK;
}

wm_status wm_cloud_read(const char *file, wm_cloud *cloud, wm_error *error)
{
    *cloud = (wm_cloud){0};
    wm_source source;
    wm_status status = wm_source_open(file, &source, error);
    if (status == WM_OK)
        status = wm_source_read(&source, 0, wm_source_piece_count(&source), cloud, error);
    wm_source_close(&source);
    return status;
}
