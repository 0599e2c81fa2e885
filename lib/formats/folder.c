#include "formats/folder.h"

#include "formats/poses.h"

#include <limits.h>
#include <stdlib.h>

/* The names that tools give things, the most telling first. Case does not count. */
static const char SCAN_FOLDERS[] = "scans velodyne pcd pcds keyframes clouds pointclouds patches lidar";
static const char POSE_FILES[] =
    "poses.tum poses_tum.txt optimized_poses.txt poses.txt poses_kitti.txt poses.csv "
    "transformations.pcd trajectory.tum trajectory.txt keyframetrajectory.txt "
    "groundtruth.txt";
static const char WHOLE_CLOUDS[] =
    "cloud.pcd globalmap.pcd cloudglobal.pcd finalcloud.pcd points3d.bin points3d.txt";
static const char MODEL_FOLDERS[] = "sparse 0";

/* A folder may hold each scan twice, or notes among them, so only one of these counts. The last two, which
 * notes have too, count only where there is no other. */
static const char *const CLOUD_ENDINGS[] = {".pcd", ".ply", ".bin", ".las", ".laz",
                                            ".xyz", ".pts", ".obj", ".csv", ".txt"};

static bool has_ending(const char *name, const char *ending)
{
    return wm_span_ends(wm_span_of(name), ending);
}

/* Gathers the listed clouds of the commonest kind, other than the file of poses. */
static wm_status gather_clouds(wm_names *names, const wm_listing *listing, const char *poses,
                               wm_contents *contents)
{
    const char *ending = CLOUD_ENDINGS[0];
    size_t most = 0;
    for (size_t e = 0; e < WM_COUNT(CLOUD_ENDINGS) && !(most > 0 && e >= WM_COUNT(CLOUD_ENDINGS) - 2); e++) {
        size_t count = 0;
        for (size_t i = 0; i < listing->count; i++)
            count += listing->items[i] != poses && has_ending(listing->items[i], CLOUD_ENDINGS[e]);
        ending = count > most ? CLOUD_ENDINGS[e] : ending;
        most = WM_MAX(most, count);
    }

    WM_ALLOC(names->arena, names->error, contents->clouds, most);
    for (size_t i = 0; i < listing->count; i++)
        if (listing->items[i] != poses && has_ending(listing->items[i], ending))
            contents->clouds[contents->cloud_count++] = listing->items[i];
    return WM_OK;
}

static wm_status take_one_cloud(wm_names *names, const char *cloud, const char *poses, wm_contents *contents)
{
    WM_ALLOC(names->arena, names->error, contents->clouds, 1);
    contents->clouds[0] = cloud;
    contents->cloud_count = 1;
    return poses ? wm_path_read_near(poses, poses, &contents->path, &contents->path_format, names->error)
                 : WM_OK;
}

/* The only entry with this ending, or NULL. */
static const char *find_only(const wm_listing *listing, const char *ending)
{
    const char *found = NULL;
    size_t count = 0;
    for (size_t i = 0; i < listing->count; i++)
        if (has_ending(listing->items[i], ending))
            found = count++ ? NULL : listing->items[i];
    return found;
}

static const char *find_poses(const wm_listing *listing)
{
    const char *found = wm_listed(listing, POSE_FILES, wm_is_file);
    return found ? found : find_only(listing, ".tum");
}

/* KITTI keeps the poses of sequences/07 in poses/07.txt. */
static wm_status find_sequence_poses(wm_names *names, const char *folder, const char **poses)
{
    char real[PATH_MAX];
    *poses = NULL;
    if (!realpath(folder, real))
        return WM_OK;
    const char *name;
    WM_TRY(wm_name_printf(names, &name, "%s/../../poses/%s.txt", folder, wm_base_name(real).start));
    *poses = wm_is_file(name) ? name : NULL;
    return WM_OK;
}

static wm_status pair_scans(wm_names *names, const wm_listing *listing, const char *scans, const char *poses,
                            wm_contents *contents)
{
    /* A graph may hold many robots' poses, so it is never taken for the path of a whole cloud. */
    poses = poses ? poses : find_only(listing, ".g2o");
    if (!poses)
        WM_TRY(find_sequence_poses(names, listing->folder, &poses));
    if (!poses)
        return WM_FAIL(names->error, WM_INVALID,
                       "%s has %zu scans, but no poses lie with them. Put poses.tum or poses.txt in %s",
                       scans, contents->cloud_count, listing->folder);

    contents->scans = true;
    WM_TRY(
        wm_path_read_near(poses, listing->items[0], &contents->path, &contents->path_format, names->error));
    if (contents->cloud_count != contents->path.count)
        return WM_FAIL(names->error, WM_INVALID,
                       "%s has %zu poses, but %s has %zu scans. Each scan needs one pose", poses,
                       contents->path.count, scans, contents->cloud_count);
    return WM_OK;
}

/* hdl_graph_slam and interactive_slam give each keyframe a numbered folder, with cloud.pcd and data. */
static wm_status gather_keyframes(wm_names *names, const wm_listing *listing, wm_contents *contents)
{
    WM_ALLOC(names->arena, names->error, contents->clouds, listing->count);
    for (size_t i = 0; i < listing->count; i++) {
        const char *data;
        if (!wm_is_digit(*wm_base_name(listing->items[i]).start))
            continue;
        WM_TRY(wm_name_printf(names, &data, "%s/data", listing->items[i]));
        if (!wm_is_file(data))
            continue;
        WM_TRY(wm_read_keyframe_data(data, &contents->path, names->error));
        WM_TRY(wm_name_printf(names, &contents->clouds[contents->cloud_count++], "%s/cloud.pcd",
                              listing->items[i]));
        contents->scans = true;
        contents->path_format = "hdl_graph_slam";
    }
    return WM_OK;
}

/* Clouds that lie in the folder itself: one, the tiles of a survey, or scans. */
static wm_status take_loose_clouds(wm_names *names, const wm_listing *listing, const char *poses,
                                   wm_contents *contents)
{
    WM_TRY(gather_clouds(names, listing, poses, contents));
    if (contents->cloud_count == 0)
        return WM_FAIL(names->error, WM_INVALID,
                       "%s: the folder has no cloud, no scans/ with poses, and no COLMAP model",
                       listing->folder);
    if (contents->cloud_count == 1)
        return take_one_cloud(names, contents->clouds[0], poses, contents);
    if (!poses && (has_ending(contents->clouds[0], ".las") || has_ending(contents->clouds[0], ".laz")))
        return WM_OK;
    return pair_scans(names, listing, listing->folder, poses, contents);
}

/* COLMAP keeps its first model in sparse/0, or in sparse. */
static wm_status find_model(wm_names *names, wm_listing listing, const char **points)
{
    *points = NULL;
    for (int depth = 0; depth < 2 && !*points; depth++) {
        const char *inner = wm_listed(&listing, MODEL_FOLDERS, wm_is_folder);
        if (!inner)
            break;
        WM_TRY(wm_list(names, inner, &listing));
        *points = wm_listed(&listing, "points3d.bin points3d.txt", wm_is_file);
    }
    return WM_OK;
}

static wm_status find_in_folder(wm_names *names, const char *folder, wm_contents *contents)
{
    wm_listing listing;
    WM_TRY(wm_list(names, folder, &listing));
    if (wm_listed(&listing, "metadata.yaml", wm_is_file))
        for (size_t i = 0; i < listing.count; i++)
            if (has_ending(listing.items[i], ".db3") || has_ending(listing.items[i], ".mcap"))
                return WM_FAIL(names->error, WM_INVALID, "%s: this is a ROS 2 bag. %s", folder, WM_BAG_CURE);

    const char *poses = find_poses(&listing);
    const char *scans = wm_listed(&listing, SCAN_FOLDERS, wm_is_folder);
    const char *whole = wm_listed(&listing, WHOLE_CLOUDS, wm_is_file);
    if (scans) {
        wm_listing inner;
        WM_TRY(wm_list(names, scans, &inner));
        WM_TRY(gather_clouds(names, &inner, NULL, contents));
        /* FAST-LIO leaves its whole map in PCD/scans.pcd. */
        if (!whole && contents->cloud_count == 1 &&
            wm_span_is(wm_base_name(contents->clouds[0]), "scans.pcd"))
            whole = contents->clouds[0];
        else if (!whole || ((poses || find_only(&listing, ".g2o")) && contents->cloud_count > 0))
            return pair_scans(names, &listing, scans, poses, contents);
    }
    if (!whole)
        WM_TRY(find_model(names, listing, &whole));
    if (whole)
        return take_one_cloud(names, whole, poses, contents);

    WM_TRY(gather_keyframes(names, &listing, contents));
    return contents->scans ? WM_OK : take_loose_clouds(names, &listing, poses, contents);
}

wm_status wm_find_contents(wm_names *names, const char *location, wm_contents *contents)
{
    if (wm_is_folder(location))
        return find_in_folder(names, location, contents);
    if (!wm_is_file(location))
        return WM_FAIL(names->error, WM_NO_SUCH, "%s: no such file or folder", location);

    const char *cloud;
    const char *poses = NULL;
    WM_TRY(wm_name_printf(names, &cloud, "%s", location));
    if (!has_ending(location, ".tum"))
        WM_TRY(wm_name_beside(names, location, "", "tum", &poses));
    return take_one_cloud(names, cloud, poses, contents);
}
