/* 3D Gestalt (Gawel et al. 2016, equations 3 to 5): the mean and spread of height in each sector and ring of
 * a cylinder without top or bottom, and how planar and how cylindrical it is as a whole. */
#include "features/descriptor.h"

#include "geometry/moments.h"

/* Each quadrant ends with the two values of the whole, halved, so that they count once in a distance. */
enum {
    COLUMNS = WM_SECTORS * WM_RINGS,
    QUADRANT_COLUMNS = COLUMNS / WM_TURNS,
    QUADRANT = 2 * QUADRANT_COLUMNS + 2,
    DIMENSIONS = WM_TURNS * QUADRANT
};

typedef struct column {
    float count, sum, squares;
} column;

static size_t column_of(const wm_neighbourhood *around, size_t i, float yaw)
{
    const float turns = (atan2f(around->y[i], around->x[i]) - yaw) / (2 * (float)M_PI) + 2;
    const float range = sqrtf(around->x[i] * around->x[i] + around->y[i] * around->y[i]);
    const size_t ring = (size_t)(WM_RINGS * range / around->cylinder.radius);
    return (size_t)(turns * WM_SECTORS) % WM_SECTORS * WM_RINGS + WM_MIN(ring, (size_t)WM_RINGS - 1);
}

static void describe(const wm_neighbourhood *around, float yaw, float *values)
{
    column columns[COLUMNS] = {0};
    wm_moments whole = {0};
    for (size_t i = 0; i < around->count; i++) {
        column *c = &columns[column_of(around, i, yaw)];
        *c = (column){c->count + 1, c->sum + around->z[i], c->squares + around->z[i] * around->z[i]};
        wm_moments_add(&whole, (wm_vec3){around->x[i], around->y[i], around->z[i]}, 1);
    }

    /* The deviation stands for the paper's variance, which is in other units than the mean and would swamp
     * it. */
    for (size_t i = 0; i < COLUMNS; i++) {
        float *pair = values + i / QUADRANT_COLUMNS * QUADRANT + 2 * (i % QUADRANT_COLUMNS);
        const float count = WM_MAX(columns[i].count, 1);
        pair[0] = columns[i].sum / count;
        pair[1] = sqrtf(WM_MAX(0, columns[i].squares / count - pair[0] * pair[0]));
    }

    const wm_spread spread = wm_moments_spread(&whole);
    const double *v = spread.variances;
    const double total = v[0] + v[1] + v[2] + 1e-12;
    for (size_t end = QUADRANT; end <= DIMENSIONS; end += QUADRANT) {
        values[end - 2] = (float)(2 * (v[1] - v[0]) / total) / 2;
        values[end - 1] = (float)((v[2] - v[1]) / total) / 2;
    }
}

const wm_descriptor wm_gestalt = {
    .dimensions = DIMENSIONS, .cylinder = {.radius = 20, .height = INFINITY}, .describe = describe};
