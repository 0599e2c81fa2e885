#include "fleet/ledger.h"

#include "formats/g2o.h"

#include <string.h>

static wm_session_info describe_chain(const wm_fleet *fleet, uint32_t c)
{
    const wm_chain *chain = &fleet->chains.items[c];
    wm_session_info info = {.run = chain->run,
                            .submaps = (uint32_t)chain->joined,
                            .waiting = (uint32_t)chain->waiting,
                            .next_number = chain->next_number,
                            .alignment = {.T_map_query.rotation = wm_mat3_identity(), .scale = 1}};
    memcpy(info.alignment.frame, fleet->chains.items[chain->frame].frame_name, sizeof info.alignment.frame);
    for (size_t other = 0; other < fleet->chains.count; other++)
        info.linked |= other != c && fleet->chains.items[other].frame == chain->frame;
    if (chain->joined == 0)
        return info;

    const wm_node *last = &fleet->nodes.items[chain->last];
    const wm_sim3 T = wm_frame_from_odometry(last);
    const wm_mat7 transport = wm_motion_transport(wm_fixed_point(last), last->pose);
    const wm_mat7 covariance = wm_mat7_propagate(&transport, &chain->covariance);
    wm_alignment *a = &info.alignment;
    a->T_map_query = wm_sim3_rigid_part(T);
    a->scale = T.scale;
    a->sensor = wm_add(last->anchor, wm_fixed_point(last));
    a->start_s = last->path.poses[0].time_s;
    a->end_s = last->path.poses[last->path.count - 1].time_s;
    for (int i = 0; i < 6; i++)
        memcpy(a->covariance[i], covariance.m[i], sizeof a->covariance[i]);
    return info;
}

static void describe_loops(const wm_fleet *fleet, struct wm_ledger *ledger)
{
    for (size_t i = 0; i < fleet->loops.count; i++) {
        const wm_loop *loop = &fleet->loops.items[i];
        const wm_node *from = &fleet->nodes.items[loop->from];
        const wm_node *to = &fleet->nodes.items[loop->to];
        wm_constraint_info *info = &ledger->constraints[ledger->constraint_count++];
        *info = (wm_constraint_info){.id = loop->constraint.id,
                                     .from_number = from->number,
                                     .to_number = to->number,
                                     .margin = loop->constraint.margin,
                                     .accepted = loop->accepted};
        memcpy(info->from, fleet->chains.items[from->chain].frame_name, sizeof info->from);
        memcpy(info->to, fleet->chains.items[to->chain].frame_name, sizeof info->to);

        ledger->graph.factors[i].rejected = !loop->accepted;
        if (loop->accepted)
            ledger->sessions[from->chain - 1].constraints++;
        if (loop->accepted && to->chain != from->chain && to->chain != WM_SURVEY)
            ledger->sessions[to->chain - 1].constraints++;
    }
}

wm_status wm_write_ledger(const wm_fleet *fleet, wm_map *map, wm_error *error)
{
    wm_arena *keep = &map->shared.arena;
    struct wm_ledger *ledger;
    WM_ALLOC(keep, error, ledger, 1);
    WM_ALLOC(keep, error, ledger->sessions, fleet->chains.count);
    WM_ALLOC(keep, error, ledger->constraints, fleet->loops.count);
    WM_ALLOC(keep, error, ledger->corrections, fleet->nodes.count);
    WM_TRY(wm_pose_graph(fleet, keep, error, &ledger->graph));

    for (uint32_t c = 1; c < fleet->chains.count; c++)
        ledger->sessions[ledger->session_count++] = describe_chain(fleet, c);
    describe_loops(fleet, ledger);
    for (size_t i = 0; i < fleet->nodes.count; i++) {
        const wm_node *node = &fleet->nodes.items[i];
        ledger->corrections[i] = (wm_correction){
            node->id,     node->joined ? node->chain - 1 : WM_NONE,        node->before, node->after,
            node->time_s, .T_frame_odometry = wm_frame_from_odometry(node)};
        for (size_t k = 0; k < WM_SKETCH_POSES && node->path.count > 0; k++)
            ledger->corrections[i].sketch[k] =
                node->path.poses[((k + 1) * node->path.count - 1) / WM_SKETCH_POSES];
    }
    map->ledger = ledger;
    return WM_OK;
}

const wm_session_info *wm_map_sessions(const wm_map *map, size_t *count)
{
    *count = map->ledger ? map->ledger->session_count : 0;
    return map->ledger ? map->ledger->sessions : NULL;
}

const wm_constraint_info *wm_map_constraints(const wm_map *map, size_t *count)
{
    *count = map->ledger ? map->ledger->constraint_count : 0;
    return map->ledger ? map->ledger->constraints : NULL;
}

/* The neighbour on the side of `time_s`, and how far toward it that is. */
static const wm_correction *toward(const wm_correction *all, const wm_correction *own, double time_s,
                                   double *share)
{
    const uint32_t side = time_s < own->time_s ? own->before : own->after;
    const wm_correction *other = side == WM_NONE ? own : &all[side];
    *share = other->time_s == own->time_s
                 ? 0
                 : fmax(0, fmin(1, (time_s - own->time_s) / (other->time_s - own->time_s)));
    return other;
}

static wm_vec3 blend(const wm_correction *own, const wm_correction *other, double share, wm_vec3 p)
{
    return wm_add(wm_times(wm_sim3_apply(own->T_frame_odometry, p), 1 - share),
                  wm_times(wm_sim3_apply(other->T_frame_odometry, p), share));
}

void wm_ledger_place(const struct wm_ledger *ledger, const wm_correction *own, wm_cloud *cloud, wm_path path)
{
    const wm_correction *all = ledger->corrections;
    double share;
    for (size_t i = 0; i < cloud->count; i++) {
        const wm_correction *other =
            toward(all, own, cloud->times_s ? cloud->times_s[i] : own->time_s, &share);
        cloud->points[i] = blend(own, other, share, cloud->points[i]);
    }
    cloud->sensor = blend(own, own, 0, cloud->sensor);

    for (wm_stamped_pose *at = path.poses; at < path.poses + path.count; at++) {
        const wm_correction *other = toward(all, own, at->time_s, &share);
        const wm_mat3 ours = own->T_frame_odometry.rotation;
        const wm_vec3 turn =
            wm_rotation_log(wm_mat3_multiply(wm_mat3_transpose(ours), other->T_frame_odometry.rotation));
        at->pose.rotation = wm_mat3_multiply(wm_mat3_multiply(ours, wm_rotation_exp(wm_times(turn, share))),
                                             at->pose.rotation);
        at->pose.translation = blend(own, other, share, at->pose.translation);
    }
}

wm_status wm_map_place(const wm_map *map, uint64_t submap, wm_cloud *cloud, wm_path path,
                       const wm_session_info **session, wm_error *error)
{
    const wm_correction *own = NULL;
    for (size_t i = 1; map->ledger && i < map->ledger->graph.node_count; i++)
        own = map->ledger->corrections[i].id == submap ? &map->ledger->corrections[i] : own;
    if (!own || own->session == WM_NONE)
        return WM_FAIL(error, WM_NO_SUCH, "the map has not taken that submap in");

    *session = &map->ledger->sessions[own->session];
    wm_ledger_place(map->ledger, own, cloud, path);
    return WM_OK;
}

/* g2o has no scale, so each edge is restated in metres. */
static void write_edge(const wm_graph *graph, const wm_factor *f, wm_g2o *out)
{
    const double from_scale = graph->nodes[f->from].pose.scale;
    wm_g2o_edge edge = {f->to, f->from,
                        .T_first_second = {f->measured.rotation, wm_times(f->measured.translation,
                                                                          graph->nodes[f->to].pose.scale)}};
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++)
            edge.information[i][j] =
                f->information.m[i][j] / (i < 3 ? from_scale : 1) / (j < 3 ? from_scale : 1);
    wm_g2o_write_edge(out, &edge);
}

wm_status wm_map_graph(const wm_map *map, char **text, wm_error *error)
{
    wm_g2o out;
    WM_TRY(wm_g2o_open(&out, error));
    wm_g2o_write_vertex(&out, WM_SURVEY, wm_sim3_rigid_part(wm_sim3_identity()), true);

    const wm_graph graph = map->ledger ? map->ledger->graph : (wm_graph){0};
    for (uint32_t i = 1; i < graph.node_count; i++)
        if (map->ledger->corrections[i].session != WM_NONE)
            wm_g2o_write_vertex(&out, i, wm_sim3_rigid_part(graph.nodes[i].pose),
                                graph.nodes[i].freedom == 0);
    for (size_t i = 0; i < graph.factor_count; i++)
        if (graph.factors[i].kind == WM_BETWEEN && !graph.factors[i].rejected)
            write_edge(&graph, &graph.factors[i], &out);
    return wm_g2o_close(&out, text, error);
}
