/* A survey with no path may be one scan, whose rays tell where space is free, or a merged cloud, whose
 * "sensor" is only its frame's origin. In a scan, no point hides another from the sensor. */
#include "map/survey.h"

/* A point is hidden when another in its square degree is nearer by this factor. Edges and grazing floors hide
 * a few even in a scan. */
static const double HIDING_FACTOR = 1.3;
static const double MAX_HIDDEN_SHARE = 0.15;
/* Points that share their direction with another, which is all that the test can go on. */
static const size_t MIN_COMPARED = 1000;

enum {
    SAMPLE = 100000,
    BEARINGS = 361,
    ELEVATIONS = 181
};

wm_status wm_survey_is_one_scan(const wm_survey *survey, wm_job *job, bool *one_scan)
{
    float(*first_range)[BEARINGS];
    WM_NEW(job, first_range, ELEVATIONS);

    size_t compared = 0;
    size_t hidden = 0;
    for (const wm_chunk *chunk = survey->first; chunk; chunk = chunk->next) {
        for (size_t i = 0; i < chunk->count; i += 1 + survey->point_count / SAMPLE) {
            const wm_vec3 ray = wm_sub(wm_chunk_position(chunk, i), survey->sensor);
            const float range = (float)wm_norm(ray);
            float *first = &first_range[(int)(90.5 + atan2(ray.z, hypot(ray.x, ray.y)) / WM_DEGREE)]
                                       [(int)(180.5 + atan2(ray.y, ray.x) / WM_DEGREE)];
            if (*first == 0) {
                *first = range;
                continue;
            }
            compared++;
            hidden += WM_MAX(range, *first) > HIDING_FACTOR * WM_MIN(range, *first);
        }
    }
    *one_scan = compared >= MIN_COMPARED && (double)hidden < MAX_HIDDEN_SHARE * (double)compared;
    return WM_OK;
}
