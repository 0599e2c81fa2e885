#include "features/narf.h"

#include "geometry/moments.h"

/* A normal is fitted to neighbours within twice the usual spacing, or this if it is more, since ranges are
 * noisy. */
static const double MIN_NORMAL_RADIUS = 1;
/* Changes weaker than this are left out of the interest. */
static const float MIN_WEIGHT = 0.05F;

enum {
    DIRECTIONS = 8, /* in half a turn */
    SAMPLES = 4
};

typedef struct changes {
    float normals[WM_PIXELS][2]; /* across and up, as the sensor sees them */
    float weights[WM_PIXELS];
    uint8_t directions[WM_PIXELS];
} changes;

static void near_pixels(const wm_canvas *canvas, const wm_borders *borders, int pixel, wm_pixel_window *near)
{
    const double radius = fmax(2 * borders->spacing[pixel], MIN_NORMAL_RADIUS);
    wm_window_round(canvas, pixel, (float)radius, 2, near);
}

static void find_normal(const wm_canvas *canvas, int pixel, const wm_pixel_window *near, float seen[2])
{
    wm_moments moments = {0};
    for (size_t i = 0; i < near->count; i++)
        wm_moments_add(&moments, canvas->points[near->pixels[i]], 1);
    const wm_vec3 ray = wm_unit(canvas->points[pixel]);
    const wm_vec3 either = near->count >= 4 ? wm_moments_spread(&moments).normal : ray;
    const wm_vec3 normal = wm_times(either, wm_dot(either, ray) > 0 ? -1 : 1);
    const wm_vec3 across = wm_unit((wm_vec3){-ray.y, ray.x, 0});
    seen[0] = (float)wm_dot(normal, across);
    seen[1] = (float)wm_dot(normal, wm_cross(ray, across));
}

/* A direction and its opposite are one, so it is given by its doubled angle's sine and cosine. */
static uint8_t direction_of(float sine, float cosine)
{
    return (uint8_t)((int)(atan2f(sine, cosine) / (2 * (float)M_PI) * DIRECTIONS + DIRECTIONS + 0.5F) %
                     DIRECTIONS);
}

static void find_curvature(int pixel, const wm_pixel_window *near, changes *c)
{
    wm_moments moments = {0};
    for (size_t i = 0; i < near->count; i++)
        wm_moments_add(&moments, (wm_vec3){c->normals[near->pixels[i]][0], c->normals[near->pixels[i]][1], 0},
                       1);
    const wm_mat3 s = wm_moments_scatter(&moments);

    const float sine = (float)(2 * s.m[0][1]);
    const float cosine = (float)(s.m[0][0] - s.m[1][1]);
    const float largest =
        (float)((s.m[0][0] + s.m[1][1] + sqrtf(sine * sine + cosine * cosine)) / 2 / moments.weight);
    const float rest = WM_MAX(0, 1 - largest);
    c->weights[pixel] = 1 - rest * rest * rest;
    c->directions[pixel] = direction_of(sine, cosine);
}

static void find_changes(const wm_canvas *canvas, const wm_borders *borders, changes *c)
{
    wm_pixel_window near;
    for (int pass = 0; pass < 2; pass++) {
        for (int pixel = 0; pixel < WM_PIXELS; pixel++) {
            if (!wm_is_return(canvas->image.ranges[pixel]))
                continue;
            near_pixels(canvas, borders, pixel, &near);
            if (pass == 0)
                find_normal(canvas, pixel, &near, c->normals[pixel]);
            else
                find_curvature(pixel, &near, c);
        }
    }

    for (int pixel = 0; pixel < WM_PIXELS; pixel++) {
        const unsigned sides = borders->sides[pixel];
        const float across = sides & WM_BORDER_LEFT ? 1.0F : sides & WM_BORDER_RIGHT ? -1.0F : 0;
        const float up = sides & WM_BORDER_TOP ? 1.0F : sides & WM_BORDER_BOTTOM ? -1.0F : 0;
        if (sides) {
            c->weights[pixel] = 1;
            c->directions[pixel] = direction_of(2 * across * up, across * across - up * up);
        }
    }
}

/* Equations 3.5 to 3.8. Only the strongest change in each direction can be one of the best pair. */
static float interest_at(const wm_canvas *canvas, const changes *c, int pixel, float support)
{
    static const float UNLIKE[DIRECTIONS] = {0, 0.076F, 0.293F, 0.617F,
                                             1, 0.617F, 0.293F, 0.076F}; /* 1 - |cos| */
    wm_pixel_window near;
    wm_window_round(canvas, pixel, support / 2, SAMPLES, &near);
    float stability = 1;
    float strongest[DIRECTIONS] = {0};
    for (size_t i = 0; i < near.count; i++) {
        const float weight = c->weights[near.pixels[i]];
        const float share = near.distances[i] / support;
        if (weight < MIN_WEIGHT)
            continue;
        float *best = &strongest[c->directions[near.pixels[i]]];
        stability = fminf(stability, 1 - weight * WM_MAX(0, 1 - 10 * share));
        *best = fmaxf(*best, weight * (1 - fabsf(2 * share - 0.5F)));
    }

    float variety = 0;
    for (int a = 0; a < DIRECTIONS; a++)
        for (int b = a + 1; b < DIRECTIONS; b++)
            variety = WM_MAX(variety, strongest[a] * strongest[b] * UNLIKE[b - a] * UNLIKE[b - a]);
    return stability * sqrtf(variety);
}

wm_status wm_narf_interest(const wm_canvas *canvas, const wm_borders *borders, float support, wm_job *job,
                           float interest[WM_PIXELS])
{
    changes *c;
    float *rough;
    WM_NEW(job, c, 1);
    WM_NEW(job, rough, WM_PIXELS);
    find_changes(canvas, borders, c);
    for (int pixel = 0; pixel < WM_PIXELS; pixel++)
        if (wm_is_return(canvas->image.ranges[pixel]))
            rough[pixel] = interest_at(canvas, c, pixel, support);

    for (int pixel = 0; pixel < WM_PIXELS; pixel++) {
        interest[pixel] = 0;
        for (int k = 0; k < 9 && rough[pixel] > 0; k++) {
            const int other = wm_pixel_beside(pixel, k % 3 - 1, k / 3 - 1);
            interest[pixel] += other < 0 ? 0 : rough[other] * (k == 4 ? 4.0F : k % 2 ? 2.0F : 1.0F) / 16;
        }
    }
    return wm_job_check(job);
}
