#include "features/objects.h"

#include "base/order.h"
#include "geometry/strips.h"

/* Detections of one class merge within this many times its scatter, kept between these radii. A pole's
 * detections coincide, and a car's wander over whichever side was seen. */
static const double MERGE_IN_SCATTERS = 9;
static const float MIN_MERGE_RADIUS = 1.2F;
static const float MAX_MERGE_RADIUS = 3.2F;
/* Detections of one thing differ more in height, as more or less of it is hidden. */
static const float HEIGHT_WEIGHT = 0.5F;
/* Objects seen fewer times say nothing of their class's scatter. */
static const unsigned MEASURED_SIGHTINGS = 4;

/* Points of a surface this near each other are one piece. */
static const float CONNECTION = 1.5F;
/* A piece that spreads wider than this is a road, a hedge or a row of houses: its middle depends on the view.
 */
static const double MAX_PIECE_SPREAD = 3;
static const size_t MIN_PIECE_POINTS = 3;
/* A piece's centroid is off by about this share of its spread, when another side of it is seen. */
static const float CENTROID_SCATTER = 0.5F;

enum {
    MEAN_SHIFTS = 4
};

/* One class's points, and the group of them that is being gathered. */
typedef struct grouping {
    wm_points points;
    wm_strips strips;
    wm_neighbours near;
    bool *taken;
    uint32_t *members;
    size_t member_count;
} grouping;

uint32_t wm_class_of(const wm_classes *classes, uint32_t label)
{
    for (uint32_t i = 0; i < classes->count; i++)
        if (classes->labels[i] == label)
            return i;
    return WM_NONE;
}

static wm_status start_grouping(wm_points points, float width, wm_job *job, grouping *g)
{
    *g = (grouping){.points = points};
    WM_NEW(job, g->taken, points.count);
    WM_NEW(job, g->members, points.count);
    WM_TRY(wm_neighbours_create(points.count, job, &g->near));
    return wm_strips_create(points, width, &job->arena, job, &g->strips);
}

static void take_near(grouping *g, wm_point centre, float radius)
{
    wm_strips_search(&g->strips, centre, radius, &g->near);
    for (const wm_neighbour *n = g->near.items; n < g->near.items + g->near.count; n++) {
        if (!g->taken[n->id])
            g->members[g->member_count++] = n->id;
        g->taken[n->id] = true;
    }
}

/* The members' mean, and their spread along one horizontal axis. */
static wm_object sum_up(const grouping *g)
{
    const wm_point first = g->points.items[g->members[0]];
    const double count = (double)g->member_count;
    wm_vec3 mean = {0};
    double squares = 0;
    for (size_t i = 0; i < g->member_count; i++) {
        const wm_vec3 d = wm_sub(wm_point_position(g->points.items[g->members[i]]), wm_point_position(first));
        mean = wm_add(mean, wm_times(d, 1 / count));
        squares += (d.x * d.x + d.y * d.y) / count;
    }
    return (wm_object){.centre = wm_point_at(wm_add(wm_point_position(first), mean),
                                             g->points.items[g->members[g->member_count / 2]].pose),
                       .scatter = (float)sqrt(fmax(0, squares - mean.x * mean.x - mean.y * mean.y) / 2),
                       .sightings = (uint16_t)WM_MIN(g->member_count, (size_t)UINT16_MAX)};
}

/* Climbs from a detection to where the free ones round it are thickest. */
static wm_point shift_to_mode(grouping *g, wm_point centre, float radius)
{
    for (int step = 0; step < MEAN_SHIFTS; step++) {
        wm_vec3 sum = {0};
        double count = 0;
        wm_strips_search(&g->strips, centre, radius, &g->near);
        for (const wm_neighbour *n = g->near.items; n < g->near.items + g->near.count; n++) {
            sum = g->taken[n->id] ? sum : wm_add(sum, wm_neighbour_offset(n));
            count += !g->taken[n->id];
        }
        centre = wm_point_at(wm_add(wm_point_position(centre), wm_times(sum, 1 / fmax(1, count))), 0);
    }
    return centre;
}

static wm_status merge_within(grouping *g, float radius, wm_job *job, wm_objects *merged)
{
    merged->count = 0;
    for (size_t i = 0; i < g->points.count; i++)
        g->taken[i] = false;

    for (uint32_t seed = 0; seed < g->points.count; seed++) {
        if (g->taken[seed])
            continue;
        const wm_point mode = shift_to_mode(g, g->points.items[seed], radius);
        g->taken[seed] = true;
        g->members[0] = seed;
        g->member_count = 1;
        take_near(g, mode, radius);
        merged->items[merged->count++] = sum_up(g);
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

static double usual_scatter(wm_objects objects, double *scratch)
{
    size_t count = 0;
    for (size_t i = 0; i < objects.count; i++)
        if (objects.items[i].sightings >= MEASURED_SIGHTINGS)
            scratch[count++] = objects.items[i].scatter;
    return count ? wm_quantile(scratch, count, 0.5) : 0;
}

/* Merges twice: widely, to learn the class's scatter, and then to suit it. */
static wm_status merge_detections(wm_points points, wm_job *job, wm_objects *merged)
{
    grouping g;
    double *scratch;
    WM_NEW(job, scratch, points.count);
    for (size_t i = 0; i < points.count; i++)
        points.items[i].z *= HEIGHT_WEIGHT;
    WM_TRY(start_grouping(points, MAX_MERGE_RADIUS, job, &g));

    WM_TRY(merge_within(&g, MAX_MERGE_RADIUS, job, merged));
    const double radius = MERGE_IN_SCATTERS * usual_scatter(*merged, scratch);
    WM_TRY(merge_within(&g, (float)fmax(MIN_MERGE_RADIUS, fmin(radius, MAX_MERGE_RADIUS)), job, merged));

    const float scatter = (float)usual_scatter(*merged, scratch);
    for (wm_object *object = merged->items; object < merged->items + merged->count; object++) {
        object->centre.z /= HEIGHT_WEIGHT;
        object->scatter = scatter;
    }
    return WM_OK;
}

static wm_status find_pieces(wm_points points, wm_job *job, wm_objects *pieces)
{
    grouping g;
    WM_TRY(wm_points_thin(points, &(wm_track){0}, 0.5F, job, &points));
    WM_TRY(start_grouping(points, CONNECTION, job, &g));

    for (uint32_t seed = 0; seed < points.count; seed++) {
        if (g.taken[seed])
            continue;
        g.member_count = 0;
        take_near(&g, points.items[seed], CONNECTION);
        for (size_t i = 0; i < g.member_count; i++) {
            take_near(&g, points.items[g.members[i]], CONNECTION);
            WM_TRY(wm_job_check_at(job, i));
        }

        wm_object piece = sum_up(&g);
        const bool compact = piece.scatter <= MAX_PIECE_SPREAD;
        piece.scatter *= CENTROID_SCATTER;
        if (compact && g.member_count >= MIN_PIECE_POINTS)
            pieces->items[pieces->count++] = piece;
    }
    return WM_OK;
}

wm_status wm_objects_from(wm_labelled labelled, wm_modality modality, wm_job *job, wm_objects *objects)
{
    *objects = (wm_objects){0};
    WM_NEW(job, objects->items, labelled.points.count);
    size_t counts[WM_MAX_CLASSES] = {0};
    for (size_t i = 0; i < labelled.points.count; i++)
        counts[labelled.classes[i]]++;

    for (size_t kind = 0; kind < WM_MAX_CLASSES; kind++) {
        if (counts[kind] == 0)
            continue;
        const wm_arena mark = job->arena;
        wm_points points = {0};
        WM_NEW(job, points.items, counts[kind]);
        for (size_t i = 0; i < labelled.points.count; i++)
            if (labelled.classes[i] == kind)
                points.items[points.count++] = labelled.points.items[i];

        wm_objects found = {.items = objects->items + objects->count};
        WM_TRY((modality == WM_OBJECTS ? merge_detections : find_pieces)(points, job, &found));
        for (size_t i = 0; i < found.count; i++)
            objects->items[objects->count++].kind = (uint8_t)kind;
        wm_arena_rewind(&job->arena, mark);
    }
    return WM_OK;
}
