/* Root density: the square root of each bin's share of the points. Shares remove the sensor's sampling rate.
 * The root gives every bin the same counting noise, which dividing by a bin's volume would undo. */
#include "features/descriptor.h"

static void describe(const wm_neighbourhood *around, float yaw, float *values)
{
    uint32_t counts[WM_BINS];
    wm_neighbourhood_bin(wm_simd_best(), around, yaw, counts);

    const float per_point = 1 / (float)around->count;
    for (size_t bin = 0; bin < WM_BINS; bin++)
        values[bin] = sqrtf((float)(int32_t)counts[bin] * per_point);
}

const wm_descriptor wm_root_density = {
    .dimensions = WM_BINS, .cylinder = {.radius = 19, .height = 10}, .describe = describe};
