/* Boxli (Gawel et al. 2016, equations 1 and 2): the count of points in each cell of a box of 5 by 5 by 8. */
#include "features/descriptor.h"

#include <string.h>

/* A quadrant has the six columns with x from 1 to 2 and y from 0 to 2, as a quarter turn takes them to the
 * next six. Then it has the middle column, halved, so that it counts once in a distance. */
enum {
    HALF_SIDE = 2,
    MIDDLE = HALF_SIDE * (HALF_SIDE + 1),
    QUADRANT = (MIDDLE + 1) * WM_LAYERS,
    DIMENSIONS = WM_TURNS * QUADRANT
};

static void count_in(int x, int y, int layer, float *values)
{
    for (int quadrant = 0; quadrant < WM_TURNS; quadrant++, values += QUADRANT) {
        if (x == 0 && y == 0)
            values[MIDDLE * WM_LAYERS + layer] += 0.5F;
        else if (x > 0 && y >= 0)
            values[((x - 1) * (HALF_SIDE + 1) + y) * WM_LAYERS + layer]++;
        const int turned = -x;
        x = y;
        y = turned;
    }
}

static void describe(const wm_neighbourhood *around, float yaw, float *values)
{
    const float per_cell = (HALF_SIDE + 0.5F) * (float)M_SQRT2 / around->cylinder.radius;
    const float cosine = per_cell * cosf(yaw);
    const float sine = per_cell * sinf(yaw);
    memset(values, 0, DIMENSIONS * sizeof *values);
    for (size_t i = 0; i < around->count; i++) {
        const int x = wm_floor(cosine * around->x[i] + sine * around->y[i] + 0.5F);
        const int y = wm_floor(cosine * around->y[i] - sine * around->x[i] + 0.5F);
        const int layer = (int)(around->z[i] * wm_layers_per_cell(around->cylinder) + WM_LAYERS / 2.0F);
        if (x * x <= HALF_SIDE * HALF_SIDE && y * y <= HALF_SIDE * HALF_SIDE)
            count_in(x, y, WM_MIN(layer, WM_LAYERS - 1), values);
    }
}

const wm_descriptor wm_boxli = {
    .dimensions = DIMENSIONS, .cylinder = {.radius = 28, .height = 14}, .describe = describe, .square = true};
