/* A fleet's inputs. */
#include "fleet/state.h"

#include "geometry/input.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static wm_status start_empty(wm_fleet *fleet, const wm_map_options *options, wm_error *error)
{
    WM_TRY(wm_map_options_check(options, error));
    WM_TRY(wm_snapshot_create(0, 0, &fleet->map, error));
    wm_choice choice;
    WM_TRY(wm_choose_method(options->method, WM_LASER, &choice, error));
    fleet->map->method = choice.method;
    WM_TRY(wm_matcher_named(options->matcher, &fleet->matcher, error));

    fleet->cell_m = options->cell_m;
    wm_map_info *info = &fleet->map->info;
    *info = (wm_map_info){.modality = options->modality, .cell_m = options->cell_m};
    snprintf(info->method, sizeof info->method, "%s", choice.name);
    snprintf(info->matcher, sizeof info->matcher, "%s", fleet->matcher->name);
    return WM_OK;
}

static wm_status start(wm_fleet *fleet, wm_map *survey, const wm_map_options *options, wm_error *error)
{
    const wm_node origin = {.joined = true,
                            .before = WM_NONE,
                            .after = WM_NONE,
                            .pose = wm_sim3_identity(),
                            .linked = true,
                            .covered_in = WM_NONE};
    WM_APPEND(fleet->nodes, origin, error);
    WM_APPEND(fleet->chains,
              ((wm_chain){.frame_name = WM_SURVEY_NAME, .up = {0, 0, 1}, .metres_per_unit = 1}), error);
    if (!survey)
        return start_empty(fleet, options ? options : &(wm_map_options){0}, error);
    if (survey->ledger || survey->placement_count == 0)
        return WM_FAIL(error, WM_INVALID, "a fleet starts from a survey's map, not from another fleet's");

    fleet->cell_m = survey->info.cell_m;
    fleet->survey = wm_map_retain(survey);
    fleet->map = wm_map_retain(survey);
    return wm_matcher_named(survey->info.matcher, &fleet->matcher, error);
}

wm_status wm_fleet_create(wm_map *survey, const wm_map_options *options, wm_fleet **fleet, wm_error *error)
{
    *fleet = calloc(1, sizeof **fleet);
    const wm_status status =
        *fleet ? start(*fleet, survey, options, error) : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    if (status != WM_OK) {
        wm_fleet_destroy(*fleet);
        *fleet = NULL;
    }
    return status;
}

void wm_fleet_destroy(wm_fleet *fleet)
{
    if (!fleet)
        return;
    for (size_t i = 0; i < fleet->nodes.count; i++) {
        wm_arena_free(&fleet->nodes.items[i].memory);
        wm_arena_free(&fleet->nodes.items[i].patch_memory);
        wm_shared_release(fleet->nodes.items[i].submap);
    }
    free(fleet->nodes.items);
    free(fleet->chains.items);
    free(fleet->loops.items);
    free(fleet->cuts.items);
    free(fleet->sightings.items);
    free(fleet->findings.items);
    wm_map_release(fleet->map);
    wm_map_release(fleet->survey);
    free(fleet);
}

wm_map *wm_fleet_map(const wm_fleet *fleet)
{
    return fleet->map;
}

static wm_status find_chain(wm_fleet *fleet, const wm_run_name *run, uint32_t *chain, wm_error *error)
{
    unsigned earlier_runs = 0;
    for (*chain = 1; *chain < fleet->chains.count; ++*chain) {
        const wm_run_name *other = &fleet->chains.items[*chain].run;
        if (strcmp(other->session, run->session) != 0)
            continue;
        if (strcmp(other->run, run->run) == 0)
            return WM_OK;
        earlier_runs++;
    }

    wm_chain added = {.run = *run, .first = WM_NONE, .last = WM_NONE, .frame = *chain};
    if (earlier_runs == 0)
        memcpy(added.frame_name, run->session, sizeof added.frame_name);
    else
        snprintf(added.frame_name, sizeof added.frame_name, "%.115s#%u", run->session, earlier_runs + 1);
    WM_APPEND(fleet->chains, added, error);
    return WM_OK;
}

static wm_status copy_contents(wm_node *node, const wm_odometry_submap *submap, wm_error *error)
{
    const wm_stamped_pose *middle = &submap->path.poses[submap->path.count / 2];
    node->anchor = middle->pose.translation;
    node->time_s = middle->time_s;
    WM_ALLOC(&node->memory, error, node->path.poses, submap->path.count);
    WM_ALLOC(&node->memory, error, node->points.items, submap->cloud.count);
    memcpy(node->path.poses, submap->path.poses, submap->path.count * sizeof *node->path.poses);
    node->path.count = submap->path.count;

    const wm_arena mark = node->memory;
    wm_track track;
    uint32_t *poses;
    WM_TRY(wm_track_create(submap->path, wm_sim3_identity(), &node->memory, error, &track));
    WM_ALLOC(&node->memory, error, poses, submap->cloud.count);
    wm_track_tie(&track, submap->path, &submap->cloud, NULL, poses);
    for (; node->points.count < submap->cloud.count; node->points.count++)
        node->points.items[node->points.count] = wm_point_at(
            wm_sub(submap->cloud.points[node->points.count], node->anchor), poses[node->points.count]);
    wm_arena_rewind(&node->memory, mark);
    return WM_OK;
}

wm_status wm_fleet_add(wm_fleet *fleet, const wm_run_name *run, uint64_t id, const wm_odometry_submap *submap,
                       wm_error *error)
{
    wm_node node = {
        .id = id, .number = submap->number, .fix = submap->fix, .placement = WM_NONE, .covered_in = WM_NONE};
    WM_TRY(wm_map_check_streaming(fleet->map, error));
    WM_TRY(wm_odometry_check(submap, error));
    WM_TRY(wm_modality_check(run->sensing.modality, error));
    WM_TRY(find_chain(fleet, run, &node.chain, error));
    for (const wm_node *other = fleet->nodes.items; other < fleet->nodes.items + fleet->nodes.count; other++)
        if (other->id == id || (other->chain == node.chain && other->number == node.number))
            return WM_FAIL(error, WM_EXISTS, "submap %u of session %s is already there", node.number,
                           run->session);

    WM_APPEND(fleet->nodes, node, error);
    wm_node *added = &fleet->nodes.items[fleet->nodes.count - 1];
    const wm_status status = copy_contents(added, submap, error);
    if (status == WM_OK) {
        wm_chain *chain = &fleet->chains.items[node.chain];
        chain->waiting++;
        chain->next_number = WM_MAX(chain->next_number, node.number + 1);
    } else {
        wm_arena_free(&added->memory);
        fleet->nodes.count--;
    }
    return status;
}

wm_status wm_fleet_sight(wm_fleet *fleet, const wm_run_name *run, const wm_sighting *sighting,
                         wm_error *error)
{
    wm_run_sighting added = {.sighting = *sighting};
    if (!fleet->survey)
        return WM_FAIL(error, WM_INVALID, "a sighting is of a survey, and this fleet has none");
    WM_TRY(wm_sighting_check(sighting, error));
    WM_TRY(wm_modality_check(run->sensing.modality, error));
    WM_TRY(find_chain(fleet, run, &added.chain, error));
    WM_APPEND(fleet->sightings, added, error);
    return WM_OK;
}

static uint32_t node_with_id(const wm_fleet *fleet, uint64_t id)
{
    for (size_t i = fleet->nodes.count; i-- > 0;)
        if (fleet->nodes.items[i].id == id)
            return i > WM_SURVEY || fleet->survey ? (uint32_t)i : WM_NONE;
    return WM_NONE;
}

static wm_loop *loop_with_id(const wm_fleet *fleet, uint64_t id)
{
    for (size_t i = fleet->loops.count; i-- > 0;)
        if (fleet->loops.items[i].constraint.id == id)
            return &fleet->loops.items[i];
    return NULL;
}

static void drop_loop(wm_fleet *fleet, uint64_t id)
{
    wm_loop *loop = loop_with_id(fleet, id);
    if (loop)
        memmove(loop, loop + 1, (size_t)(fleet->loops.items + --fleet->loops.count - loop) * sizeof *loop);
}

bool wm_is_cut(const wm_fleet *fleet, uint64_t constraint)
{
    for (size_t i = 0; i < fleet->cuts.count; i++)
        if (fleet->cuts.items[i] == constraint)
            return true;
    return false;
}

wm_status wm_add_loops(wm_fleet *fleet, const wm_finding *finding, wm_error *error)
{
    for (size_t i = 0; i < WM_MIN(finding->constraint_count, WM_COUNT(finding->constraints)); i++) {
        const wm_constraint *c = &finding->constraints[i];
        const wm_loop loop = {*c, node_with_id(fleet, c->from), node_with_id(fleet, c->to), false};
        const bool wanted =
            loop.from != WM_NONE && loop.to != WM_NONE && loop.from != loop.to && !wm_is_cut(fleet, c->id);
        wm_loop *known = loop_with_id(fleet, c->id);
        if (wanted && known)
            *known = (wm_loop){*c, loop.from, loop.to, known->accepted};
        else if (wanted)
            WM_APPEND(fleet->loops, loop, error);
    }
    return WM_OK;
}

wm_status wm_fleet_restore(wm_fleet *fleet, const wm_finding *finding, wm_error *error)
{
    const uint32_t index = node_with_id(fleet, finding->submap);
    if (index == WM_NONE || index == WM_SURVEY)
        return WM_OK;

    wm_node *node = &fleet->nodes.items[index];
    if (!finding->retry && !node->joined) {
        if (!(fabs(wm_norm(finding->up) - 1) < 1e-6 && finding->metres_per_unit > 0 &&
              isfinite(finding->metres_per_unit)))
            return WM_FAIL(error, WM_INVALID,
                           "a finding's up is not a unit vector, or its scale is not positive");
        node->restored = true;
        node->up = finding->up;
        node->metres_per_unit = finding->metres_per_unit;
    }
    for (size_t i = 0; i < WM_MIN(finding->constraint_count, WM_COUNT(finding->constraints)); i++)
        node->linked |= node_with_id(fleet, finding->constraints[i].to) != WM_NONE;
    return wm_add_loops(fleet, finding, error);
}

void wm_fleet_withdraw(wm_fleet *fleet, const wm_finding *finding)
{
    for (size_t i = 0; i < WM_MIN(finding->constraint_count, WM_COUNT(finding->constraints)); i++)
        drop_loop(fleet, finding->constraints[i].id);
    const uint32_t index = node_with_id(fleet, finding->submap);
    if (index != WM_NONE && index != WM_SURVEY && finding->constraint_count > 0)
        fleet->nodes.items[index].linked = false;
}

wm_status wm_fleet_cut(wm_fleet *fleet, uint64_t constraint, wm_error *error)
{
    WM_APPEND(fleet->cuts, constraint, error);
    drop_loop(fleet, constraint);
    return WM_OK;
}
