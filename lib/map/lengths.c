/* Derives a map's cell from how far one can see in it. A descriptor should span a street or a room, and a
 * line of sight measures that whatever the map's size, density or sensor. */
#include "map/survey.h"

#include "base/order.h"
#include "base/random.h"

/* The median horizontal line of sight, in cells. */
static const double SIGHT_IN_CELLS = 12;

/* Below this, range noise is a good part of a cell. */
static const double MIN_CELL_M = 0.06;
/* Sight is measured this far above the floor, through a slab of this thickness. */
static const double EYE_HEIGHT_M = 1.3;
static const double SLAB_M = 0.9;

/* Each station sees a square plan round it, of PLAN_SIDE pixels. */
enum {
    STATIONS = 48,
    RAYS = 32,
    PLAN_SIDE = 256
};
static const double PIXEL_M = 0.15;
#define PLAN_REACH_M (PIXEL_M * PLAN_SIDE / 2)

typedef struct plan {
    bool blocked[PLAN_SIDE][PLAN_SIDE];
} plan;

typedef struct sighting {
    const wm_survey *survey;
    wm_vec3 stations[STATIONS];
    double sights_m[STATIONS * RAYS];
} sighting;

/* Stations stand evenly along the path or, without one, at points picked at random. */
static void place_stations(sighting *s)
{
    const wm_track *track = &s->survey->track;
    wm_random random = {0};
    const wm_chunk *chunk = s->survey->first;
    size_t passed = 0;
    for (size_t i = 0; i < STATIONS; i++) {
        for (; passed + chunk->count <= i * s->survey->point_count / STATIONS; chunk = chunk->next)
            passed += chunk->count;
        s->stations[i] =
            track->count
                ? track->positions[wm_track_seek(track, wm_track_length(track) * (double)i / STATIONS)]
                : wm_chunk_position(chunk, wm_random_below(&random, chunk->count));
    }
}

/* How far the lowest point within a metre across lies below `at`. */
static double depth_to_floor(const wm_survey *survey, wm_vec3 at)
{
    double depth = 0;
    for (const wm_chunk *chunk = survey->first; chunk; chunk = chunk->next) {
        const wm_vec3 eye = wm_sub(at, chunk->origin);
        if (!wm_boxes_meet(chunk->box,
                           (wm_box){{eye.x - 1, eye.y - 1, -INFINITY}, {eye.x + 1, eye.y + 1, eye.z}}))
            continue;
        for (const wm_point *p = chunk->points; p < chunk->points + chunk->count; p++)
            if (WM_MAX(fabs(p->x - eye.x), fabs(p->y - eye.y)) < 1 && eye.z - p->z < PLAN_REACH_M)
                depth = WM_MAX(depth, eye.z - p->z);
    }
    return depth;
}

static void draw_plan(const wm_survey *survey, wm_vec3 at, plan *drawn)
{
    const wm_vec3 half = {PLAN_REACH_M, PLAN_REACH_M, SLAB_M / 2};
    for (const wm_chunk *chunk = survey->first; chunk; chunk = chunk->next) {
        const wm_box slab = {wm_sub(wm_sub(at, chunk->origin), half),
                             wm_add(wm_sub(at, chunk->origin), half)};

        if (!wm_boxes_meet(chunk->box, slab))
            continue;
        /* One test that is rarely true, in place of several that the processor cannot predict. */
        const wm_point middle = wm_point_at(wm_box_centre(slab), 0);
        const wm_point reach = wm_point_at(wm_times(half, 1.001), 0);
        for (const wm_point *p = chunk->points; p < chunk->points + chunk->count; p++)
            if (WM_MAX(WM_MAX(fabsf(p->x - middle.x), fabsf(p->y - middle.y)) - reach.x,
                       fabsf(p->z - middle.z) - reach.z) < 0 &&
                wm_box_holds(slab, wm_point_position(*p)))
                drawn->blocked[(int)((p->y - slab.low.y) / PIXEL_M) % PLAN_SIDE]
                              [(int)((p->x - slab.low.x) / PIXEL_M) % PLAN_SIDE] = true;
    }
}

static double sight_m(const plan *drawn, double heading)
{
    const double x = cos(heading);
    const double y = sin(heading);
    int step = 0;
    while (step < PLAN_SIDE / 2 - 1 &&
           !drawn->blocked[(int)(PLAN_SIDE / 2.0 + step * y)][(int)(PLAN_SIDE / 2.0 + step * x)])
        step++;
    return step * PIXEL_M;
}

static wm_status look_around(void *argument, size_t station, wm_job *job)
{
    sighting *s = argument;
    wm_vec3 eye = s->stations[station];
    if (s->survey->track.count == 0)
        eye.z += EYE_HEIGHT_M - depth_to_floor(s->survey, eye);

    plan *drawn;
    WM_NEW(job, drawn, 1);
    draw_plan(s->survey, eye, drawn);
    for (size_t ray = 0; ray < RAYS; ray++)
        s->sights_m[station * RAYS + ray] = sight_m(drawn, 2 * M_PI * (double)ray / RAYS);
    return WM_OK;
}

double wm_cell_near(double length_m)
{
    return fmax(MIN_CELL_M, fmin(round(100 * length_m) / 100, WM_OPEN_CELL_M));
}

wm_status wm_survey_cell(const wm_survey *survey, wm_job *job, double *cell_m)
{
    sighting s = {.survey = survey};
    place_stations(&s);
    WM_TRY(wm_job_spread(job, STATIONS, look_around, &s));

    /* A ray that is stopped at once began inside something: a wall, a bush, or the robot itself. */
    const double stopped_m = 0.7;
    double *sights_m = s.sights_m;
    size_t count = 0;
    for (size_t i = 0; i < WM_COUNT(s.sights_m); i++)
        if (sights_m[i] > stopped_m)
            sights_m[count++] = sights_m[i];

    const double sight = count ? wm_quantile(sights_m, count, 0.5) : 0;
    *cell_m = wm_cell_near(sight / SIGHT_IN_CELLS);
    return WM_OK;
}
