#include "features/narf.h"

#include "geometry/moments.h"

static const size_t MIN_POINTS = 10;
/* A normal nearer to upright than this, by its sine, has no heading. */
static const double MAX_NORMAL_RISE = 0.85;
/* From a beam's value, which rarely passes a tenth, to a byte. */
static const float BEAM_GAIN = 900;

enum {
    PATCH_SIDE = 10,
    BEAM_CELLS = PATCH_SIDE / 2
};

/* Depths along the normal, as seen from in front. */
typedef float range_patch[PATCH_SIDE][PATCH_SIDE];

void wm_window_round(const wm_canvas *canvas, int pixel, float radius, int samples, wm_pixel_window *window)
{
    const wm_vec3 centre = canvas->points[pixel];
    const float pixel_size = (float)canvas->image.ranges[pixel] / WM_RANGE_STEPS * WM_PIXEL_ANGLE;
    const int reach = (int)WM_MIN(radius / pixel_size + 0.5F, WM_COLUMNS / 4.0F);
    const int stride = WM_MAX(1, (reach + samples - 1) / samples);
    const int last = reach / stride * stride;
    const int row = pixel / WM_COLUMNS;
    const int column = pixel % WM_COLUMNS;

    window->count = 0;
    window->step = (float)stride * pixel_size;
    for (int y = row - last; y <= row + last; y += stride) {
        for (int x = column - last; x <= column + last && y >= 0 && y < WM_ROWS; x += stride) {
            const int other = y * WM_COLUMNS + (x < 0             ? x + WM_COLUMNS
                                                : x >= WM_COLUMNS ? x - WM_COLUMNS
                                                                  : x);
            const float distance = (float)wm_distance(canvas->points[other], centre);
            window->pixels[window->count] = other;
            window->distances[window->count] = distance;
            window->count += wm_is_return(canvas->image.ranges[other]) && distance <= radius;
        }
    }
}

static int patch_cell(double offset, float support)
{
    const int cell = wm_floor((float)(offset / support + 0.5) * PATCH_SIDE);
    return WM_MAX(0, WM_MIN(cell, PATCH_SIDE - 1));
}

/* Each point fills as much of the patch as lies between it and the next. */
static void draw_patch(const wm_canvas *canvas, const wm_pixel_window *near, wm_vec3 centre, wm_vec3 normal,
                       float support, range_patch patch)
{
    const wm_vec3 across = wm_unit((wm_vec3){-normal.y, normal.x, 0});
    const wm_vec3 up = wm_cross(normal, across);
    const double half = near->step / 2;
    const double wide = half / fmax(0.3, fabs(wm_dot(normal, wm_unit(centre))));
    for (int i = 0; i < PATCH_SIDE * PATCH_SIDE; i++)
        patch[i / PATCH_SIDE][i % PATCH_SIDE] = support / 2;

    for (size_t i = 0; i < near->count; i++) {
        const wm_vec3 p = wm_sub(canvas->points[near->pixels[i]], centre);
        const double x = wm_dot(p, across);
        const double y = wm_dot(p, up);
        for (int row = patch_cell(y - half, support); row <= patch_cell(y + half, support); row++)
            for (int column = patch_cell(x - wide, support); column <= patch_cell(x + wide, support);
                 column++)
                patch[row][column] = fminf(patch[row][column], (float)-wm_dot(p, normal));
    }
}

/* Blurs along rows, and transposes. */
static void blur(range_patch from, range_patch to)
{
    for (int row = 0; row < PATCH_SIDE; row++)
        for (int i = 0; i < PATCH_SIDE; i++)
            to[i][row] =
                (from[row][WM_MAX(i - 1, 0)] + 2 * from[row][i] + from[row][WM_MIN(i + 1, PATCH_SIDE - 1)]) /
                4;
}

/* Equations 3.9 to 3.11. */
static float beam_value(range_patch patch, float x, float y, float support)
{
    const int middle = PATCH_SIDE / 2;
    float before = (patch[middle][middle] + patch[middle - 1][middle] + patch[middle][middle - 1] +
                    patch[middle - 1][middle - 1]) /
                   4;
    float sum = 0;
    float weights = 0;
    for (int j = 0; j < BEAM_CELLS; j++) {
        const float out = (float)j + 0.9F;
        const float here = patch[(int)((float)middle + out * y)][(int)((float)middle + out * x)];
        const float weight = 2 - (float)j / BEAM_CELLS;
        sum += weight * (here - before);
        weights += weight;
        before = here;
    }
    return atan2f(sum / weights, support / 2) / (float)M_PI;
}

bool wm_describe_narf(const wm_canvas *canvas, int pixel, float support, wm_narf *narf)
{
    wm_pixel_window near = {0};
    wm_moments moments = {0};
    const wm_vec3 centre = canvas->points[pixel];
    wm_window_round(canvas, pixel, support / 2, WM_WINDOW_SAMPLES, &near);
    if (near.count < MIN_POINTS)
        return false;
    for (size_t i = 0; i < near.count; i++)
        wm_moments_add(&moments, canvas->points[near.pixels[i]], 1);
    const wm_vec3 either = wm_moments_spread(&moments).normal;
    const wm_vec3 normal = wm_times(either, wm_dot(either, centre) > 0 ? -1 : 1);
    if (fabs(normal.z) > MAX_NORMAL_RISE)
        return false;

    range_patch patch;
    range_patch half_blurred;
    draw_patch(canvas, &near, centre, normal, support, patch);
    blur(patch, half_blurred);
    blur(half_blurred, patch);

    *narf =
        (wm_narf){(float)centre.x, (float)centre.y, (float)centre.z, (float)atan2(normal.y, normal.x), {0}};
    for (int beam = 0; beam < WM_NARF_BEAMS; beam++) {
        const float angle = 2 * (float)M_PI * (float)beam / WM_NARF_BEAMS;
        const float value =
            WM_NARF_FLAT + 0.5F + BEAM_GAIN * beam_value(patch, sinf(angle), cosf(angle), support);
        narf->beams[beam] = (uint8_t)WM_MAX(0, WM_MIN(value, UINT8_MAX));
    }
    return true;
}
