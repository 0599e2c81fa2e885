/* One step of a fleet: join, link, optimise, build, publish. */
#include "fleet/state.h"

#include <string.h>

/* A submap with no link is searched for again once the other runs have grown by this factor. */
static const double RETRY_GROWTH = 1.25;

/* How many submaps, of surveys or of other runs, a node could link to. */
static size_t strangers_to(const wm_fleet *fleet, const wm_node *node)
{
    return fleet->joined - fleet->chains.items[node->chain].joined + (fleet->survey != NULL);
}

static bool retry_is_due(const wm_fleet *fleet, const wm_node *node)
{
    const size_t strangers = strangers_to(fleet, node);
    return node->joined && !node->linked && strangers > 0 &&
           (node->tried_frame != fleet->chains.items[node->chain].frame ||
            (double)strangers > RETRY_GROWTH * (double)node->tried_among);
}

/* Joins every restored node, and then the first other one of each chain, so that each search sees the result
 * of the one before it. The searches, with one retry, go in `searches`. */
static wm_status choose_work(wm_fleet *fleet, wm_job *job, wm_batch *joining, wm_batch *searches)
{
    bool *taken;
    WM_NEW(job, taken, fleet->chains.count);
    WM_NEW(job, joining->nodes, fleet->nodes.count);
    WM_NEW(job, searches->nodes, fleet->chains.count + 1);
    for (uint32_t i = 0; i < fleet->nodes.count; i++)
        if (!fleet->nodes.items[i].joined && fleet->nodes.items[i].restored)
            joining->nodes[joining->count++] = i;
    if (joining->count > 0)
        return WM_OK;

    for (uint32_t i = 0; i < fleet->nodes.count; i++) {
        const wm_node *node = &fleet->nodes.items[i];
        if (!node->joined && !taken[node->chain]) {
            taken[node->chain] = true;
            joining->nodes[joining->count++] = searches->nodes[searches->count++] = i;
        }
    }
    for (uint32_t i = (uint32_t)fleet->nodes.count; i-- > 0 && searches->count == joining->count;)
        if (retry_is_due(fleet, &fleet->nodes.items[i]))
            searches->nodes[searches->count++] = i;
    return WM_OK;
}

typedef struct stage {
    wm_fleet *fleet;
    wm_batch batch;
} stage;

static wm_status link_one(void *argument, size_t i, wm_job *job)
{
    const stage *s = argument;
    return wm_link(s->fleet, s->batch.nodes[i], job, &s->fleet->findings.items[i]);
}

static wm_status link_all(wm_fleet *fleet, wm_batch searches, size_t fresh, wm_job *job)
{
    fleet->findings.count = 0;
    for (size_t i = 0; i < searches.count; i++)
        WM_APPEND(fleet->findings,
                  ((wm_finding){.submap = fleet->nodes.items[searches.nodes[i]].id, .retry = i >= fresh}),
                  job->error);
    WM_TRY(wm_job_spread(job, searches.count, link_one, &(stage){fleet, searches}));

    for (size_t i = 0; i < searches.count; i++) {
        wm_node *node = &fleet->nodes.items[searches.nodes[i]];
        node->linked = fleet->findings.items[i].constraint_count > 0;
        node->tried_frame = fleet->chains.items[node->chain].frame;
        node->tried_among = strangers_to(fleet, node) - (i < fresh ? fresh - 1 : 0);
        memcpy(fleet->findings.items[i].session, fleet->chains.items[node->chain].run.session, WM_NAME_SIZE);
        WM_TRY(wm_add_loops(fleet, &fleet->findings.items[i], job->error));
    }
    return WM_OK;
}

static wm_status build_one(void *argument, size_t i, wm_job *job)
{
    const stage *s = argument;
    return wm_build_geometry(s->fleet, s->batch.nodes[i], job);
}

static void fix_guesses(wm_fleet *fleet, wm_batch joining)
{
    for (size_t i = 0; i < joining.count; i++) {
        wm_node *node = &fleet->nodes.items[joining.nodes[i]];
        if (node->restored)
            continue;
        const bool level = !fleet->chains.items[node->chain].run.sensing.no_gravity;
        node->up = level ? (wm_vec3){0, 0, 1} : wm_mat3_column(wm_mat3_transpose(node->pose.rotation), 2);
        node->metres_per_unit = node->pose.scale;
    }
}

/* Adds to the batch the nodes that were covered in a frame which they have since left, and leaves in it those
 * that were built. It goes in waves, so that in a large batch the later nodes can be covered by the earlier.
 */
static wm_status build_what_is_new(wm_fleet *fleet, wm_job *job, wm_batch *batch)
{
    enum {
        WAVE = 8
    };
    wm_node *nodes = fleet->nodes.items;
    for (uint32_t i = 0; i < fleet->nodes.count; i++)
        if (nodes[i].covered_in != WM_NONE &&
            nodes[i].covered_in != fleet->chains.items[nodes[i].chain].frame)
            batch->nodes[batch->count++] = i;

    size_t built = 0;
    for (size_t next = 0; next < batch->count;) {
        wm_batch wave = {.nodes = batch->nodes + built};
        for (; next < batch->count && wave.count < WAVE; next++) {
            const uint32_t node = batch->nodes[next];
            bool covered;
            WM_TRY(wm_is_covered(fleet, node, job, &covered));
            nodes[node].covered_in = covered ? fleet->chains.items[nodes[node].chain].frame : WM_NONE;
            if (!covered)
                wave.nodes[wave.count++] = node;
        }
        WM_TRY(wm_job_spread(job, wave.count, build_one, &(stage){fleet, wave}));
        built += wave.count;
    }
    batch->count = built;
    return WM_OK;
}

/* Optimises, and says how far any node moved that was there before and kept its frame. */
static wm_status settle_poses(wm_fleet *fleet, wm_job *job, double *moved_m)
{
    WM_TRY(wm_tie_sightings(fleet, job));
    WM_TRY(wm_assign_frames(fleet, job));
    wm_anchor_frames(fleet);

    wm_vec3 *before;
    WM_NEW(job, before, fleet->nodes.count);
    for (size_t i = 0; i < fleet->nodes.count; i++)
        before[i] = fleet->nodes.items[i].pose.translation;
    WM_TRY(wm_optimise(fleet, job));
    for (size_t i = 0; i < fleet->nodes.count; i++)
        *moved_m = fmax(*moved_m, wm_distance(before[i], fleet->nodes.items[i].pose.translation));
    return WM_OK;
}

static void report(wm_fleet *fleet, wm_batch searches, wm_progress *progress)
{
    size_t kept = 0;
    for (size_t i = 0; i < fleet->findings.count; i++) {
        wm_finding *finding = &fleet->findings.items[i];
        if (!finding->retry) {
            finding->up = fleet->nodes.items[searches.nodes[i]].up;
            finding->metres_per_unit = fleet->nodes.items[searches.nodes[i]].metres_per_unit;
        }
        if (!finding->retry || finding->constraint_count > 0)
            fleet->findings.items[kept++] = *finding;
    }

    progress->findings = fleet->findings.items;
    progress->finding_count = kept;
    for (size_t i = 0; i < fleet->nodes.count; i++) {
        progress->waiting += !fleet->nodes.items[i].joined;
        progress->retries += retry_is_due(fleet, &fleet->nodes.items[i]);
    }
}

static wm_status step(wm_fleet *fleet, wm_job *job, wm_progress *progress)
{
    wm_batch joining = {0};
    wm_batch searches = {0};
    WM_TRY(choose_work(fleet, job, &joining, &searches));
    for (size_t i = 0; i < joining.count; i++)
        WM_TRY(wm_join(fleet, joining.nodes[i], job));

    WM_TRY(link_all(fleet, searches, joining.count, job));
    WM_TRY(settle_poses(fleet, job, &progress->moved_m));
    fix_guesses(fleet, joining);
    WM_TRY(build_what_is_new(fleet, job, &joining));
    WM_TRY(wm_publish(fleet, joining, job));

    report(fleet, searches, progress);
    return WM_OK;
}

wm_status wm_fleet_step(wm_fleet *fleet, const wm_control *control, wm_progress *progress, wm_error *error)
{
    *progress = (wm_progress){0};
    wm_job job = wm_job_begin(control, error);
    const wm_status status = step(fleet, &job, progress);
    wm_job_end(&job);
    return status;
}
