#include "map/tiles.h"

#include "base/order.h"
#include <stdlib.h>

/* Larger tiles repeat less context; smaller ones spread better over threads. Context and rays must not reach
 * farther than one tile. */
static const double TILE_SIDE = 128;
static const double TILE_HEIGHT = 1024;
/* A tile with fewer points holds only stray returns. */
static const size_t MIN_TILE_POINTS = 8;
/* Every so many points, one carves a ray. Neighbouring rays mostly cross the same cells. */
enum {
    RAY_STRIDE = 4
};

enum {
    MAX_TILES = 1 << 18
};

/* A tile's points are boxed in runs of this many. A run lies together, so its neighbours can skip most whole.
 */
enum {
    RUN_POINTS = 32 * RAY_STRIDE
};

typedef struct tile {
    int32_t x, y, z;
    wm_points points; /* from its centre */
    size_t capacity;
    wm_box *runs;
} tile;

typedef struct tiling {
    wm_table numbers;
    tile *tiles;
    double middle_z; /* of the layer of tiles that holds most surveys whole */
    wm_ranked *kept; /* the tile behind each submap, the largest first so that threads finish together */
    wm_track track, ray_starts;
    wm_tiling_plan plan;
    wm_map *map;
    wm_patches *patches;
} tiling;

static wm_vec3 centre_of(const tiling *all, const tile *t)
{
    return (wm_vec3){TILE_SIDE * t->x, TILE_SIDE * t->y, all->middle_z + TILE_HEIGHT * t->z};
}

static wm_box own_box(void)
{
    return (wm_box){{-TILE_SIDE / 2, -TILE_SIDE / 2, -TILE_HEIGHT / 2},
                    {TILE_SIDE / 2, TILE_SIDE / 2, TILE_HEIGHT / 2}};
}

static wm_status find_tile(tiling *all, wm_vec3 p, tile **found, wm_error *error)
{
    const tile wanted = {.x = (int32_t)floor(p.x / TILE_SIDE + 0.5),
                         .y = (int32_t)floor(p.y / TILE_SIDE + 0.5),
                         .z = (int32_t)floor((p.z - all->middle_z) / TILE_HEIGHT + 0.5)};
    const uint32_t known = all->numbers.count;
    tile *t = *found = &all->tiles[wm_table_add(&all->numbers, wm_grid_key(wanted.x, wanted.y, wanted.z))];
    if (all->numbers.count > known)
        *t = wanted;
    if (all->numbers.count == MAX_TILES || t->x != wanted.x || t->y != wanted.y || t->z != wanted.z)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the survey is scattered over too much space. Are its coordinates metres?");
    return WM_OK;
}

static wm_status add_point(tile *t, wm_point point, wm_error *error)
{
    if (t->points.count == t->capacity) {
        t->capacity += t->capacity / 2 + 16;
        wm_point *grown = reallocarray(t->points.items, t->capacity, sizeof *grown);
        if (!grown)
            return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
        t->points.items = grown;
    }
    t->points.items[t->points.count++] = point;
    return WM_OK;
}

/* Most points are in the same tile as the one before. */
static wm_status sort_chunk(tiling *all, const wm_chunk *chunk, double cell_m, wm_error *error)
{
    tile *t = NULL;
    wm_vec3 centre = {0};
    for (size_t i = 0; i < chunk->count; i++) {
        const wm_vec3 p = wm_times(wm_chunk_position(chunk, i), 1 / cell_m);
        const wm_vec3 offset = wm_sub(p, centre);
        if (!t || WM_MAX(fabs(offset.x), fabs(offset.y)) >= TILE_SIDE / 2 ||
            fabs(offset.z) >= TILE_HEIGHT / 2) {
            WM_TRY(find_tile(all, p, &t, error));
            centre = centre_of(all, t);
        }
        WM_TRY(add_point(t, wm_point_at(wm_sub(p, centre), chunk->points[i].pose), error));
    }
    return WM_OK;
}

static wm_status sort_into_tiles(tiling *all, wm_survey *survey, double cell_m, wm_job *job)
{
    all->middle_z = round(survey->first->origin.z / cell_m);
    for (; survey->first; wm_survey_drop_chunk(survey)) {
        WM_TRY(sort_chunk(all, survey->first, cell_m, job->error));
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

static size_t find_neighbours(const tiling *all, const tile *t, const tile *neighbours[27])
{
    size_t count = 0;
    for (int k = 0; k < 27; k++) {
        const uint32_t number = wm_table_find(
            &all->numbers, wm_grid_key(t->x + k % 3 - 1, t->y + k / 3 % 3 - 1, t->z + k / 9 - 1));
        if (number != WM_NONE)
            neighbours[count++] = &all->tiles[number];
    }
    return count;
}

static wm_points run_of(const tile *t, size_t start)
{
    return (wm_points){t->points.items + start, WM_MIN(t->points.count - start, (size_t)RUN_POINTS)};
}

static wm_status box_runs(void *argument, size_t number, wm_job *job)
{
    (void)job;
    const tile *t = &((const tiling *)argument)->tiles[number];
    for (size_t start = 0; start < t->points.count; start += RUN_POINTS)
        t->runs[start / RUN_POINTS] = wm_points_box(run_of(t, start));
    return WM_OK;
}

/* Appends without branching, so the array needs one spare element. */
static void take_from(wm_points run, size_t stride, wm_point shift, float reach, wm_points *taken)
{
    const float side = (float)TILE_SIDE / 2;
    const float height = (float)TILE_HEIGHT / 2;
    wm_points kept = *taken;
    for (size_t i = 0; i < run.count; i += stride) {
        const wm_point from = run.items[i];
        const wm_point p = {from.x + shift.x, from.y + shift.y, from.z + shift.z, from.pose};
        kept.items[kept.count] = p;
        kept.count += WM_MAX(WM_MAX(fabsf(p.x), fabsf(p.y)) - side, fabsf(p.z) - height) < reach;
    }
    *taken = kept;
}

/* Takes every `stride`th point within `reach` of a tile. Until `taken` has an array, it only counts the most
 * that there can be. */
static void visit_near(const tiling *all, const tile *t, size_t stride, double reach, wm_points *taken)
{
    const tile *neighbours[27];
    const size_t count = find_neighbours(all, t, neighbours);
    for (size_t n = 0; n < count; n++) {
        const wm_vec3 shift = wm_sub(centre_of(all, neighbours[n]), centre_of(all, t));
        const wm_box near = wm_box_grown(own_box(), reach + 1);
        const wm_box wanted = {wm_sub(near.low, shift), wm_sub(near.high, shift)};
        for (size_t start = 0; start < neighbours[n]->points.count; start += RUN_POINTS) {
            if (!wm_boxes_meet(neighbours[n]->runs[start / RUN_POINTS], wanted))
                continue;
            if (taken->items)
                take_from(run_of(neighbours[n], start), stride, wm_point_at(shift, 0), (float)reach, taken);
            else
                taken->count += RUN_POINTS / stride;
        }
    }
}

static wm_status gather_near(const tiling *all, const tile *t, size_t stride, double reach, wm_job *job,
                             wm_points *taken)
{
    wm_points most = {0};
    visit_near(all, t, stride, reach, &most);
    WM_NEW(job, taken->items, most.count + 1);
    visit_near(all, t, stride, reach, taken);
    return WM_OK;
}

static wm_status gather_source(const tiling *all, const tile *t, wm_job *job, wm_submap_source *source)
{
    *source = (wm_submap_source){.own = own_box(),
                                 .track = all->track,
                                 .ray_starts = all->ray_starts,
                                 .modality = all->plan.modality,
                                 .keeps_fine = all->plan.keeps_fine};
    source->track.origin = source->ray_starts.origin = centre_of(all, t);
    WM_TRY(gather_near(all, t, 1, all->plan.context, job, &source->points));
    return gather_near(all, t, RAY_STRIDE, WM_MAX_RAY, job, &source->rays);
}

static wm_status build_tile(void *argument, size_t submap, wm_job *job)
{
    const tiling *all = argument;
    wm_placement *placement = &all->map->placements[submap];
    wm_submap_source source;
    WM_TRY(gather_source(all, &all->tiles[all->kept[submap].id], job, &source));
    WM_TRY(wm_submap_create(&source, job, &placement->submap, &all->patches->memory[submap],
                            &all->patches->items[submap]));
    wm_placement_move(placement, wm_sim3_shift(source.track.origin));
    return WM_OK;
}

static wm_status build_tiles(tiling *all, wm_job *job, wm_map **map)
{
    size_t count = 0;
    WM_NEW(job, all->kept, all->numbers.count);
    for (uint32_t i = 0; i < all->numbers.count; i++)
        if (all->tiles[i].points.count >= MIN_TILE_POINTS)
            all->kept[count++] = (wm_ranked){(float)all->tiles[i].points.count, i};
    wm_rank(all->kept, count);
    if (count == 0)
        return WM_FAIL(job->error, WM_INVALID,
                       "the survey's points are too few or too far apart to make a map. Are they in metres?");

    WM_NEW(job, all->patches->items, count);
    WM_NEW(job, all->patches->memory, count);
    all->patches->count = count;

    for (tile *t = all->tiles; t < all->tiles + all->numbers.count; t++)
        WM_NEW(job, t->runs, t->points.count / RUN_POINTS + 1);
    WM_TRY(wm_job_spread(job, all->numbers.count, box_runs, all));

    WM_TRY(wm_snapshot_create(1, count, map, job->error));
    all->map = *map;
    all->map->sessions[0] = (wm_session){.name = WM_SURVEY_NAME, .has_path = all->track.count > 1};
    return wm_job_spread(job, count, build_tile, all);
}

wm_status wm_tiles_build(wm_survey *survey, wm_tiling_plan plan, wm_job *job, wm_map **map,
                         wm_patches *patches)
{
    tiling all = {.plan = plan, .patches = patches};
    const wm_sim3 to_cells = wm_sim3_scaling(1 / plan.cell_m);
    const size_t most_tiles = WM_MIN(survey->point_count, (size_t)MAX_TILES);
    WM_TRY(wm_track_create(survey->path, to_cells, &job->arena, job->error, &all.track));
    bool one_scan = false;
    wm_stamped_pose sensor = {.pose.translation = survey->sensor};
    if (survey->path.count == 0)
        WM_TRY(wm_survey_is_one_scan(survey, job, &one_scan));
    WM_TRY(wm_track_create(one_scan ? (wm_path){&sensor, 1} : survey->path, to_cells, &job->arena, job->error,
                           &all.ray_starts));

    WM_TRY(wm_table_create(most_tiles, job, &all.numbers));
    WM_NEW(job, all.tiles, most_tiles);

    wm_status status = sort_into_tiles(&all, survey, plan.cell_m, job);
    if (status == WM_OK)
        status = build_tiles(&all, job, map);
    for (size_t i = 0; i < all.numbers.count; i++)
        free(all.tiles[i].points.items);
    return status;
}

void wm_patches_free(wm_patches *patches)
{
    for (size_t i = 0; i < patches->count; i++)
        wm_arena_free(&patches->memory[i]);
    *patches = (wm_patches){0};
}
