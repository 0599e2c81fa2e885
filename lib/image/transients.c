/* Traffic and passers-by leave trails in a survey, right where views are drawn from. What gives them away is
 * that the floor under them and all round them was seen too, once they had moved on. Low, thin things beside
 * the path go with them, which costs less than a view that is blocked. */
#include "image/surfels.h"

/* The side of a column of points, and how far from the path trails are looked for, in cells. */
static const float COLUMN = 0.7F;
static const double PATH_REACH = 7.5;
/* A floor is made of the level discs this near to a column's lowest, in cells. What is within a step of it
 * stays. */
static const float FLOOR_DEPTH = 0.6F;
static const double FLOOR_NORMAL = 0.7;
static const float STEP = 0.2F;
/* A column with something between these heights holds a wall, a trunk or a pole. */
static const double TALL_M[] = {2.1, 2.7};

typedef struct column {
    wm_point lowest;
    float floor_sum, floor_count;
    bool occupied, tall;
} column;

typedef struct columns {
    wm_table table;
    column *items;
    uint32_t *of_sample;
} columns;

static uint64_t key_beside(wm_point point, int x, int y)
{
    return wm_grid_key(wm_floor(point.x / COLUMN) + x, wm_floor(point.y / COLUMN) + y, 0);
}

static wm_status measure_columns(const wm_image_survey *survey, const wm_disc *leaves, wm_job *job,
                                 columns *all)
{
    WM_TRY(wm_table_create(survey->count, job, &all->table));
    WM_NEW(job, all->of_sample, survey->count);
    for (size_t i = 0; i < survey->count; i++)
        all->of_sample[i] = wm_table_add(&all->table, key_beside(survey->samples[i].point, 0, 0));

    WM_NEW(job, all->items, all->table.count);
    for (size_t i = 0; i < survey->count; i++) {
        column *c = &all->items[all->of_sample[i]];
        c->lowest = c->occupied && c->lowest.z < leaves[i].z ? c->lowest : survey->samples[i].point;
        c->occupied = true;
    }
    for (size_t i = 0; i < survey->count; i++) {
        column *c = &all->items[all->of_sample[i]];
        const float height = leaves[i].z - c->lowest.z;
        c->tall |= height * survey->cell_m > TALL_M[0] && height * survey->cell_m < TALL_M[1];
        if (height < FLOOR_DEPTH && fabs(wm_disc_normal(&leaves[i]).z) > FLOOR_NORMAL) {
            c->floor_sum += leaves[i].z;
            c->floor_count++;
        }
    }
    return wm_job_check(job);
}

/* A trail spoils the normals of the floor under it, so a column is judged by the floor round it. Returns that
 * floor's height, or NaN unless the column stands on open floor. */
static float floor_round(const columns *all, const column *c)
{
    float sum = 0;
    float count = 0;
    for (int i = 0; i < 9; i++) {
        const uint32_t number = wm_table_find(&all->table, key_beside(c->lowest, i % 3 - 1, i / 3 - 1));
        const column *other = number == WM_NONE ? NULL : &all->items[number];
        if (!other || other->tall || fabsf(other->lowest.z - c->lowest.z) > FLOOR_DEPTH)
            return NAN;
        sum += other->floor_sum;
        count += other->floor_count;
    }
    return count > 0 ? sum / count : NAN;
}

static bool is_by_path(const wm_image_survey *survey, wm_point point)
{
    const wm_vec3 at = wm_add(survey->origin_m, wm_times(wm_point_position(point), survey->cell_m));
    const uint32_t pose = wm_track_nearest(&survey->track, at, point.pose, WM_PASS_WINDOW * survey->cell_m);
    return wm_horizontal_distance(at, wm_track_position(&survey->track, pose)) < PATH_REACH * survey->cell_m;
}

wm_status wm_drop_transients(wm_image_survey *survey, wm_job *job, wm_disc *leaves)
{
    if (survey->track.count == 0)
        return WM_OK;

    const wm_arena mark = job->arena;
    columns all;
    float *floors;
    WM_TRY(measure_columns(survey, leaves, job, &all));
    WM_NEW(job, floors, all.table.count);
    for (uint32_t i = 0; i < all.table.count; i++) {
        floors[i] = floor_round(&all, &all.items[i]);
        floors[i] = !isnan(floors[i]) && is_by_path(survey, all.items[i].lowest) ? floors[i] : NAN;
        WM_TRY(wm_job_check_at(job, i));
    }

    size_t kept = 0;
    for (size_t i = 0; i < survey->count; i++) {
        const float height = leaves[i].z - floors[all.of_sample[i]];
        leaves[kept] = leaves[i];
        survey->samples[kept] = survey->samples[i];
        kept += !(height > STEP && height * survey->cell_m < TALL_M[0]);
    }
    survey->count = kept;
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}
