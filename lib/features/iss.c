#include "features/oriented.h"

#include "geometry/moments.h"

/* The scatter is measured within the first. A keypoint is the most salient within the second, which sets how
 * many there are. */
static const float SALIENT_RADIUS = 3;
static const float SUPPRESSION_RADIUS = 1.3F;
/* Each eigenvalue must be under this share of the next. */
static const double MAX_RATIO = 0.975;
/* Less than this across a surface is rounding. */
static const double MIN_SALIENCY = 1e-5;
static const size_t MIN_NEIGHBOURS = 6;

wm_status wm_iss_keypoints(wm_oriented *cloud, wm_job *job, wm_picks *keypoints)
{
    float *saliency;
    *keypoints = (wm_picks){0};
    WM_NEW(job, saliency, cloud->points.count);
    WM_NEW(job, keypoints->items, cloud->points.count);

    for (size_t i = 0; i < cloud->points.count; i++) {
        wm_strips_search(&cloud->strips, cloud->points.items[i], SALIENT_RADIUS, &cloud->near);
        if (cloud->near.count < MIN_NEIGHBOURS)
            continue;
        const wm_spread spread = wm_spread_of_neighbours(&cloud->near);
        const double *v = spread.variances;
        saliency[i] = v[0] < MAX_RATIO * v[1] && v[1] < MAX_RATIO * v[2] ? (float)v[0] : 0;
        WM_TRY(wm_job_check_at(job, i));
    }

    for (uint32_t i = 0; i < cloud->points.count; i++) {
        bool greatest = saliency[i] > MIN_SALIENCY;
        wm_strips_search(&cloud->strips, cloud->points.items[i], SUPPRESSION_RADIUS, &cloud->near);
        for (size_t n = 0; n < cloud->near.count && greatest; n++)
            greatest = saliency[cloud->near.items[n].id] <= saliency[i];
        if (greatest)
            keypoints->items[keypoints->count++] = i;
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}
