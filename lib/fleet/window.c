/* A submap's recent path, joined by odometry, so that evidence too weak in one submap adds up. */
#include "fleet/state.h"

#include "align/scene.h"

/* However slowly a robot moves, a window stops at this many submaps, or once it has this many points. */
enum {
    MAX_NODES = 48,
    MAX_POINTS = 300000
};

static double path_length(wm_path path)
{
    double length = 0;
    for (size_t i = 1; i < path.count; i++)
        length += wm_distance(path.poses[i].pose.translation, path.poses[i - 1].pose.translation);
    return length;
}

/* The newest comes first. A gap in the stream ends the window, since odometry is not rigid across it. */
static size_t choose_members(const wm_fleet *fleet, uint32_t node, double length_m,
                             uint32_t members[MAX_NODES])
{
    const wm_node *nodes = fleet->nodes.items;
    const double wanted = length_m / nodes[node].pose.scale;
    size_t count = 0;
    size_t points = 0;
    double length = 0;
    while (node != WM_NONE && count < MAX_NODES && points < MAX_POINTS && length < wanted) {
        const wm_node *member = &nodes[node];
        if (count > 0) {
            const double gap = wm_distance(member->path.poses[member->path.count - 1].pose.translation,
                                           nodes[members[count - 1]].path.poses[0].pose.translation);
            if (gap > wanted / 2)
                break;
            length += gap;
        }
        length += path_length(member->path);
        points += member->points.count;
        members[count++] = node;
        node = member->before;
    }
    return count;
}

wm_status wm_window_of(const wm_fleet *fleet, uint32_t node, double length_m, wm_job *job, wm_window *window)
{
    uint32_t members[MAX_NODES];
    const size_t count = choose_members(fleet, node, length_m, members);
    size_t points = 0;
    size_t poses = 0;
    for (size_t i = 0; i < count; i++) {
        points += fleet->nodes.items[members[i]].points.count;
        poses += fleet->nodes.items[members[i]].path.count;
    }

    *window = (wm_window){.middle = members[count / 2], .node_count = count};
    wm_view *view = &window->view;
    uint32_t *seen_from;
    WM_NEW(job, view->cloud.points, points);
    WM_NEW(job, seen_from, points);
    WM_NEW(job, view->path.poses, poses);
    view->poses = seen_from;
    view->path.count = poses;
    view->sensing = fleet->chains.items[fleet->nodes.items[node].chain].run.sensing;

    for (size_t m = 0; m < count; m++) {
        const wm_node *member = &fleet->nodes.items[members[m]];
        poses -= member->path.count;
        for (size_t i = 0; i < member->path.count; i++)
            view->path.poses[poses + i] = member->path.poses[i];
        for (size_t i = 0; i < member->points.count; i++, view->cloud.count++) {
            view->cloud.points[view->cloud.count] =
                wm_add(member->anchor, wm_point_position(member->points.items[i]));
            seen_from[view->cloud.count] = (uint32_t)poses + member->points.items[i].pose;
        }
    }
    view->cloud.sensor = wm_view_sensor(view);
    return WM_OK;
}
