#include "image/register.h"

#include <string.h>

/* Refinement renders this many times at most, and stops once the pose moves less than this, in cells. */
static const int MAX_ROUNDS = 4;
static const double SETTLED = 0.15;
/* After a round, a pose with less than this strength, for each round so far, is given up. */
static const double HOPELESS = 0.25;
/* Of a photo's guesses, this many are refined; and once one holds, only those with this share of its support.
 */
static const size_t MAX_REFINED = 4;
static const double RIVAL_SUPPORT = 0.4;
/* A photo is tried on its side or upside down while no pose has this strength, and only with this support. */
static const double RECOGNISED = 0.6;
static const size_t TURNED_SUPPORT = 12;

/* A patch agrees when it is found within this many pixels of where the pose puts it. */
static const double AGREEMENT = 1;
/* The share of patches that agree by chance, and how many more than that are needed: some in any case, and a
 * share of those tried. Poses that are wrong reach under half of that in `./run bench images`. */
static const double CHANCE = 0.05;
static const double NEEDED = 10;
static const double NEEDED_SHARE = 0.07;

static wm_status compare_at(const wm_image_index *index, const wm_photo *photo, const wm_texture *texture,
                            wm_job *job, wm_registration *r, wm_agreement *agreement)
{
    wm_rendering rendering;
    const wm_sim3 T_map_canvas =
        wm_sim3_compose(r->shot.T_map_camera, (wm_sim3){r->R_camera_canvas, .scale = 1});
    WM_TRY(wm_render(&index->surfels, photo->canvas, T_map_canvas, job, &rendering));
    WM_TRY(wm_compare(photo, texture, &rendering, !index->surfels.coloured, job, agreement));
    r->shot.ties = agreement->ties;
    r->shot.count = agreement->count;
    r->tried = agreement->corners_tried;
    r->information = agreement->information;
    return WM_OK;
}

/* Frees all since `mark` but the shot's ties, which replace those in `room`. */
static void keep_ties(wm_shot *shot, wm_tie_point *room, wm_arena mark, wm_job *job)
{
    shot->ties = memcpy(room, shot->ties, shot->count * sizeof *room);
    wm_arena_rewind(&job->arena, mark);
}

static void weigh(const wm_camera *camera, const wm_agreement *agreement, wm_registration *r)
{
    const wm_sim3 T_camera_map = wm_sim3_inverse(r->shot.T_map_camera);
    r->agreeing = 0;
    for (size_t i = 0; i < agreement->count; i++)
        r->agreeing +=
            agreement->corners[i] && wm_tie_miss(camera, T_camera_map, &agreement->ties[i]) < AGREEMENT;
    const double tried = (double)r->tried;
    r->strength = fmax(0, (double)r->agreeing - CHANCE * tried) / (NEEDED + NEEDED_SHARE * tried);
}

wm_status wm_retie(const wm_image_index *index, const wm_print *print, const wm_camera *camera, wm_job *job,
                   wm_registration *r)
{
    wm_photo photo;
    wm_tie_point *room;
    WM_TRY(wm_photo_create(print, camera, r->R_camera_canvas, index->resolution, job, &photo));
    WM_NEW(job, room, wm_most_ties(&photo));

    const wm_arena mark = job->arena;
    wm_texture texture;
    wm_agreement agreement;
    WM_TRY(wm_texture_create(photo.shades, photo.seen, job, &texture));
    WM_TRY(compare_at(index, &photo, &texture, job, r, &agreement));
    weigh(camera, &agreement, r);
    keep_ties(&r->shot, room, mark, job);
    return WM_OK;
}

wm_status wm_refine_registration(const wm_image_index *index, const wm_photo *photo,
                                 const wm_texture *texture, wm_job *job, wm_registration *r)
{
    wm_tie_point *room;
    WM_NEW(job, room, wm_most_ties(photo));
    for (int round = 1; round <= MAX_ROUNDS; round++) {
        const wm_arena mark = job->arena;
        const wm_vec3 before = r->shot.T_map_camera.translation;
        wm_agreement agreement;
        WM_TRY(compare_at(index, photo, texture, job, r, &agreement));
        wm_adjustment adjustment = {photo->camera, .kernel = WM_TIE_KERNEL};
        wm_adjust(&adjustment, &r->shot, 1);
        WM_TRY(wm_job_lap(job, WM_STAGE_REFINE));

        weigh(&photo->camera, &agreement, r);
        r->strength = adjustment.solved ? r->strength : 0;
        keep_ties(&r->shot, room, mark, job);
        WM_TRY(wm_job_lap(job, WM_STAGE_VERIFY));
        if (r->strength < HOPELESS * round || wm_distance(before, r->shot.T_map_camera.translation) < SETTLED)
            break;
    }
    return WM_OK;
}

/* Keeps the list in order, and the stronger of two that are one pose. */
static void enlist(wm_registrations *found, const wm_registration *r)
{
    size_t at = 0;
    while (at < found->count && !wm_same_pose(found->items[at].shot.T_map_camera, r->shot.T_map_camera))
        at++;
    at = WM_MIN(at, WM_MAX_RIVALS - 1);
    if (at < found->count && found->items[at].strength >= r->strength)
        return;
    found->count = WM_MAX(found->count, at + 1);
    for (; at > 0 && found->items[at - 1].strength < r->strength; at--)
        found->items[at] = found->items[at - 1];
    found->items[at] = *r;
}

static bool holds(const wm_registrations *found)
{
    return found->count > 0 && found->items[0].strength >= 1;
}

static bool is_within(wm_region region, wm_vec3 position, double slack)
{
    return region.radius_m == 0 || wm_horizontal_distance(region.centre, position) <= region.radius_m + slack;
}

static wm_status register_photo(const wm_image_index *index, const wm_photo *photo, wm_region region,
                                size_t least_support, wm_job *job, wm_registrations *found)
{
    wm_retrieval retrieval;
    wm_guesses guesses;
    wm_texture texture = {0};
    WM_TRY(wm_retrieve(index, photo, region, job, &retrieval));
    WM_TRY(wm_propose_poses(index, photo, &retrieval, job, &guesses));
    found->feature_count = WM_MAX(found->feature_count, retrieval.feature_count);

    size_t refined = 0;
    for (const wm_guess *g = guesses.items; g < guesses.items + guesses.count && refined < MAX_REFINED; g++) {
        if (g->support < least_support || !is_within(region, g->T_map_camera.translation, index->step) ||
            (holds(found) && (double)g->support < RIVAL_SUPPORT * (double)found->items[0].support))
            continue;
        if (refined++ == 0)
            WM_TRY(wm_texture_create(photo->shades, photo->seen, job, &texture));
        wm_registration r = {
            {.T_map_camera = g->T_map_camera}, photo->R_camera_canvas, .support = g->support};
        WM_TRY(wm_refine_registration(index, photo, &texture, job, &r));
        if (r.strength > 0 && is_within(region, r.shot.T_map_camera.translation, 0))
            enlist(found, &r);
    }
    return WM_OK;
}

wm_status wm_register(const wm_image_index *index, const wm_print *print, const wm_camera *camera,
                      wm_region region, wm_job *job, wm_registrations *found)
{
    static const double QUARTER_TURNS[] = {0, 2, 1, 3};
    *found = (wm_registrations){0};
    for (size_t i = 0; i < WM_COUNT(QUARTER_TURNS) && found->items[0].strength < RECOGNISED; i++) {
        wm_photo photo;
        WM_TRY(wm_photo_create(print, camera, wm_rotation_yaw(QUARTER_TURNS[i] * M_PI_2), index->resolution,
                               job, &photo));
        WM_TRY(wm_job_lap(job, WM_STAGE_PREPARE));
        WM_TRY(register_photo(index, &photo, region, i ? TURNED_SUPPORT : 0, job, found));
    }
    return WM_OK;
}
