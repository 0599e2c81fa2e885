#include "locate/among_objects.h"

#include "align/object_fit.h"
#include "locate/answer.h"
#include "locate/levelling.h"
#include "locate/trace.h"
#include "methods/objects.h"

#include <stdio.h>

/* The evidence that is enough in a map of up to this many objects. It stands clear of the tail of the wrong
 * poses in tests/bench/objects.py, which must be run again whenever the evidence changes. A map that is n
 * times larger offers n times the chances, and asks log n more. */
static const double BAR = 16;
static const double BAR_OBJECTS = 500;
/* What the runner-up has above this share of the bar is charged to the best. */
static const double USUAL_RIVAL = 0.5;
/* A rival this nearly as strong makes a tie, however strong both are. */
static const double TIE = 0.7;
/* With this margin, a thorough search is skipped. */
static const double FINAL_MARGIN = 1.5;
static const double EVEN_ODDS_MARGIN = 0.75;
static const double CONFIDENCE_SLOPE = 14;
/* Objects in one row or one clump leave a pose loose. It is believed if it is held this well, at the sensor.
 */
static const double MAX_POSITION_SIGMA = 1;
static const double MAX_ROTATION_SIGMA = 3 * WM_DEGREE;
/* Poses nearer than this are the same pose. */
static const double SAME_PLACE = 2.5;
static const double SAME_HEADING = 6 * WM_DEGREE;

enum {
    MIN_OBJECTS = 5,
    MAX_OBJECTS = 96 /* those nearest the path */
};

/* The query, levelled one way. */
typedef struct layout {
    wm_sim3 T_scene_query;
    wm_track track;
    wm_semantic_graph graph;
    wm_votes votes;
} layout;

typedef struct candidate {
    const layout *layout;
    wm_object_fit fit;
    wm_sim3 T_frame_query;
    double strength;
} candidate;

typedef struct search {
    const wm_map *map;
    const wm_object_index *index;
    const wm_view *view;
    wm_scope scope;
    candidate best[WM_MAX_RIVALS + 1]; /* distinct, the strongest first */
    size_t count;
} search;

/* Points of a class that the map lacks are left out. */
static wm_status label_points(const search *s, wm_sim3 T, wm_job *job, wm_labelled *labelled)
{
    const wm_cloud *cloud = &s->view->cloud;
    if (!cloud->labels && (s->index->labelled || s->view->sensing.modality != WM_OBJECTS))
        return WM_FAIL(
            job->error, WM_INVALID,
            "the map is of objects, so the query needs a class for each point. Give it a field named label");

    *labelled = (wm_labelled){0};
    WM_NEW(job, labelled->points.items, cloud->count);
    WM_NEW(job, labelled->classes, cloud->count);
    for (size_t i = 0; i < cloud->count; i++) {
        const wm_vec3 p = wm_sim3_apply(T, cloud->points[i]);
        const uint32_t kind = s->index->labelled ? wm_class_of(&s->index->classes, cloud->labels[i]) : 0;
        if (kind != WM_NONE && wm_norm(p) < WM_MAX_REACH) {
            labelled->classes[labelled->points.count] = (uint8_t)kind;
            labelled->points.items[labelled->points.count++] = wm_point_at(p, s->view->poses[i]);
        }
    }
    return WM_OK;
}

static wm_status lay_out(const search *s, wm_levelling levelling, wm_job *job, layout *l)
{
    wm_labelled labelled;
    wm_objects all;
    l->T_scene_query = wm_scene_frame(s->view, levelling);
    WM_TRY(label_points(s, l->T_scene_query, job, &labelled));
    WM_TRY(wm_track_create(s->view->path, l->T_scene_query, &job->arena, job->error, &l->track));
    WM_TRY(wm_objects_from(labelled, s->view->sensing.modality, job, &all));

    wm_ranked ranked[MAX_OBJECTS];
    wm_object kept[MAX_OBJECTS];
    wm_shortlist nearest = {.items = ranked, .capacity = MAX_OBJECTS};
    for (uint32_t i = 0; i < all.count; i++) {
        const wm_point p = all.items[i].centre;
        const wm_vec3 from = l->track.count ? l->track.positions[p.pose] : (wm_vec3){0};
        wm_shortlist_offer(&nearest, -(float)wm_distance(wm_point_position(p), from), i);
    }
    for (size_t i = 0; i < nearest.count; i++)
        kept[i] = all.items[ranked[i].id];
    WM_TRY(wm_job_lap(job, WM_STAGE_PREPARE));

    WM_TRY(wm_semantic_graph_create((wm_objects){kept, nearest.count}, s->index->classes.count, &job->arena,
                                    job, &l->graph));
    return wm_job_lap(job, WM_STAGE_DESCRIBE);
}

static bool same_pose(const candidate *a, const candidate *b)
{
    return wm_distance(a->fit.T_map_scene.translation, b->fit.T_map_scene.translation) < SAME_PLACE &&
           wm_rotation_between(a->T_frame_query.rotation, b->T_frame_query.rotation) < SAME_HEADING;
}

static void offer(search *s, const candidate *c)
{
    size_t kept = 0;
    for (size_t i = 0; i < s->count; i++)
        if (same_pose(&s->best[i], c) && s->best[i].strength >= c->strength)
            return;
    for (size_t i = 0; i < s->count; i++)
        if (!same_pose(&s->best[i], c))
            s->best[kept++] = s->best[i];

    s->count = WM_MIN(kept + 1, (size_t)WM_MAX_RIVALS);
    for (; kept > 0 && s->best[kept - 1].strength < c->strength; kept--)
        s->best[kept] = s->best[kept - 1];
    s->best[kept] = *c;
}

static wm_status look(search *s, layout *l, wm_effort effort, wm_job *job)
{
    const wm_vec3 sensor = wm_view_sensor(s->view);
    const wm_ask ask = {
        .sensor = wm_sim3_apply(l->T_scene_query, sensor), .scope = s->scope, .effort = effort};
    wm_proposals proposals;
    WM_TRY(wm_objects_propose(s->map, &l->graph, &l->track, &ask, job, &proposals));
    l->votes = proposals.votes;

    const wm_sim3 T_frame_submap = s->map->placements[0].T_frame_submap;
    const double bar = BAR + log(fmax(1, (double)s->index->graph.objects.count / BAR_OBJECTS));
    for (size_t i = 0; i < proposals.count; i++) {
        candidate c = {.layout = l};
        WM_TRY(wm_fit_objects(
            &s->index->graph, l->graph.objects,
            wm_sim3_compose(wm_sim3_inverse(T_frame_submap), proposals.items[i].T_frame_scene), job, &c.fit));
        c.T_frame_query =
            wm_sim3_compose(T_frame_submap, wm_sim3_compose(c.fit.T_map_scene, l->T_scene_query));
        c.strength = c.fit.evidence / bar;
        if (s->scope.radius == 0 || wm_horizontal_distance(wm_sim3_apply(c.T_frame_query, sensor),
                                                           s->scope.centre) <= s->scope.radius + 1)
            offer(s, &c);
    }
    return WM_OK;
}

static double margin_of(const search *s)
{
    const double rival = s->count > 1 ? s->best[1].strength : 0;
    return s->count ? s->best[0].strength - fmax(0, rival - USUAL_RIVAL) : 0;
}

static wm_mat7 covariance_at(const candidate *c, wm_vec3 point)
{
    const wm_mat7 transport = wm_motion_transport(point, c->fit.T_map_scene);
    return wm_mat7_propagate(&transport, &c->fit.covariance);
}

static wm_alignment alignment_of(const search *s, const candidate *c, double confidence)
{
    const wm_sim3 T = wm_sim3_compose(wm_sim3_scaling(s->map->info.cell_m), c->T_frame_query);
    const wm_mat7 covariance =
        covariance_at(c, wm_sim3_apply(c->layout->T_scene_query, wm_view_sensor(s->view)));
    wm_alignment alignment = wm_alignment_begin(s->map, s->view, 0, &covariance);
    alignment.T_map_query = wm_sim3_rigid_part(T);
    alignment.fit = c->fit.fit;
    alignment.confidence = confidence;
    return alignment;
}

static bool is_loose(const search *s, const candidate *c)
{
    const wm_mat7 at_sensor =
        covariance_at(c, wm_sim3_apply(c->layout->T_scene_query, wm_view_sensor(s->view)));
    const wm_mat7 in_middle = covariance_at(c, (wm_vec3){0});
    const wm_mat7 *v = s->view->path.count ? &at_sensor : &in_middle;
    return v->m[0][0] + v->m[1][1] + v->m[2][2] > pow(MAX_POSITION_SIGMA, 2) ||
           v->m[3][3] + v->m[4][4] + v->m[5][5] > pow(MAX_ROTATION_SIGMA, 2);
}

/* Returns the confidence in the best candidate. */
static double decide(const search *s, wm_answer *answer)
{
    const double margin = margin_of(s);
    const double strength = s->count ? s->best[0].strength : 0;
    size_t tied = 1;
    while (tied < s->count && strength >= 1 && s->best[tied].strength >= TIE * strength)
        tied++;
    const double confidence =
        fmin(1 / (1 + exp(-CONFIDENCE_SLOPE * (margin - EVEN_ODDS_MARGIN))), 1 / (double)tied);

    if (s->count == 0 || strength < 1) {
        snprintf(
            answer->reason, sizeof answer->reason,
            "no pose %s stands out: the best has %.0f%% of the evidence needed. Try again farther on or with "
            "a longer stretch. The query must overlap the mapped area, and number its classes as the map "
            "does",
            s->scope.radius > 0 ? "within the prior" : "in the map", floor(100 * fmax(0, strength)));
    } else if (margin < 1 || tied > 1) {
        answer->outcome = WM_AMBIGUOUS;
        for (const candidate *c = s->best; c < s->best + s->count && c->strength > USUAL_RIVAL; c++)
            answer->rivals[answer->rival_count++] = alignment_of(s, c, 0);
        wm_share_confidence(answer, confidence);
        wm_explain_rivals(answer);
    } else if (is_loose(s, s->best)) {
        answer->outcome = WM_AMBIGUOUS;
        answer->rivals[answer->rival_count++] = alignment_of(s, s->best, confidence);
        snprintf(answer->reason, sizeof answer->reason,
                 "the objects fit, but hold the pose only loosely, as when they stand in one row. Send a "
                 "wider view");
    } else {
        answer->outcome = WM_FOUND;
        answer->best = alignment_of(s, s->best, confidence);
    }
    return confidence;
}

static void record(const search *s, const layout *first, double confidence, wm_trace *trace)
{
    if (!wm_trace_begin(trace, margin_of(s)))
        return;
    for (const candidate *c = s->best; c < s->best + s->count; c++)
        trace->hypotheses[trace->hypothesis_count++] =
            (wm_trace_hypothesis){.alignment = alignment_of(s, c, c == s->best ? confidence : 0),
                                  .significance = c->fit.evidence,
                                  .strength = c->strength};
    const layout *l = s->count ? s->best[0].layout : first;
    wm_trace_votes(trace, s->map, l->T_scene_query, l->votes);
}

wm_status wm_locate_among_objects(const wm_map *map, const wm_view *view, wm_scope scope, wm_job *job,
                                  wm_trace *trace, wm_answer *answer)
{
    search s = {.map = map, .index = (const wm_object_index *)map->index, .view = view, .scope = scope};
    wm_levellings levellings;
    layout *layouts;
    size_t count = 0;
    WM_TRY(wm_guess_levellings(view, map->info.cell_m, job, &levellings));
    WM_NEW(job, layouts, levellings.count);
    for (size_t i = 0; i < levellings.count; i++) {
        WM_TRY(lay_out(&s, levellings.items[i], job, &layouts[count]));
        count += layouts[count].graph.objects.count >= MIN_OBJECTS;
    }
    if (count == 0) {
        snprintf(
            answer->reason, sizeof answer->reason,
            "the query has fewer than %d distinct objects of the classes that the map has. Send a longer "
            "stretch, and check its labels",
            MIN_OBJECTS);
        return WM_OK;
    }

    for (wm_effort effort = WM_QUICK; effort <= WM_THOROUGH && margin_of(&s) < FINAL_MARGIN; effort++)
        for (size_t i = 0; i < count; i++)
            WM_TRY(look(&s, &layouts[i], effort, job));
    record(&s, layouts, decide(&s, answer), trace);
    return wm_job_lap(job, WM_STAGE_DECIDE);
}
