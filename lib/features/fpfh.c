#include "features/oriented.h"

enum {
    BINS = 11,
    ANGLES = 3
};

typedef float histogram[WM_FPFH_SIZE];

static int bin_of_cosine(float cosine)
{
    const int bin = (int)((cosine + 1) * (BINS / 2.0F));
    return WM_MAX(0, WM_MIN(bin, BINS - 1));
}

/* The bin of atan2(y, x). The edges lie at odd multiples of pi / 11 either side of zero. */
static int bin_of_angle(float y, float x)
{
    static const float EDGE_COSINES[] = {0.95949297F, 0.65486073F, 0.14231484F, -0.41541501F, -0.84125353F};
    const float length = sqrtf(x * x + y * y);
    int steps = 0;
    for (size_t i = 0; i < WM_COUNT(EDGE_COSINES); i++)
        steps += x < EDGE_COSINES[i] * length;
    return BINS / 2 + (y < 0 ? -steps : steps);
}

/* Counts the three angles between two oriented points, in the Darboux frame of the one whose normal lies
 * nearer to the line between them. They follow from the normals' products with that line and with each other.
 */
static void count_pair(wm_normal a, wm_normal b, const wm_neighbour *line, float share, histogram counts)
{
    const float per_length = 1 / sqrtf(line->squared_distance);
    const float along_a = (a.x * line->x + a.y * line->y + a.z * line->z) * per_length;
    const float along_b = (b.x * line->x + b.y * line->y + b.z * line->z) * per_length;
    const float between = a.x * b.x + a.y * b.y + a.z * b.z;
    const float triple = (line->x * (a.y * b.z - a.z * b.y) + line->y * (a.z * b.x - a.x * b.z) +
                          line->z * (a.x * b.y - a.y * b.x)) *
                         per_length;

    const bool swapped = fabsf(along_a) < fabsf(along_b);
    const float source = swapped ? -along_b : along_a;
    const float target = swapped ? -along_a : along_b;
    const float per_sine = 1 / sqrtf(WM_MAX(1 - source * source, 1e-12F));
    counts[bin_of_angle((target - source * between) * per_sine, between)] += share;
    counts[BINS + bin_of_cosine(triple * per_sine)] += share;
    counts[2 * BINS + bin_of_cosine(source)] += share;
}

/* The simplified histogram: of a point's pairs with each neighbour, in percent. */
static void simplified(wm_oriented *cloud, size_t point, float radius, histogram counts)
{
    wm_strips_search(&cloud->strips, cloud->points.items[point], radius, &cloud->near);
    const float share = 100 / (float)WM_MAX(cloud->near.count - 1, (size_t)1);
    for (const wm_neighbour *n = cloud->near.items; n < cloud->near.items + cloud->near.count; n++)
        if (n->squared_distance > 0)
            count_pair(cloud->normals[point], cloud->normals[n->id], n, share, counts);
}

static void blend(wm_oriented *cloud, uint32_t point, float radius, histogram *simple, float *values)
{
    wm_strips_search(&cloud->strips, cloud->points.items[point], radius, &cloud->near);
    for (const wm_neighbour *n = cloud->near.items; n < cloud->near.items + cloud->near.count; n++) {
        const float weight = n->squared_distance > 0 ? 1 / n->squared_distance : 0;
        for (size_t bin = 0; bin < WM_FPFH_SIZE; bin++)
            values[bin] += weight * simple[n->id][bin];
    }

    for (size_t first = 0; first < (size_t)ANGLES * BINS; first += BINS) {
        float total = 1e-20F;
        for (size_t bin = first; bin < first + BINS; bin++)
            total += values[bin];
        for (size_t bin = first; bin < first + BINS; bin++)
            values[bin] = 100 * values[bin] / total + simple[point][bin];
    }
}

wm_status wm_describe_fpfh(wm_oriented *cloud, wm_picks keypoints, float radius, wm_job *job, float *values)
{
    histogram *simple;
    WM_NEW(job, simple, cloud->points.count);
    for (size_t i = 0; i < cloud->points.count; i++) {
        simplified(cloud, i, radius, simple[i]);
        WM_TRY(wm_job_check_at(job, i));
    }
    for (size_t i = 0; i < keypoints.count; i++) {
        blend(cloud, keypoints.items[i], radius, simple, values + i * WM_FPFH_SIZE);
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}
