/* Where panoramas are drawn from: along the path, round scanner stations, or else over the floor. */
#include "image/index.h"

/* Between viewpoints, in cells. Indexing time falls as it grows, and so does recall close to walls. */
static const double STEP = 6;
/* The step is widened until there are no more than this: 8 km of street, or fewer over a floor. */
static const size_t MAX_ALONG_PATH = 2048;
static const size_t MAX_OVER_FLOOR = 512;
static const double WIDENING = 1.25;
/* A pose with no other within this many steps is a scanner's station, and gets a ring of viewpoints. */
static const double STATION_GAP = 2.5;
static const int RING = 4;
/* Above the floor, where no path says otherwise or the path runs lower than LEAST_HEIGHT_M. */
static const double EYE_HEIGHT_M = 1.5;
static const double LEAST_HEIGHT_M = 0.15;
/* A viewpoint off the path needs this much room, in cells. */
static const double ELBOW_ROOM = 1;
/* A floor's normal is at least this upright. */
static const double FLOOR_NORMAL = 0.9;

typedef struct placing {
    wm_image_index *index;
    wm_vec3 *chosen;
    size_t count, most;
} placing;

/* The top of the highest leaf in `box`, or minus infinity. */
static double highest_in(const wm_surfels *surfels, wm_box box)
{
    double highest = -INFINITY;
    wm_descent descent;
    wm_descent_begin(&descent, surfels);
    while (descent.count > 0) {
        const struct wm_visit visit = descent.stack[--descent.count];
        if (!wm_box_holds(wm_box_grown(box, wm_visit_reach(visit)), wm_disc_position(visit.disc)))
            continue;
        if (visit.disc->child_count == 0)
            highest = fmax(highest, visit.disc->z);
        wm_descent_open(&descent, visit);
    }
    return highest;
}

static bool has_room(const placing *p, wm_vec3 at)
{
    return isinf(highest_in(&p->index->surfels, wm_box_grown((wm_box){at, at}, ELBOW_ROOM / 2)));
}

static bool is_new(const placing *p, wm_vec3 at)
{
    /* Another storey is near, and sees something else. */
    for (size_t i = p->count; i-- > 0;)
        if (wm_horizontal_distance(p->chosen[i], at) < 0.95 * p->index->step &&
            fabs(p->chosen[i].z - at.z) < fmax(p->index->step / 2, EYE_HEIGHT_M / p->index->cell_m))
            return false;
    return p->count <= p->most;
}

/* A path may be that of a robot's footprint, from which the floor is seen edge on. */
static wm_vec3 off_the_floor(const placing *p, wm_vec3 at)
{
    const wm_vec3 near = {ELBOW_ROOM / 2, ELBOW_ROOM / 2, LEAST_HEIGHT_M / p->index->cell_m};
    const wm_box level = {wm_sub(at, near), wm_add(at, near)};
    const wm_box below = {wm_sub(level.low, (wm_vec3){0, 0, EYE_HEIGHT_M / p->index->cell_m}),
                          {level.high.x, level.high.y, level.low.z}};
    if (!isinf(highest_in(&p->index->surfels, level)) && isinf(highest_in(&p->index->surfels, below)))
        at.z += EYE_HEIGHT_M / 2 / p->index->cell_m;
    return at;
}

static void offer(placing *p, wm_vec3 at, bool on_path)
{
    if (is_new(p, at) && (on_path || has_room(p, at)))
        p->chosen[p->count++] = at;
}

static wm_status follow_path(placing *p, const wm_image_survey *survey, wm_job *job)
{
    const wm_track *track = &survey->track;
    const double step = p->index->step;
    for (uint32_t i = 0; i < track->count && p->count <= p->most; i++) {
        const wm_vec3 at = wm_image_survey_cells(survey, wm_track_position(track, i));
        const double ahead = i + 1 < track->count ? track->along[i + 1] - track->along[i] : INFINITY;
        const double behind = i > 0 ? track->along[i] - track->along[i - 1] : INFINITY;
        const bool station = fmin(ahead, behind) > STATION_GAP * step * survey->cell_m;
        if (is_new(p, at))
            offer(p, off_the_floor(p, at), true);
        for (int k = 0; k < RING && station; k++)
            offer(p, wm_add(at, wm_mat3_apply(wm_rotation_yaw(2 * M_PI * k / RING), (wm_vec3){step, 0, 0})),
                  false);
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}

/* Stands on each level disc that has nothing under it, which leaves out ceilings, tables and car roofs. */
static wm_status cover_floor(placing *p, wm_job *job)
{
    const wm_surfels *surfels = &p->index->surfels;
    const double eye = EYE_HEIGHT_M / p->index->cell_m;
    wm_descent descent;
    wm_descent_begin(&descent, surfels);
    for (size_t turn = 0; descent.count > 0 && p->count <= p->most; turn++) {
        const struct wm_visit visit = descent.stack[--descent.count];
        const wm_vec3 foot = wm_disc_position(visit.disc);
        const wm_vec3 at = {foot.x, foot.y, foot.z + eye};
        const double reach = p->index->step / 2;
        const wm_box under = {wm_sub(foot, (wm_vec3){reach, reach, 8 * eye}),
                              wm_add(foot, (wm_vec3){reach, reach, -eye / 2})};
        if (visit.side > STEP / 4 && visit.disc->child_count > 0)
            wm_descent_open(&descent, visit);
        else if (fabs(wm_disc_normal(visit.disc).z) > FLOOR_NORMAL && is_new(p, at) &&
                 isinf(highest_in(surfels, under)))
            offer(p, at, false);
        WM_TRY(wm_job_check_at(job, turn));
    }
    return WM_OK;
}

wm_status wm_place_viewpoints(const wm_image_survey *survey, wm_job *job, wm_image_index *index)
{
    placing p = {.index = index, .most = survey->track.count ? MAX_ALONG_PATH : MAX_OVER_FLOOR};
    WM_NEW(job, p.chosen, p.most + 1);
    index->step = STEP / WIDENING;
    do {
        index->step *= WIDENING;
        p.count = 0;
        WM_TRY(survey->track.count ? follow_path(&p, survey, job) : cover_floor(&p, job));
    } while (p.count > p.most);

    WM_ALLOC(&index->shared.arena, job->error, index->viewpoints, p.count);
    for (size_t i = 0; i < p.count; i++)
        index->viewpoints[index->viewpoint_count++].position = p.chosen[i];
    return WM_OK;
}
