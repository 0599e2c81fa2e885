#include "image/surfels.h"

#include "base/order.h"
#include "geometry/moments.h"

/* A leaf takes its normal and spacing from the smallest cube round it, up to this side, that holds this many
 * points and more than one scan line: their deviation across the line is this share of the side. */
static const float LARGEST_FIT = 2;
static const size_t MIN_FIT_POINTS = 10;
static const double MIN_FIT_BREADTH = 0.12;
/* Gaps wider than this are left open. */
static const float MAX_SPACING = 0.6F;

static size_t run_end(const wm_sample *samples, size_t start, size_t count, int level)
{
    size_t end = start + 1;
    while (end < count && samples[end].key >> 3 * level == samples[start].key >> 3 * level)
        end++;
    return end;
}

static void fit_cube(wm_disc *leaves, size_t count, double side, float voxel)
{
    wm_moments moments = {0};
    for (size_t i = 0; i < count; i++)
        wm_moments_add(&moments, wm_sub(wm_disc_position(&leaves[i]), wm_disc_position(leaves)), 1);
    const wm_spread spread = wm_moments_spread(&moments);
    if (spread.variances[1] < pow(MIN_FIT_BREADTH * side, 2))
        return;

    /* A rectangle's area is twelve times the product of its deviations. */
    const double area = 12 * sqrt(spread.variances[1] * spread.variances[2]);
    const float spacing = fmaxf(voxel, fminf((float)sqrt(area / (double)count), MAX_SPACING));
    const double flatness = sqrt(fmax(0, 1 - fabs(spread.variances[0]) / spread.variances[1]));
    const wm_vec3 normal = wm_times(spread.normal, WM_NORMAL_LENGTH * flatness);
    for (wm_disc *leaf = leaves; leaf < leaves + count; leaf++) {
        leaf->spacing = spacing;
        leaf->normal[0] = (int8_t)lround(normal.x);
        leaf->normal[1] = (int8_t)lround(normal.y);
        leaf->normal[2] = (int8_t)lround(normal.z);
    }
}

static wm_status make_leaves(const wm_image_survey *survey, wm_job *job, wm_disc *leaves)
{
    for (size_t i = 0; i < survey->count; i++) {
        const wm_sample *s = &survey->samples[i];
        leaves[i] = (wm_disc){s->point.x, s->point.y, s->point.z, s->grey, .spacing = survey->voxel};
    }

    for (int level = ilogbf(LARGEST_FIT / survey->voxel); level > 1; level--) {
        for (size_t start = 0, end; start < survey->count; start = end) {
            end = run_end(survey->samples, start, survey->count, level);
            if (end - start >= MIN_FIT_POINTS)
                fit_cube(leaves + start, end - start, ldexpf(survey->voxel, level), survey->voxel);
        }
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}

static wm_disc parent_of(const wm_disc *discs, size_t first, size_t count, float side)
{
    wm_disc parent = discs[first];
    for (const wm_disc *child = discs + first + 1; child < discs + first + count; child++) {
        const float share = 1 / (float)(child - (discs + first) + 1);
        parent.x += share * (child->x - parent.x);
        parent.y += share * (child->y - parent.y);
        parent.z += share * (child->z - parent.z);
        parent.shade += share * (child->shade - parent.shade);
        parent.spacing += share * (child->spacing - parent.spacing);
    }
    parent.spacing = fmaxf(parent.spacing, side);
    parent.first_child = (uint32_t)first;
    parent.child_count = (uint8_t)count;
    return parent;
}

/* Each level's keys overwrite the samples', of which there are always more. */
static void stack_levels(wm_image_survey *survey, wm_surfels *surfels)
{
    size_t first = 0;
    size_t next = survey->count;
    surfels->root_side = survey->voxel;
    while (survey->count > 1) {
        size_t parents = 0;
        surfels->root_side *= 2;
        for (size_t start = 0, end; start < survey->count; start = end) {
            end = run_end(survey->samples, start, survey->count, 1);
            surfels->discs[next++] =
                parent_of(surfels->discs, first + start, end - start, surfels->root_side);
            survey->samples[parents++].key = survey->samples[start].key >> 3;
        }
        first += survey->count;
        survey->count = parents;
    }
}

/* Two neighbouring keys add a disc to each level on which they differ. */
static size_t count_discs(const wm_image_survey *survey)
{
    size_t count = 0;
    int top = 0;
    for (size_t i = 1; i < survey->count; i++) {
        const int levels =
            (63 - __builtin_clzll(survey->samples[i].key ^ survey->samples[i - 1].key)) / 3 + 1;
        count += (size_t)levels;
        top = WM_MAX(top, levels);
    }
    return count + (size_t)top + 1;
}

static float median_spacing(const wm_surfels *surfels)
{
    double spacings[1024];
    for (size_t i = 0; i < WM_COUNT(spacings); i++)
        spacings[i] = surfels->discs[i * surfels->leaf_count / WM_COUNT(spacings)].spacing;
    return (float)wm_quantile(spacings, WM_COUNT(spacings), 0.5);
}

wm_status wm_surfels_build(wm_image_survey *survey, wm_arena *keep, wm_job *job, wm_surfels *surfels)
{
    WM_TRY(wm_samples_thin(survey, job->error));
    WM_TRY(wm_choose_shading(survey, &surfels->coloured, job->error));
    WM_ALLOC(keep, job->error, surfels->discs, count_discs(survey));

    WM_TRY(make_leaves(survey, job, surfels->discs));
    WM_TRY(wm_drop_transients(survey, job, surfels->discs));
    surfels->leaf_count = survey->count;
    surfels->count = count_discs(survey);
    if (!surfels->coloured)
        WM_TRY(wm_shade_by_intensity(survey, job, surfels->discs));
    surfels->spacing = median_spacing(surfels);
    stack_levels(survey, surfels);
    survey->count = 0;
    return wm_job_check(job);
}
