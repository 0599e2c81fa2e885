#include "picture.h"

#include "base/compare.h"

#include <math.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SIDE = 1000,
    MARGIN = 24,
    SAMPLE = 501
};

static const uint8_t PALETTE[][3] = {{255, 140, 40},  {70, 200, 255}, {130, 230, 100},
                                     {255, 100, 170}, {250, 220, 70}, {180, 140, 255}};
static const uint8_t BACKGROUND[3] = {16, 19, 24};
static const uint8_t INK[3] = {235, 235, 235};

/* One square of the picture. */
typedef struct panel {
    uint8_t (*pixels)[3];
    size_t stride;
    wm_vec3 centre;
    double pixels_per_m;
} panel;

wm_status overlay_add(overlay *o, struct overlay_mark mark, wm_error *error)
{
    if (o->count == o->capacity) {
        struct overlay_mark *grown = reallocarray(o->marks, 2 * o->capacity + 1024, sizeof *grown);
        if (!grown)
            return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
        o->marks = grown;
        o->capacity = 2 * o->capacity + 1024;
    }
    o->marks[o->count++] = mark;
    return WM_OK;
}

void overlay_free(overlay *o)
{
    free(o->marks);
    *o = (overlay){0};
}

wm_region overlay_region(const overlay *o)
{
    /* The outermost one in a hundred marks are left out, so that stray points do not shrink the rest. */
    double x[SAMPLE];
    double y[SAMPLE];
    for (size_t i = 0; i < SAMPLE; i++) {
        x[i] = o->marks[i * o->count / SAMPLE].at.x;
        y[i] = o->marks[i * o->count / SAMPLE].at.y;
    }
    qsort(x, SAMPLE, sizeof *x, wm_ascending);
    qsort(y, SAMPLE, sizeof *y, wm_ascending);

    const size_t low = SAMPLE / 100;
    const size_t high = SAMPLE - 1 - low;
    const double half_side_m = fmax(1, 0.65 * fmax(x[high] - x[low], y[high] - y[low]));
    return (wm_region){{(x[low] + x[high]) / 2, (y[low] + y[high]) / 2, 0}, M_SQRT2 * half_side_m};
}

static void fill(const panel *p, int left, int top, int width, int height, const uint8_t colour[3],
                 double opacity)
{
    for (int y = top > 0 ? top : 0; y < top + height && y < SIDE; y++) {
        for (int x = left > 0 ? left : 0; x < left + width && x < SIDE; x++) {
            uint8_t *pixel = p->pixels[(size_t)y * p->stride + (size_t)x];
            for (int c = 0; c < 3; c++)
                pixel[c] = (uint8_t)lround(pixel[c] + opacity * (colour[c] - pixel[c]));
        }
    }
}

static void dot(const panel *p, wm_vec3 at, int size, const uint8_t colour[3], double opacity)
{
    const double x = (SIDE - size) / 2.0 + (at.x - p->centre.x) * p->pixels_per_m;
    const double y = (SIDE - size) / 2.0 - (at.y - p->centre.y) * p->pixels_per_m;
    if (fabs(x) < 2 * SIDE && fabs(y) < 2 * SIDE)
        fill(p, (int)lround(x), (int)lround(y), size, size, colour, opacity);
}

static void draw_scale_bar(const panel *p)
{
    /* Three by five glyphs, an octal digit a row. */
    static const char LETTERS[] = "0125.m";
    static const unsigned GLYPHS[] = {075557, 026227, 071747, 074717, 000002, 000775};
    const int dot_size = 3;

    const double most_m = SIDE / 5.0 / p->pixels_per_m;
    const double decade_m = pow(10, floor(log10(most_m)));
    const double length_m = decade_m * (most_m >= 5 * decade_m ? 5 : most_m >= 2 * decade_m ? 2 : 1);
    fill(p, MARGIN, SIDE - MARGIN, (int)(length_m * p->pixels_per_m), dot_size, INK, 1);

    char label[32];
    snprintf(label, sizeof label, "%.10g m", length_m);
    for (int i = 0; label[i]; i++) {
        const char *letter = strchr(LETTERS, label[i]);
        for (int bit = 0; letter && bit < 15; bit++)
            if (GLYPHS[letter - LETTERS] >> (14 - bit) & 1)
                fill(p, MARGIN + (4 * i + bit % 3) * dot_size, SIDE - MARGIN + (bit / 3 - 7) * dot_size,
                     dot_size, dot_size, INK, 1);
    }
}

static void draw_panel(panel p, const wm_cloud *map, const overlay *o)
{
    fill(&p, 0, 0, SIDE, SIDE, BACKGROUND, 1);
    if (o->count == 0)
        return;
    const wm_region region = overlay_region(o);
    p.centre = region.centre;
    p.pixels_per_m = SIDE / (M_SQRT2 * region.radius_m);

    /* Faint dots pile up where a wall stands, and leave the ground dim. */
    const int size = (int)fmax(1, fmin(3, 0.5 * p.pixels_per_m));
    for (size_t i = 0; i < map->count; i++)
        dot(&p, map->points[i], size, INK, 0.16);
    for (const struct overlay_mark *m = o->marks; m < o->marks + o->count; m++)
        dot(&p, m->at, m->size, PALETTE[m->colour % (sizeof PALETTE / sizeof *PALETTE)],
            m->size > 2 ? 1 : 0.6);
    draw_scale_bar(&p);
}

wm_status picture_write(const char *file, const wm_cloud *map, const overlay *overlays, size_t count,
                        wm_error *error)
{
    const size_t gap = 4;
    const size_t width = count * (SIDE + gap) - gap;
    uint8_t(*pixels)[3] = calloc(width * SIDE, sizeof *pixels);
    if (!pixels)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    for (size_t i = 0; i < count; i++)
        draw_panel((panel){.pixels = pixels + i * (SIDE + gap), .stride = width}, map, &overlays[i]);

    png_image image = {
        .version = PNG_IMAGE_VERSION, .width = (png_uint_32)width, .height = SIDE, .format = PNG_FORMAT_RGB};
    const bool written = png_image_write_to_file(&image, file, 0, pixels, 0, NULL);
    free(pixels);
    return written ? WM_OK : WM_FAIL(error, WM_IO, "%s: %s", file, image.message);
}
