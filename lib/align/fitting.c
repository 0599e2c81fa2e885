#include "align/fitting.h"

#include "base/order.h"

#include <string.h>

/* Refinement may move a scene this far, so targets are taken from this far round it. */
static const double TARGET_MARGIN = 6;
/* A map's landmarks count within this of the scanner's track, where it saw densely. */
static const double LANDMARK_REACH = 28;
/* How many probes on a surface one probe in free space cancels. */
static const double FREE_PENALTY = 1;

/* The submaps round the proposal, from the session and the pass that it came from. Others may be misaligned. */
static size_t choose_submaps(const wm_map *map, const bool *hidden, const wm_scene *scene, wm_proposal proposal,
                             wm_ranked chosen[WM_MAX_TARGETS])
{
    const wm_placement *anchor = &map->placements[proposal.submap];
    const wm_box box = wm_box_grown(wm_sim3_box(proposal.T_frame_scene, scene->box), TARGET_MARGIN);
    wm_shortlist nearest = {.items = chosen, .capacity = WM_MAX_TARGETS};
    for (uint32_t i = 0; i < map->placement_count; i++) {
        const wm_placement *at = &map->placements[i];
        if (wm_boxes_meet(at->box, box) && at->session == anchor->session && !(hidden && hidden[i]) &&
            fabs(at->along - anchor->along) < WM_PASS_WINDOW)
            wm_shortlist_offer(&nearest, -(float)wm_distance(wm_box_centre(at->box), wm_box_centre(box)), i);
    }
    return nearest.count;
}

static wm_status gather_landmarks(const wm_map *map, const wm_ranked *submaps, size_t count, wm_job *job, wm_fitting *fitting)
{
    size_t capacity = 0;
    for (size_t i = 0; i < count; i++)
        capacity += map->placements[submaps[i].id].submap->surface.surfel_count;
    wm_points landmarks = {0};
    WM_NEW(job, landmarks.items, capacity);

    const wm_scene *scene = fitting->scene;
    const wm_sim3 T_scene_frame = wm_sim3_inverse(fitting->proposal.T_frame_scene);
    uint32_t pose = 0;
    for (size_t i = 0; i < count; i++) {
        const wm_placement *at = &map->placements[submaps[i].id];
        const wm_sim3 T = wm_sim3_compose(T_scene_frame, at->T_frame_submap);
        const wm_surface *surface = &at->submap->surface;
        for (const wm_surfel *s = surface->surfels; s < surface->surfels + surface->surfel_count; s++) {
            const wm_vec3 p = wm_sim3_apply(T, (wm_vec3){s->x, s->y, s->z});
            if (!wm_box_holds(scene->box, p))
                continue;
            pose = wm_track_nearest(&scene->patch.track, p, pose, INFINITY);
            if (wm_patch_range(&scene->patch, wm_point_at(p, pose)) < LANDMARK_REACH)
                landmarks.items[landmarks.count++] = wm_point_at(p, pose);
        }
    }

    wm_points_shuffle(landmarks);
    WM_TRY(wm_probes_create(landmarks, job, &fitting->structure));
    fitting->solid = fitting->structure;
    return WM_OK;
}

wm_status wm_fitting_create(const wm_map *map, const bool *hidden, wm_scene *scene, wm_proposal proposal,
                            wm_job *job, wm_fitting *fitting)
{
    const bool dense_map = map->placements[proposal.submap].submap->modality == WM_LASER;
    const bool dense_scene = scene->sensing.modality == WM_LASER;
    *fitting = (wm_fitting){.scene = scene, .probes_are_map = dense_scene && !dense_map, .sparse = !dense_map || !dense_scene,
                            .proposal = proposal, .frame = wm_frame_of(map, proposal.submap)};
    wm_ranked submaps[WM_MAX_TARGETS];
    const size_t count = choose_submaps(map, hidden, scene, proposal, submaps);

    if (fitting->probes_are_map) {
        WM_TRY(wm_scene_build_surface(scene, job));
        fitting->targets[fitting->target_count++] = (wm_target){&scene->surface, wm_sim3_identity()};
        fitting->T_world_probes = wm_sim3_identity();
        fitting->has_rays = scene->surface.has_rays;
        return gather_landmarks(map, submaps, count, job, fitting);
    }

    for (size_t i = 0; i < count; i++) {
        const wm_placement *at = &map->placements[submaps[i].id];
        fitting->targets[fitting->target_count++] = (wm_target){&at->submap->surface, wm_sim3_inverse(at->T_frame_submap)};
        fitting->has_rays |= at->submap->surface.has_rays;
    }
    fitting->structure = scene->structure;
    fitting->solid = scene->solid;
    fitting->T_world_probes = proposal.T_frame_scene;
    return WM_OK;
}

wm_sim3 wm_fitting_pose(const wm_fitting *fitting, wm_sim3 T_world_probes)
{
    return fitting->probes_are_map ? wm_sim3_compose(fitting->proposal.T_frame_scene, wm_sim3_inverse(T_world_probes))
                                   : T_world_probes;
}

/* Folds one target's field into each probe's least squared distance, and its flag of free space. */
static void sample_field(const wm_target *target, wm_sim3 T_world_probes, wm_probes probes, uint8_t *squares, uint8_t *flags)
{
    wm_hits hits;
    wm_surface_look_up(wm_simd_best(), target->surface, wm_sim3_compose(target->T_surface_world, T_world_probes), probes, &hits);

    const uint8_t *field = target->surface->field;
    for (size_t i = 0; i < hits.count; i++) {
        const uint8_t sample = field[hits.address[i]];
        const uint8_t square = sample & WM_FIELD_FAR;
        const int32_t probe = hits.probe[i];
        squares[probe] = WM_MIN(squares[probe], square);
        flags[probe] |= sample;
    }
    for (size_t i = 0; i < hits.free_count; i++)
        flags[hits.free[i]] = WM_FIELD_FREE;
}

wm_fit wm_fitting_measure(const wm_fitting *fitting, wm_sim3 T_world_probes, size_t count)
{
    const wm_probes probes = wm_probes_first(fitting->structure, count);
    if (probes.count == 0)
        return (wm_fit){0};

    uint8_t squares[WM_MAX_PROBES];
    uint8_t flags[WM_MAX_PROBES];
    memset(squares, WM_FIELD_FAR, probes.count);
    memset(flags, 0, probes.count);
    for (size_t t = 0; t < fitting->target_count; t++)
        sample_field(&fitting->targets[t], T_world_probes, probes, squares, flags);

    /* The biweight kernel, (1 - d^2)^2, which is a half at 0.54 cells. */
    int32_t near = 0;
    int32_t free = 0;
    for (size_t i = 0; i < probes.count; i++) {
        near += (WM_FIELD_FAR - squares[i]) * (WM_FIELD_FAR - squares[i]);
        free += (squares[i] == WM_FIELD_FAR) & (flags[i] >= WM_FIELD_FREE);
    }
    return (wm_fit){near / ((double)probes.count * WM_FIELD_FAR * WM_FIELD_FAR), free / (double)probes.count};
}

double wm_fit_score(wm_fit fit)
{
    return fit.near - FREE_PENALTY * fit.free;
}
