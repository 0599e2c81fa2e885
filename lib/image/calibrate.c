/* The map as a calibration body (the paper's section 2.2.2): several images are refined against it at once,
 * with one camera's terms set free. */
#include "base/order.h"
#include "image/register.h"

#include <stdio.h>

/* Without a guess that works, these fields of view are tried, in degrees along the longer side, on this many
 * images. */
static const double FIELDS[] = {75, 55, 95, 38};
static const size_t SCOUTS = 3;
/* Rounds of rendering and adjusting. */
static const int ROUNDS = 3;
/* An image takes part with this strength. It has to reach 1 by the end. */
static const double PROMISING = 0.4;
static const size_t MIN_IMAGES = 3;
/* Patches overlap, and share the map's own errors, so the fit's deviations are widened by this factor. */
static const double OPTIMISM = 4;
/* A camera whose focal length or centre is less sure than this share of the focal length is not an answer. */
static const double MOST_SIGMA = 0.03;

typedef struct exposure {
    wm_print print;
    wm_registration registration; /* its strength is 0 while it takes no part */
} exposure;

typedef struct calibrating {
    const wm_image_index *index;
    wm_grey size;
    exposure *exposures;
    size_t count;
    wm_adjustment adjustment;
    size_t used;
    double residual; /* in pixels of the canvas */
} calibrating;

/* Gives an image a pose, unless it has one. Its ties do not last. */
static wm_status place(void *argument, size_t i, wm_job *job)
{
    const calibrating *c = argument;
    exposure *e = &c->exposures[i];
    if (e->registration.strength >= 1)
        return WM_OK;

    const wm_arena mark = job->arena;
    wm_registrations found;
    WM_TRY(wm_register(c->index, &e->print, &c->adjustment.camera, (wm_region){0}, job, &found));
    e->registration = found.items[0];
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

static wm_status measure_residual(calibrating *c, const wm_shot *shots, wm_job *job)
{
    double *misses;
    size_t count = 0;
    for (size_t i = 0; i < c->used; i++)
        count += shots[i].count;
    WM_NEW(job, misses, count);

    count = 0;
    for (const wm_shot *shot = shots; shot < shots + c->used; shot++)
        for (size_t k = 0; k < shot->count; k++)
            misses[count++] =
                wm_tie_miss(&c->adjustment.camera, wm_sim3_inverse(shot->T_map_camera), &shot->ties[k]);
    c->residual = wm_quantile(misses, count, 0.5);
    return WM_OK;
}

/* Renders afresh for each image that takes part, drops those weaker than `least`, and adjusts. */
static wm_status adjust_once(calibrating *c, exposure *exposures, size_t count, double least, wm_job *job)
{
    const wm_arena mark = job->arena;
    wm_shot *shots;
    wm_registration *members[WM_MAX_CALIBRATION_IMAGES];
    WM_NEW(job, shots, count);
    c->used = 0;
    for (exposure *e = exposures; e < exposures + count; e++) {
        wm_registration *r = &e->registration;
        if (r->strength > 0)
            WM_TRY(wm_retie(c->index, &e->print, &c->adjustment.camera, job, r));
        r->strength = r->strength >= least ? r->strength : 0;
        if (r->strength > 0) {
            members[c->used] = r;
            shots[c->used++] = r->shot;
        }
    }

    wm_adjustment next = c->adjustment;
    wm_adjust(&next, shots, c->used);
    c->adjustment.solved = c->used > 0 && next.solved &&
                           wm_camera_check(&next.camera, c->size.width, c->size.height, NULL) == WM_OK;
    if (c->adjustment.solved) {
        c->adjustment = next;
        for (size_t i = 0; i < c->used; i++)
            members[i]->shot.T_map_camera = shots[i].T_map_camera;
        WM_TRY(measure_residual(c, shots, job));
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

static wm_camera camera_with_field(wm_grey size, double degrees)
{
    const double focal = WM_MAX(size.width, size.height) / 2.0 / tan(degrees / 2 * WM_DEGREE);
    return (wm_camera){.fx = focal, .fy = focal, .cx = (size.width - 1) / 2.0, .cy = (size.height - 1) / 2.0};
}

/* Looks for a focal length with which one image holds. */
static wm_status scout(calibrating *c, const wm_camera *guess, wm_job *job, bool *held)
{
    const size_t scouts = WM_MIN(c->count, SCOUTS);
    *held = false;
    for (size_t start = guess ? 0 : 1; start <= WM_COUNT(FIELDS) && !*held; start++) {
        wm_camera camera = start ? camera_with_field(c->size, FIELDS[start - 1]) : *guess;
        for (size_t i = 0; guess && i < WM_COUNT(camera.distortion); i++)
            camera.distortion[i] = guess->distortion[i];

        for (size_t k = 0; k < scouts && !*held; k++) {
            exposure *e = &c->exposures[k * c->count / scouts];
            c->adjustment = (wm_adjustment){camera, WM_FREE_FOCUS, .kernel = WM_TIE_KERNEL};
            WM_TRY(place(c, (size_t)(e - c->exposures), job));
            for (int round = 0; round < ROUNDS; round++)
                WM_TRY(adjust_once(c, e, 1, PROMISING * round / ROUNDS, job));
            *held = e->registration.strength >= 1;
        }
    }
    return WM_OK;
}

/* Says which image a failure was about. */
static wm_status about_image(size_t i, wm_status status, wm_error *error)
{
    return status == WM_OK || !error ? status
                                     : WM_FAIL(error, status, "image %zu: %s", i + 1, error->message);
}

static wm_status check_images(const wm_image *images, size_t count, const wm_camera *guess, wm_job *job,
                              wm_grey *size)
{
    if (count < MIN_IMAGES || count > WM_MAX_CALIBRATION_IMAGES)
        return WM_FAIL(job->error, WM_INVALID, "a calibration takes from %zu to %d images, not %zu",
                       MIN_IMAGES, WM_MAX_CALIBRATION_IMAGES, count);
    for (size_t i = 0; i < count; i++) {
        wm_grey own;
        WM_TRY(about_image(i, wm_image_measure(&images[i], job, &own), job->error));
        *size = i == 0 ? own : *size;
        if (own.width != size->width || own.height != size->height)
            return WM_FAIL(job->error, WM_INVALID,
                           "image %zu is %d by %d pixels, and the first is %d by %d. Use one camera's images",
                           i + 1, own.width, own.height, size->width, size->height);
    }
    return guess ? wm_camera_check(guess, size->width, size->height, job->error) : WM_OK;
}

wm_status wm_calibration_check(const wm_image *images, size_t count, const wm_camera *guess, wm_error *error)
{
    wm_grey size;
    wm_job job = wm_job_begin(NULL, error);
    const wm_status status = check_images(images, count, guess, &job, &size);
    wm_job_end(&job);
    return status;
}

static wm_status read_images(calibrating *c, const wm_image *images, const wm_camera *guess, wm_job *job)
{
    WM_TRY(check_images(images, c->count, guess, job, &c->size));
    WM_NEW(job, c->exposures, c->count);
    const double shrink =
        (guess ? guess->fx : camera_with_field(c->size, FIELDS[0]).fx) / c->index->resolution;
    for (size_t i = 0; i < c->count; i++)
        WM_TRY(about_image(i, wm_print_create(&images[i], shrink, job, &c->exposures[i].print), job->error));
    return WM_OK;
}

static void conclude(const calibrating *c, wm_calibration *out)
{
    const wm_camera camera = c->adjustment.camera;
    const wm_camera s = c->adjustment.sigma;
    const wm_camera sigma = {OPTIMISM * s.fx,
                             OPTIMISM * s.fy,
                             OPTIMISM * s.cx,
                             OPTIMISM * s.cy,
                             {OPTIMISM * s.distortion[0], OPTIMISM * s.distortion[1]}};
    out->images_used = (uint32_t)c->used;
    if (c->used < MIN_IMAGES)
        snprintf(out->reason, sizeof out->reason,
                 "%zu of the %zu images could be found in the map, and %zu are needed. Take them near the "
                 "surveyed path, and give a rough guess at the intrinsics",
                 c->used, c->count, MIN_IMAGES);
    else if (!c->adjustment.solved ||
             !(fmax(fmax(sigma.fx, sigma.fy), fmax(sigma.cx, sigma.cy)) < MOST_SIGMA * camera.fx))
        snprintf(out->reason, sizeof out->reason,
                 "the images do not pin the intrinsics down. Add some that show both near and far surfaces, "
                 "out to their corners");
    else
        *out = (wm_calibration){WM_FOUND, camera, sigma, (uint32_t)c->used,
                                .residual_px = c->residual * camera.fx / c->index->resolution};
}

static wm_status calibrate(calibrating *c, const wm_image *images, const wm_camera *guess, wm_job *job,
                           wm_calibration *out)
{
    bool held;
    WM_TRY(read_images(c, images, guess, job));
    WM_TRY(scout(c, guess, job, &held));
    c->used = 0;

    /* Images that the first camera could not place get another chance with the better one. */
    static const wm_freedom PASSES[] = {WM_FREE_LENS, WM_FREE_CAMERA};
    for (size_t pass = 0; pass < WM_COUNT(PASSES) && held; pass++) {
        WM_TRY(wm_job_spread(job, c->count, place, c));
        c->adjustment.freedom = PASSES[pass];
        for (int round = 1; round <= ROUNDS; round++)
            WM_TRY(adjust_once(c, c->exposures, c->count, round < ROUNDS ? PROMISING : 1, job));
    }
    conclude(c, out);
    return WM_OK;
}

wm_status wm_calibrate(const wm_image_index *index, const wm_image *images, size_t count,
                       const wm_camera *guess, const wm_control *control, wm_calibration *calibration,
                       wm_error *error)
{
    *calibration = (wm_calibration){0};
    calibrating c = {.index = index, .count = count};
    wm_job job = wm_job_begin(control, error);
    const wm_status status = calibrate(&c, images, guess, &job, calibration);
    wm_job_end(&job);
    return status;
}
