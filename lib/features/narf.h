/* Normal aligned radial features of a range image (Steder 2013, chapter 3). */
#ifndef WM_FEATURES_NARF_H
#define WM_FEATURES_NARF_H

#include "features/range_image.h"

/* The sides of a pixel on which its object ends, with something farther behind. */
enum {
    WM_BORDER_LEFT = 1, /* toward the next column, as the sensor sees it */
    WM_BORDER_TOP = 2,
    WM_BORDER_RIGHT = 4,
    WM_BORDER_BOTTOM = 8,
};

typedef struct wm_borders {
    float spacing[WM_PIXELS]; /* the usual distance to a neighbour on the same surface */
    uint8_t sides[WM_PIXELS];
} wm_borders;

/* Section 3.1. */
wm_status wm_find_borders(const wm_canvas *canvas, wm_job *job, wm_borders *borders);

/* Section 3.2: for each pixel, how stable the surface is there while it changes in different directions
 * nearby. `support` is a diameter. */
wm_status wm_narf_interest(const wm_canvas *canvas, const wm_borders *borders, float support, wm_job *job,
                           float interest[WM_PIXELS]);

enum {
    WM_NARF_BEAMS = 36
};

typedef struct wm_narf {
    float x, y, z;
    float yaw;                    /* of its normal, which faces the sensor */
    uint8_t beams[WM_NARF_BEAMS]; /* WM_NARF_FLAT where the surface is; the first points up */
} wm_narf;

enum {
    WM_NARF_FLAT = 128
};

/* Section 3.3, upright. False where there are too few points, or the surface is too level to have a heading.
 */
bool wm_describe_narf(const wm_canvas *canvas, int pixel, float support, wm_narf *narf);

/* The Manhattan distance. */
static inline int wm_narf_distance(const wm_narf *a, const wm_narf *b)
{
    int sum = 0;
    for (int i = 0; i < WM_NARF_BEAMS; i++)
        sum += __builtin_abs(a->beams[i] - b->beams[i]);
    return sum;
}

/* The pixels round one whose points are within `radius` of its own. A wide window is sampled evenly. */
enum {
    WM_WINDOW_SAMPLES = 7, /* each way, at most */
    WM_WINDOW_SIZE = (2 * WM_WINDOW_SAMPLES + 1) * (2 * WM_WINDOW_SAMPLES + 1)
};

typedef struct wm_pixel_window {
    int pixels[WM_WINDOW_SIZE];
    float distances[WM_WINDOW_SIZE];
    size_t count;
    float step; /* between samples, at the middle's range */
} wm_pixel_window;

void wm_window_round(const wm_canvas *canvas, int pixel, float radius, int samples, wm_pixel_window *window);

#endif
