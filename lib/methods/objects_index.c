/* From a survey to a map of objects. */
#include "methods/objects.h"

#include "base/order.h"

/* Objects are usually detected from about this many cells away. */
static const double USUAL_RANGE = 20;
/* A survey with no path is taken to have objects of different classes this many cells apart. */
static const double USUAL_GAP = 4;
static const size_t MIN_OBJECTS = 4;

enum {
    SAMPLE = 101
};

static double gap_to_another_class(const wm_chunk *chunk, size_t at)
{
    double gap = INFINITY;
    for (size_t i = 0; i < chunk->count && chunk->labels; i++)
        if (chunk->labels[i] != chunk->labels[at])
            gap = fmin(gap, wm_distance(wm_chunk_position(chunk, i), wm_chunk_position(chunk, at)));
    return gap;
}

/* Detections block no line of sight, so their cell follows from how far off they were made. */
static double cell_of_detections(const wm_survey *survey)
{
    double cells_m[SAMPLE];
    const wm_chunk *chunk = survey->first;
    for (size_t i = 0, passed = 0; i < SAMPLE; i++) {
        const size_t wanted = i * survey->point_count / SAMPLE;
        for (; passed + chunk->count <= wanted; chunk = chunk->next)
            passed += chunk->count;
        const size_t at = wanted - passed;
        cells_m[i] = survey->track.count ? wm_distance(wm_chunk_position(chunk, at),
                                                       survey->track.positions[chunk->points[at].pose]) /
                                               USUAL_RANGE
                                         : gap_to_another_class(chunk, at) / USUAL_GAP;
    }
    return wm_cell_near(wm_quantile(cells_m, SAMPLE, 0.5));
}

static wm_status learn_class(wm_classes *classes, uint32_t label, wm_error *error, uint8_t *kind)
{
    const uint32_t known = wm_class_of(classes, label);
    if (known == WM_NONE && classes->count == WM_MAX_CLASSES)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the survey has more than %d different labels. A label must be a class, such as "
                       "pole or car, and not the number of one object",
                       WM_MAX_CLASSES);
    *kind = (uint8_t)(known == WM_NONE ? classes->count : known);
    if (known == WM_NONE)
        classes->labels[classes->count++] = label;
    return WM_OK;
}

static wm_status read_survey(const wm_survey *survey, wm_sim3 T_submap_survey, wm_object_index *index,
                             wm_job *job, wm_labelled *all)
{
    *all = (wm_labelled){0};
    WM_NEW(job, all->points.items, survey->point_count);
    WM_NEW(job, all->classes, survey->point_count);
    WM_ALLOC(&index->shared.arena, job->error, index->classes.labels, WM_MAX_CLASSES);
    for (const wm_chunk *chunk = survey->first; chunk; chunk = chunk->next) {
        index->labelled |= chunk->labels != NULL;
        for (size_t i = 0; i < chunk->count; i++) {
            const wm_vec3 p = wm_sim3_apply(T_submap_survey, wm_chunk_position(chunk, i));
            if (wm_norm(p) > WM_MAX_REACH)
                return WM_FAIL(job->error, WM_TOO_LARGE,
                               "the survey is scattered over too much space. Are its coordinates metres?");
            WM_TRY(learn_class(&index->classes, chunk->labels ? chunk->labels[i] : 0, job->error,
                               &all->classes[all->points.count]));
            all->points.items[all->points.count++] = wm_point_at(p, chunk->points[i].pose);
        }
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

/* The submap has no field to look anything up in. Its surfels are the objects, for drawing the map. */
static wm_status place_objects(wm_objects objects, wm_sim3 T_frame_submap, wm_map *map, wm_error *error)
{
    wm_submap *submap;
    WM_CREATE(error, submap, NULL);
    map->placements[0].submap = submap;
    submap->modality = WM_OBJECTS;

    wm_surface *surface = &submap->surface;
    surface->box = wm_box_empty();
    WM_ALLOC(&submap->shared.arena, error, surface->surfels, objects.count);
    for (; surface->surfel_count < objects.count; surface->surfel_count++) {
        const wm_point p = objects.items[surface->surfel_count].centre;
        surface->surfels[surface->surfel_count] = (wm_surfel){.x = p.x, .y = p.y, .z = p.z};
        wm_box_include(&surface->box, wm_point_position(p));
    }
    wm_placement_move(&map->placements[0], T_frame_submap);
    return WM_OK;
}

static wm_status build(wm_survey *survey, wm_map_info info, wm_job *job, wm_map **map)
{
    wm_object_index *index;
    WM_TRY(wm_snapshot_create(1, 1, map, job->error));
    WM_CREATE(job->error, index, NULL);
    (*map)->index = &index->shared;
    (*map)->sessions[0] = (wm_session){.name = WM_SURVEY_NAME, .has_path = survey->path.count > 1};

    wm_labelled points;
    const wm_sim3 T_frame_submap = wm_sim3_shift(wm_times(survey->first->origin, 1 / info.cell_m));
    WM_TRY(read_survey(survey,
                       wm_sim3_compose(wm_sim3_inverse(T_frame_submap), wm_sim3_scaling(1 / info.cell_m)),
                       index, job, &points));
    if (!index->labelled && info.modality != WM_OBJECTS)
        return WM_FAIL(job->error, WM_INVALID,
                       "objects needs a class for each point, and the survey has none. Give its clouds a "
                       "field named label, or use another method");

    wm_objects objects;
    WM_TRY(wm_objects_from(points, info.modality, job, &objects));
    if (objects.count < MIN_OBJECTS)
        return WM_FAIL(
            job->error, WM_INVALID,
            "the survey has %zu distinct objects, and a map needs %zu. Are its coordinates metres?",
            objects.count, MIN_OBJECTS);
    WM_TRY(wm_semantic_graph_create(objects, index->classes.count, &index->shared.arena, job, &index->graph));
    WM_ALLOC(&index->shared.arena, job->error, index->along, objects.count);
    for (size_t i = 0; i < objects.count; i++)
        index->along[i] = (float)(wm_track_along(&survey->track, objects.items[i].centre.pose) / info.cell_m);

    info.keypoints = objects.count;
    info.memory_bytes = index->shared.arena.bytes;
    (*map)->info = info;
    return place_objects(objects, T_frame_submap, *map, job->error);
}

static wm_status derive_cell(const wm_survey *survey, wm_modality modality, wm_job *job, double *cell_m)
{
    if (modality != WM_OBJECTS)
        return wm_survey_cell(survey, job, cell_m);
    *cell_m = cell_of_detections(survey);
    return WM_OK;
}

const wm_method wm_objects_method = {.name = "objects",
                                     .radius = WM_GRAPH_RADIUS,
                                     .needs_scale = true,
                                     .derive_cell = derive_cell,
                                     .build = build};
