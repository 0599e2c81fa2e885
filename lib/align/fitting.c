#include "align/fitting.h"

#include "base/order.h"

#include <string.h>

/* Refinement may move a scene this far, so targets are taken from this far round it. */
static const double TARGET_MARGIN = 6;
/* A map's landmarks count within this of the scanner's track. Farther off, it saw too little to judge them.
 */
static const double LANDMARK_REACH = 40;

/* The submaps round the proposal, from the session and the pass that it came from. Others may be misaligned.
 */
static size_t choose_submaps(const wm_map *map, const bool *hidden, const wm_scene *scene,
                             wm_proposal proposal, wm_ranked chosen[WM_MAX_TARGETS])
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

static wm_status gather_landmarks(const wm_map *map, const wm_ranked *submaps, size_t count, wm_job *job,
                                  wm_fitting *fitting)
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

/* A sample at distance d scores (1 - d^2) to the power of `sharpness`, less `free_penalty` times d^2 in free
 * space. Landmarks need a sharp peak, to tell a wall from the hedge before it. A query's few scans give
 * rougher surfaces and rays than a map's many. */
static const struct {
    int sharpness;
    float free_penalty;
} SCORING[] = {
    [WM_DENSE_IN_DENSE] = {2, 2},
    [WM_SPARSE_IN_DENSE] = {5, 2},
    [WM_DENSE_IN_SPARSE] = {3, 1.5F},
    [WM_SPARSE_IN_SPARSE] = {5, 0},
};

static void tabulate_scores(wm_fitting *fitting)
{
    const int sharpness = SCORING[fitting->pairing].sharpness;
    const float penalty = SCORING[fitting->pairing].free_penalty;
    for (int sample = 0; sample <= WM_FIELD_FAR; sample++) {
        const float square = (float)sample / WM_FIELD_FAR;
        float near = 1;
        for (int i = 0; i < sharpness; i++)
            near *= 1 - square;
        fitting->scores[sample] = near;
        fitting->scores[sample | WM_FIELD_FREE] = near - penalty * square;
    }
}

wm_status wm_fitting_create(const wm_map *map, const bool *hidden, wm_scene *scene, wm_proposal proposal,
                            wm_job *job, wm_fitting *fitting)
{
    const bool dense_map = map->placements[proposal.submap].submap->modality == WM_LASER;
    const bool dense_scene = scene->sensing.modality == WM_LASER;
    const wm_pairing in_dense = dense_scene ? WM_DENSE_IN_DENSE : WM_SPARSE_IN_DENSE;
    const wm_pairing in_sparse = dense_scene ? WM_DENSE_IN_SPARSE : WM_SPARSE_IN_SPARSE;
    *fitting = (wm_fitting){.scene = scene,
                            .pairing = dense_map ? in_dense : in_sparse,
                            .proposal = proposal,
                            .frame = wm_frame_of(map, proposal.submap)};
    tabulate_scores(fitting);
    wm_ranked submaps[WM_MAX_TARGETS];
    const size_t count = choose_submaps(map, hidden, scene, proposal, submaps);

    if (fitting->pairing == WM_DENSE_IN_SPARSE) {
        WM_TRY(wm_scene_build_surface(scene, job));
        fitting->targets[fitting->target_count++] = (wm_target){&scene->surface, wm_sim3_identity()};
        fitting->T_world_probes = wm_sim3_identity();
        fitting->has_rays = scene->surface.has_rays;
        return gather_landmarks(map, submaps, count, job, fitting);
    }

    for (size_t i = 0; i < count; i++) {
        const wm_placement *at = &map->placements[submaps[i].id];
        fitting->targets[fitting->target_count++] =
            (wm_target){&at->submap->surface, wm_sim3_inverse(at->T_frame_submap)};
        fitting->has_rays |= at->submap->surface.has_rays;
    }
    fitting->structure = scene->structure;
    fitting->solid = scene->solid;
    fitting->T_world_probes = proposal.T_frame_scene;
    return WM_OK;
}

wm_sim3 wm_fitting_pose(const wm_fitting *fitting, wm_sim3 T_world_probes)
{
    return fitting->pairing == WM_DENSE_IN_SPARSE
               ? wm_sim3_compose(fitting->proposal.T_frame_scene, wm_sim3_inverse(T_world_probes))
               : T_world_probes;
}

void wm_fitting_sample(const wm_fitting *fitting, wm_sim3 T_world_probes, wm_probes probes, uint8_t *samples)
{
    memset(samples, WM_FIELD_FAR, probes.count);
    for (const wm_target *target = fitting->targets; target < fitting->targets + fitting->target_count;
         target++) {
        wm_hits hits;
        wm_surface_look_up(wm_simd_best(), target->surface,
                           wm_sim3_compose(target->T_surface_world, T_world_probes), probes, &hits);

        const uint8_t *field = target->surface->field;
        for (size_t i = 0, count = hits.count; i < count; i++) {
            const int theirs = field[hits.address[i]];
            const int ours = samples[hits.probe[i]];
            samples[hits.probe[i]] = (uint8_t)(WM_MIN(ours & WM_FIELD_FAR, theirs & WM_FIELD_FAR) |
                                               ((ours | theirs) & WM_FIELD_FREE));
        }
        for (size_t i = 0, count = hits.free_count; i < count; i++)
            samples[hits.free[i]] |= WM_FIELD_FREE;
    }
}

double wm_fitting_score(const wm_fitting *fitting, wm_sim3 T_world_probes, size_t count)
{
    const wm_probes probes = wm_probes_first(fitting->structure, count);
    uint8_t samples[WM_MAX_PROBES];
    wm_fitting_sample(fitting, T_world_probes, probes, samples);

    float sum = 0;
    for (size_t i = 0; i < probes.count; i++)
        sum += fitting->scores[samples[i]];
    return sum / fmax(1, (double)probes.count);
}
