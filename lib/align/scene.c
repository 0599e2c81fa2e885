#include "align/scene.h"

#include "base/order.h"

/* A landmark's depth error grows with the square of its range, so far ones only blur the fit. */
static const double VISION_REACH = 28;
static const double LASER_REACH = 70;
/* However far off its points are, a query is fitted within this of its track. */
static const double MAX_REACH = 140;

/* Ground points kept for each point of structure. They fix height, roll and pitch, which takes few. */
static const double GROUND_SHARE = 0.35;

wm_vec3 wm_view_sensor(const wm_view *view)
{
    return view->path.count ? view->path.poses[view->path.count - 1].pose.translation : view->cloud.sensor;
}

wm_status wm_view_points(const wm_view *view, wm_sim3 T, wm_job *job, wm_points *points)
{
    *points = (wm_points){0};
    WM_NEW(job, points->items, view->cloud.count);
    for (size_t i = 0; i < view->cloud.count; i++) {
        const wm_vec3 p = wm_sim3_apply(T, view->cloud.points[i]);
        if (wm_dot(p, p) < WM_MAX_REACH * WM_MAX_REACH)
            points->items[points->count++] = wm_point_at(p, view->poses[i]);
    }
    return WM_OK;
}

/* A merged cloud's sensor is often just its frame's origin. One of its middle points then stands in. */
static wm_status stand_in_track(wm_scene *scene, wm_job *job, wm_track *track)
{
    scene->has_sensor = hypot(scene->sensor.x, scene->sensor.y) < LASER_REACH;
    wm_vec3 centre = scene->sensor;
    for (size_t i = 0; i < scene->points.count && !scene->has_sensor; i++)
        if (wm_norm(wm_point_position(scene->points.items[i])) < wm_norm(centre))
            centre = wm_point_position(scene->points.items[i]);

    wm_stamped_pose pose = {.pose.translation = centre};
    return wm_track_create((wm_path){&pose, 1}, wm_sim3_identity(), &job->arena, job->error, track);
}

/* The usual reach for the sensor, or more if that would leave out most of the structure. */
static double choose_reach(const wm_patch *patch)
{
    enum {
        SAMPLE = 101
    };
    double ranges[SAMPLE] = {0};
    for (size_t i = 0; i < SAMPLE && patch->structure.count > 0; i++)
        ranges[i] = wm_patch_range(patch, patch->structure.items[i * patch->structure.count / SAMPLE]);
    const double usual = patch->modality == WM_LASER ? LASER_REACH : VISION_REACH;
    return fmax(usual, fmin(wm_quantile(ranges, SAMPLE, 0.6), MAX_REACH));
}

static wm_status choose_probes(wm_scene *scene, wm_points ground, wm_job *job)
{
    wm_points structure;
    WM_TRY(wm_patch_near(&scene->patch, scene->patch.structure, scene->reach, job, &structure));
    WM_TRY(wm_patch_near(&scene->patch, ground, scene->reach, job, &ground));
    wm_points_shuffle(structure);
    wm_points_shuffle(ground);

    wm_points solid = {.count = structure.count +
                                WM_MIN(ground.count, (size_t)(GROUND_SHARE * (double)structure.count))};
    WM_NEW(job, solid.items, solid.count);
    for (size_t i = 0; i < solid.count; i++)
        solid.items[i] = i < structure.count ? structure.items[i] : ground.items[i - structure.count];
    wm_points_shuffle(solid);

    scene->box = solid.count ? wm_points_box(solid) : (wm_box){0};
    WM_TRY(wm_probes_create(structure, job, &scene->structure));
    return wm_probes_create(solid, job, &scene->solid);
}

wm_sim3 wm_scene_frame(const wm_view *view, wm_levelling levelling)
{
    const wm_sim3 level = {wm_rotation_levelling(levelling.up), {0, 0, 0}, levelling.cells_per_unit};
    return wm_sim3_compose(level, wm_sim3_shift(wm_times(wm_cloud_middle(&view->cloud), -1)));
}

wm_status wm_scene_prepare(const wm_view *view, wm_levelling levelling, wm_job *job, wm_scene *scene)
{
    const wm_sim3 T = wm_scene_frame(view, levelling);
    *scene = (wm_scene){.T_scene_query = T,
                        .sensing = view->sensing,
                        .sensor = wm_sim3_apply(T, wm_view_sensor(view)),
                        .has_path = view->path.count > 1,
                        .has_sensor = true};
    WM_TRY(wm_view_points(view, T, job, &scene->points));

    wm_track track;
    if (scene->has_path)
        WM_TRY(wm_track_create(view->path, T, &job->arena, job->error, &track));
    else
        WM_TRY(stand_in_track(scene, job, &track));

    wm_points ground;
    WM_TRY(wm_patch_create(scene->points, track, view->sensing.modality, job, &scene->patch, &ground));
    scene->reach = choose_reach(&scene->patch);

    WM_TRY(choose_probes(scene, ground, job));
    return wm_job_lap(job, WM_STAGE_PREPARE);
}

wm_status wm_scene_build_surface(wm_scene *scene, wm_job *job)
{
    if (scene->surface.stacks)
        return WM_OK;

    wm_points near;
    wm_points fine;
    WM_TRY(wm_points_crop(scene->points, wm_box_grown(scene->box, 2), job, &near));
    WM_TRY(wm_points_thin(near, &scene->patch.track, 0.5F, job, &fine));
    WM_TRY(wm_surface_build(fine, &job->arena, job, &scene->surface));
    return scene->has_sensor ? wm_surface_carve(&scene->surface, fine, &scene->patch.track, job) : WM_OK;
}
