#include "features/range_image.h"

/* Nearer points are of the robot itself. */
static const double MIN_RANGE = 1.5;
static const double MAX_RANGE = 200;
/* A point stands for a disc of this radius, and of one pixel to the most. */
static const double FOOTPRINT = 0.4;
static const int MAX_SPLAT = 4;
/* A disc covers another point only if that is this many times farther, as when it shows through a thinned
 * wall. */
static const double HIDING_FACTOR = 1.3;
/* This near the top of the sensor's view, an empty pixel may just be outside it. */
static const int EDGE_ROWS = 3;

int wm_pixel_of(wm_vec3 p)
{
    const float x = (float)p.x;
    const float y = (float)p.y;
    const int row = wm_floor(atan2f((float)p.z, sqrtf(x * x + y * y)) / WM_PIXEL_ANGLE) + WM_ROWS / 2;
    const int column = (int)(atan2f(y, x) / WM_PIXEL_ANGLE + 1.5F * WM_COLUMNS) % WM_COLUMNS;
    return row < 0 || row >= WM_ROWS ? -1 : row * WM_COLUMNS + column;
}

void wm_rays_init(wm_rays *rays)
{
    for (int column = 0; column < WM_COLUMNS; column++)
        sincosf(((float)column + 0.5F - WM_COLUMNS / 2.0F) * WM_PIXEL_ANGLE, &rays->across[column][1],
                &rays->across[column][0]);
    for (int row = 0; row < WM_ROWS; row++)
        sincosf(((float)row + 0.5F - WM_ROWS / 2.0F) * WM_PIXEL_ANGLE, &rays->up[row][1], &rays->up[row][0]);
}

void wm_canvas_draw(wm_canvas *canvas, wm_vec3 p)
{
    const double range = wm_norm(p);
    const int pixel = range > MIN_RANGE && range < MAX_RANGE ? wm_pixel_of(p) : -1;
    if (pixel < 0)
        return;
    uint16_t *drawn = &canvas->image.ranges[pixel];
    if (*drawn == WM_UNSEEN || range * WM_RANGE_STEPS < *drawn) {
        *drawn = (uint16_t)(range * WM_RANGE_STEPS);
        canvas->points[pixel] = p;
    }
}

/* `spread` says, for each pixel that a disc has filled, how far off that disc's middle is. */
static void splat(wm_canvas *canvas, int pixel, uint16_t range, uint8_t *spread)
{
    const int radius = WM_MIN(1 + (int)(FOOTPRINT * WM_RANGE_STEPS / range / WM_PIXEL_ANGLE), MAX_SPLAT);
    for (int up = -radius; up <= radius; up++) {
        for (int across = -radius; across <= radius; across++) {
            const int other = wm_pixel_beside(pixel, across, up);
            const int squared = up * up + across * across;
            if (other < 0 || squared > radius * radius)
                continue;
            const uint16_t there = canvas->image.ranges[other];
            if (there != WM_UNSEEN && squared >= spread[other] &&
                (there < HIDING_FACTOR * range || squared >= radius * radius))
                continue;
            canvas->image.ranges[other] = range;
            canvas->points[other] = wm_along_ray(&canvas->rays, other, (double)range / WM_RANGE_STEPS);
            spread[other] = (uint8_t)squared;
        }
    }
}

/* A cloud does not say which rays got no return. Those above a return, and inside the sensor's view, are
 * taken to. */
static void mark_far(wm_range_image *image)
{
    int top = 0;
    for (int row = 0; row < WM_ROWS; row++) {
        int returns = 0;
        for (int column = 0; column < WM_COLUMNS; column++)
            returns += image->ranges[row * WM_COLUMNS + column] != WM_UNSEEN;
        top = returns > WM_COLUMNS / 16 ? row : top;
    }
    for (int column = 0; column < WM_COLUMNS; column++) {
        int highest = WM_ROWS - 1;
        while (highest >= 0 && image->ranges[highest * WM_COLUMNS + column] == WM_UNSEEN)
            highest--;
        for (int row = highest + 1; highest >= 0 && row <= top - EDGE_ROWS; row++)
            image->ranges[row * WM_COLUMNS + column] = WM_FAR;
    }
}

void wm_canvas_finish(wm_canvas *canvas)
{
    const wm_range_image drawn = canvas->image;
    uint8_t spread[WM_PIXELS] = {0};
    wm_rays_init(&canvas->rays);
    for (int pixel = 0; pixel < WM_PIXELS; pixel++)
        if (drawn.ranges[pixel] != WM_UNSEEN)
            splat(canvas, pixel, drawn.ranges[pixel], spread);
    mark_far(&canvas->image);
}
