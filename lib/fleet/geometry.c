/* A streamed submap's surface and patch, made once with the best guess so far at its up and scale. */
#include "fleet/state.h"

#include "align/scene.h"

/* Descriptors see this much of the path before the submap. A camera's landmarks come in thin slices. */
static const double LASER_CONTEXT = 20;
static const double VISION_CONTEXT = 55;
/* Successive submaps see the same far things again and again, so each keeps only what is near its path. */
static const double SURFACE_REACH = 50;
static const double SITE_REACH = 22;
/* A submap is rigid. Whatever is farther than this from its middle is left out. */
static const double EXTENT = 400;
static const double HEIGHT = 120;

enum {
    MIN_POINTS = 8,
    RAY_STRIDE = 2
};

static wm_sim3 submap_from_node(const wm_fleet *fleet, const wm_node *node)
{
    return (wm_sim3){wm_rotation_levelling(node->up), {0, 0, 0}, node->metres_per_unit / fleet->cell_m};
}

wm_sim3 wm_frame_from_submap(const wm_fleet *fleet, const wm_node *node)
{
    const wm_sim3 T_cells_node = wm_sim3_compose(wm_sim3_scaling(1 / fleet->cell_m), node->pose);
    return wm_sim3_compose(T_cells_node, wm_sim3_inverse(submap_from_node(fleet, node)));
}

static wm_status gather_source(const wm_view *view, size_t own_count, wm_sim3 T, wm_job *job,
                               wm_submap_source *source)
{
    WM_NEW(job, source->points.items, view->cloud.count);
    WM_NEW(job, source->rays.items, own_count / RAY_STRIDE + 1);
    const wm_box bounds = {{-EXTENT, -EXTENT, -HEIGHT}, {EXTENT, EXTENT, HEIGHT}};
    for (size_t i = 0; i < view->cloud.count; i++) {
        const wm_vec3 p = wm_sim3_apply(T, view->cloud.points[i]);
        const double range = wm_horizontal_distance(p, wm_track_position(&source->track, view->poses[i]));
        if (!wm_box_holds(bounds, p) || (range > SURFACE_REACH && view->path.count > 1))
            continue;

        source->points.items[source->points.count++] = wm_point_at(p, view->poses[i]);
        source->surface_count += i < own_count;
        if (i < own_count && i % RAY_STRIDE == 0)
            source->rays.items[source->rays.count++] = wm_point_at(p, view->poses[i]);
    }

    source->own = view->path.count > 1 ? wm_box_empty() : bounds;
    for (size_t i = 0; i < source->track.count; i++)
        wm_box_include(&source->own, source->track.positions[i]);
    source->own = wm_box_grown(source->own, SITE_REACH);
    source->own.low.z = -HEIGHT;
    source->own.high.z = HEIGHT;
    return WM_OK;
}

wm_status wm_build_geometry(wm_fleet *fleet, uint32_t index, wm_job *job)
{
    wm_node *node = &fleet->nodes.items[index];
    const wm_sensing sensing = fleet->chains.items[node->chain].run.sensing;

    wm_window window;
    wm_submap_source source = {.modality = sensing.modality};
    const wm_sim3 T = wm_sim3_compose(submap_from_node(fleet, node), wm_node_from_odometry(node));
    WM_TRY(wm_window_of(fleet, index,
                        (sensing.modality == WM_LASER ? LASER_CONTEXT : VISION_CONTEXT) * fleet->cell_m, job,
                        &window));
    WM_TRY(wm_track_create(window.view.path, T, &node->patch_memory, job->error, &source.track));
    source.ray_starts = source.track;
    WM_TRY(gather_source(&window.view, node->points.count, T, job, &source));
    if (source.surface_count < MIN_POINTS)
        return WM_OK;

    node->lead = source.track.along[source.track.count - node->path.count + node->path.count / 2];
    return wm_submap_create(&source, job, &node->submap, &node->patch_memory, &node->patch);
}
