/* The points in an upright cylinder round a keypoint, and the kernels that gather and bin them. */
#ifndef WM_FEATURES_NEIGHBOURHOOD_H
#define WM_FEATURES_NEIGHBOURHOOD_H

#include "base/cpu.h"
#include "geometry/patch.h"

/* Bin (sector, ring, layer) is number (sector * WM_RINGS + ring) * WM_LAYERS + layer. Sector 0 starts at the
 * keypoint's axis and they run anticlockwise; ring 0 is innermost; layer 0 is lowest. */
enum {
    WM_SECTORS = 16,
    WM_RINGS = 4,
    WM_LAYERS = 8,
    WM_BINS = WM_SECTORS * WM_RINGS * WM_LAYERS,
};

typedef struct wm_cylinder {
    float radius, height;
    float pass; /* points count that were seen within this along the path; 0: WM_PASS_WINDOW */
    int layers; /* an even number, which leaves the outer ones empty; 0: WM_LAYERS */
} wm_cylinder;

static inline float wm_layers_per_cell(wm_cylinder cylinder)
{
    return (float)(cylinder.layers ? cylinder.layers : WM_LAYERS) / cylinder.height;
}

/* Offsets from the keypoint, a coordinate an array. The arrays have eight spare elements. */
typedef struct wm_neighbourhood {
    wm_cylinder cylinder;
    float *x, *y, *z;
    size_t count;
} wm_neighbourhood;

/* A patch's structure, sorted into rows and then by x, so that a cylinder covers one run in each row. */
typedef struct wm_rows {
    float *x, *y, *z, *along;
    uint32_t *starts; /* of each square of a grid, and one more */
    float low_x, low_y, side;
    int32_t width, height;
} wm_rows;

wm_status wm_rows_create(const wm_patch *patch, wm_job *job, wm_rows *rows);

/* Room for a neighbourhood among `capacity` points. */
wm_status wm_neighbourhood_create(wm_cylinder cylinder, size_t capacity, wm_job *job,
                                  wm_neighbourhood *around);

/* Gathers the points round `centre` that were seen on the same pass as `along`. */
void wm_neighbourhood_gather(wm_simd simd, const wm_rows *rows, wm_point centre, float along,
                             wm_neighbourhood *around);

/* Counts the points in each bin of the cylinder, turned to `yaw`. */
void wm_neighbourhood_bin(wm_simd simd, const wm_neighbourhood *around, float yaw, uint32_t counts[WM_BINS]);

#endif
