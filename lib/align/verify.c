#include "align/verify.h"

#include "align/icp.h"

/* A pose this far off is a wrong pose, so the right one has to fit clearly better than any such. */
static const double SLIDE = 3;
/* Probes in one block of this side succeed or fail together. */
static const float BLOCK_SIDE = 3;
/* With no cap, a large query's significance would grow past what the decision was set on. */
static const size_t VERIFY_PROBES = 1500;

/* An unknown scale is slid by this much, in its logarithm. */
static const double SCALE_SLIDE = 0.07;

enum {
    SLIDE_HEADINGS = 8,
    WEAKEST_SLIDES = 10,
    RIGID_SLIDES = SLIDE_HEADINGS + WEAKEST_SLIDES,
    SCALE_SLIDES = 2
};

typedef struct blocks {
    uint32_t *of; /* each probe's */
    float *weights;
    size_t count;
} blocks;

/* A block of n probes weighs the root of n. The weights add up to one. */
static wm_status group_into_blocks(wm_probes probes, wm_job *job, blocks *b)
{
    wm_table numbers;
    float *members;
    WM_TRY(wm_table_create(probes.count, job, &numbers));
    WM_NEW(job, members, probes.count);
    WM_NEW(job, b->of, probes.count);
    WM_NEW(job, b->weights, probes.count);
    for (size_t i = 0; i < probes.count; i++) {
        b->of[i] = wm_table_add(
            &numbers, wm_voxel_key((wm_point){probes.x[i], probes.y[i], probes.z[i], 0}, 1 / BLOCK_SIDE));
        members[b->of[i]]++;
    }

    float total = 0;
    b->count = numbers.count;
    for (size_t i = 0; i < b->count; i++)
        total += sqrtf(members[i]);
    for (size_t i = 0; i < probes.count; i++)
        b->weights[i] = 1 / (total * sqrtf(members[b->of[i]]));
    return WM_OK;
}

/* Slides go along the weakest motion, which follows a street or turns in a round hall, and then all round. */
static wm_sim3 slid_pose(const wm_fitting *fitting, wm_motion weakest, int slide)
{
    const double sign = slide % 2 ? -1 : 1;
    if (slide < WEAKEST_SLIDES) {
        const int half_slides = 2 + slide / 2;
        return wm_sim3_nudge(fitting->T_world_probes, weakest, sign * SLIDE * half_slides / 2);
    }
    if (slide >= RIGID_SLIDES)
        return wm_sim3_nudge(fitting->T_world_probes, (wm_motion){.v[6] = SCALE_SLIDE}, sign);

    const double heading =
        wm_icp_loosest_heading(fitting) + 2 * M_PI * (slide - WEAKEST_SLIDES) / SLIDE_HEADINGS;
    return wm_sim3_nudge(fitting->T_world_probes, (wm_motion){{cos(heading), sin(heading)}}, SLIDE);
}

/* Returns the fit at `T`, and adds each block's part in it to its entry in `parts`. */
static double weigh(const wm_fitting *fitting, wm_sim3 T, wm_probes probes, const blocks *b, float *parts)
{
    uint8_t samples[WM_MAX_PROBES];
    wm_fitting_sample(fitting, T, probes, samples);
    float fit = 0;
    for (size_t i = 0; i < probes.count; i++) {
        const float part = b->weights[i] * fitting->scores[samples[i]];
        fit += part;
        parts[b->of[i]] += part;
    }
    return fit;
}

/* Of the blocks' own parts over their mean in some slid poses, whose parts have been summed. */
static double significance(const blocks *b, const float *own, const float *slid, int slides)
{
    double sum = 0;
    double squares = 1e-12;
    for (size_t i = 0; i < b->count; i++) {
        const double gain = own[i] - (double)slid[i] / slides;
        sum += gain;
        squares += gain * gain;
    }
    return sum / sqrt(squares);
}

/* Pushed sideways into a laser's free space, landmarks lose fit on any stretch of their street, right or
 * wrong. So only the slides along it say how significant their fit is. */
static int telling_slides(const wm_fitting *fitting, int slides)
{
    return fitting->pairing == WM_SPARSE_IN_DENSE && fitting->has_rays ? WEAKEST_SLIDES : slides;
}

wm_status wm_verify(const wm_fitting *fitting, wm_job *job, wm_evidence *evidence)
{
    const wm_probes probes = wm_probes_first(fitting->structure, VERIFY_PROBES);
    blocks b;
    float *own;
    float *slid;
    WM_TRY(group_into_blocks(probes, job, &b));
    WM_NEW(job, own, b.count);
    WM_NEW(job, slid, b.count);

    *evidence =
        (wm_evidence){.fit = weigh(fitting, fitting->T_world_probes, probes, &b, own), .slid_fit = -INFINITY};
    const wm_motion weakest = wm_icp_weakest_motion(fitting);
    const int slides = RIGID_SLIDES + (fitting->scene->sensing.unknown_scale ? SCALE_SLIDES : 0);
    for (int slide = 0; slide < slides && evidence->slid_fit < evidence->fit; slide++) {
        const wm_sim3 T = slid_pose(fitting, weakest, slide);
        const double fit = weigh(fitting, T, probes, &b, slid);
        evidence->around_fit += fit / slides;
        if (fit > evidence->slid_fit) {
            evidence->slid_fit = fit;
            evidence->T_slid = T;
        }
        if (slide + 1 == telling_slides(fitting, slides))
            evidence->significance = significance(&b, own, slid, slide + 1);
    }
    return wm_job_lap(job, WM_STAGE_VERIFY);
}
