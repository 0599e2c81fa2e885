/* Neighbour-binary landmark density (Gawel et al. 2016, equations 6 to 8): one bit for each bin and
 * direction, set when the bin is denser than the next one round, out or up. The last bin in each direction
 * wraps. */
#include "features/descriptor.h"

enum {
    DIRECTIONS = 3,
    DIMENSIONS = DIRECTIONS * WM_BINS
};

/* Relative to a bin of the innermost ring. */
static float volume(size_t bin)
{
    const size_t ring = bin / WM_LAYERS % WM_RINGS;
    return (float)(2 * ring + 1);
}

static void describe(const wm_neighbourhood *around, float yaw, float *values)
{
    uint32_t counts[WM_BINS];
    wm_neighbourhood_bin(wm_simd_best(), around, yaw, counts);

    float density[WM_BINS];
    for (size_t bin = 0; bin < WM_BINS; bin++)
        density[bin] = (float)counts[bin] / volume(bin);

    for (size_t bin = 0; bin < WM_BINS; bin++) {
        const size_t sector = bin / WM_LAYERS / WM_RINGS;
        const size_t ring = bin / WM_LAYERS % WM_RINGS;
        const size_t layer = bin % WM_LAYERS;
        const size_t neighbours[DIRECTIONS] = {
            ((sector + 1) % WM_SECTORS * WM_RINGS + ring) * WM_LAYERS + layer,
            (sector * WM_RINGS + (ring + 1) % WM_RINGS) * WM_LAYERS + layer,
            (sector * WM_RINGS + ring) * WM_LAYERS + (layer + 1) % WM_LAYERS,
        };
        for (size_t direction = 0; direction < DIRECTIONS; direction++)
            values[DIRECTIONS * bin + direction] = density[bin] > density[neighbours[direction]] ? 1 : 0;
    }
}

const wm_descriptor wm_nbld = {
    .dimensions = DIMENSIONS, .cylinder = {.radius = 20, .height = 14}, .describe = describe};
