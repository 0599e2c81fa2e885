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

typedef struct station {
    wm_vec3 eye;
    bool blocked[PLAN_SIDE][PLAN_SIDE];
} station;

typedef void visitor(station *at, wm_vec3 offset);

/* Calls `visit` for each point and each station within `reach_m` of it, horizontally. */
static void visit_points(const wm_survey *survey, station *stations, double reach_m, visitor *visit)
{
    for (const wm_chunk *chunk = survey->first; chunk; chunk = chunk->next) {
        const wm_box box = wm_points_box((wm_points){(wm_point *)chunk->points, chunk->count});
        for (station *at = stations; at < stations + STATIONS; at++) {
            const wm_vec3 eye = wm_sub(at->eye, chunk->origin);
            if (!wm_box_holds(wm_box_grown(box, PLAN_REACH_M), eye))
                continue;
            for (const wm_point *p = chunk->points; p < chunk->points + chunk->count; p++)
                if (WM_MAX(fabs(p->x - eye.x), fabs(p->y - eye.y)) < reach_m)
                    visit(at, wm_sub(wm_chunk_position(chunk, (size_t)(p - chunk->points)), at->eye));
        }
    }
}

static void sink_to_floor(station *at, wm_vec3 offset)
{
    if (offset.z < 0)
        at->eye.z += offset.z;
}

static void draw_plan(station *at, wm_vec3 offset)
{
    if (fabs(offset.z) < SLAB_M / 2)
        at->blocked[(int)((offset.y + PLAN_REACH_M) / PIXEL_M) % PLAN_SIDE]
                   [(int)((offset.x + PLAN_REACH_M) / PIXEL_M) % PLAN_SIDE] = true;
}

/* Stations stand evenly along the path or, without one, on the floor under points picked at random. */
static void place_stations(const wm_survey *survey, station *stations)
{
    const wm_track *track = &survey->track;
    if (track->count > 0) {
        for (size_t i = 0; i < STATIONS; i++)
            stations[i].eye =
                track->positions[wm_track_seek(track, wm_track_length(track) * (double)i / STATIONS)];
        return;
    }

    wm_random random = {0};
    const wm_chunk *chunk = survey->first;
    size_t passed = 0;
    for (size_t i = 0; i < STATIONS; i++) {
        for (; passed + chunk->count <= i * survey->point_count / STATIONS; chunk = chunk->next)
            passed += chunk->count;
        stations[i].eye = wm_chunk_position(chunk, wm_random_below(&random, chunk->count));
    }
    visit_points(survey, stations, 1, sink_to_floor);
    for (size_t i = 0; i < STATIONS; i++)
        stations[i].eye.z += EYE_HEIGHT_M;
}

static double sight_m(const station *at, double heading)
{
    int step = 0;
    while (step < PLAN_SIDE / 2 - 1 && !at->blocked[(int)(PLAN_SIDE / 2.0 + step * sin(heading))]
                                                   [(int)(PLAN_SIDE / 2.0 + step * cos(heading))])
        step++;
    return step * PIXEL_M;
}

wm_status wm_survey_cell(const wm_survey *survey, wm_job *job, double *cell_m)
{
    station *stations;
    WM_NEW(job, stations, STATIONS);
    place_stations(survey, stations);
    visit_points(survey, stations, PLAN_REACH_M, draw_plan);

    /* A ray that is stopped at once began inside something: a wall, a bush, or the robot itself. */
    const double stopped_m = 0.7;
    double sights_m[STATIONS * RAYS];
    size_t count = 0;
    for (size_t i = 0; i < WM_COUNT(sights_m); i++) {
        sights_m[count] = sight_m(&stations[i / RAYS], 2 * M_PI * (double)(i % RAYS) / RAYS);
        count += sights_m[count] > stopped_m;
    }

    const double sight = count ? wm_quantile(sights_m, count, 0.5) : 0;
    *cell_m = fmax(MIN_CELL_M, fmin(round(100 * sight / SIGHT_IN_CELLS) / 100, WM_OPEN_CELL_M));
    return WM_OK;
}
