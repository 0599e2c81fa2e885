/* A survey as shaded discs in an octree, so that what is far away can be drawn with a few large ones. In
 * cells. */
#ifndef WM_IMAGE_SURFELS_H
#define WM_IMAGE_SURFELS_H

#include "image/samples.h"

/* A unit normal's length. One that is shorter belongs to something rounder than a disc, such as foliage. */
#define WM_NORMAL_LENGTH 127.0F

typedef struct wm_disc {
    float x, y, z;
    float shade;   /* from 0 to 1 */
    float spacing; /* from it to its neighbours */
    uint32_t first_child;
    int8_t normal[3];
    uint8_t child_count;
} wm_disc;

typedef struct wm_surfels {
    wm_disc *discs; /* the leaves, then each level above them; the root is last */
    size_t leaf_count, count;
    float root_side;
    float spacing; /* the leaves' median */
    bool coloured;
} wm_surfels;

static inline wm_vec3 wm_disc_position(const wm_disc *disc)
{
    return (wm_vec3){disc->x, disc->y, disc->z};
}

static inline wm_vec3 wm_disc_normal(const wm_disc *disc)
{
    return wm_times((wm_vec3){disc->normal[0], disc->normal[1], disc->normal[2]}, 1 / WM_NORMAL_LENGTH);
}

/* Builds them in `keep`, and uses the survey's samples up. */
wm_status wm_surfels_build(wm_image_survey *survey, wm_arena *keep, wm_job *job, wm_surfels *surfels);

/* shading.c: chooses colour or intensity, and drops the samples that lack it. Fails if there is neither. */
wm_status wm_choose_shading(wm_image_survey *survey, bool *coloured, wm_error *error);

/* shading.c: shades the leaves, one for each sample, by intensity with range and incidence taken out. */
wm_status wm_shade_by_intensity(const wm_image_survey *survey, wm_job *job, wm_disc *leaves);

/* transients.c: drops the samples, and their leaves, that were on things which moved. */
wm_status wm_drop_transients(wm_image_survey *survey, wm_job *job, wm_disc *leaves);

/* A walk down the tree, depth first. */
typedef struct wm_descent {
    const wm_disc *discs;
    struct wm_visit {
        const wm_disc *disc;
        float side; /* of its cube */
    } stack[8 * (WM_KEY_BITS + 1)];
    size_t count;
} wm_descent;

static inline void wm_descent_begin(wm_descent *descent, const wm_surfels *surfels)
{
    descent->discs = surfels->discs;
    descent->stack[0] = (struct wm_visit){&surfels->discs[surfels->count - 1], surfels->root_side};
    descent->count = 1;
}

static inline void wm_descent_open(wm_descent *descent, struct wm_visit parent)
{
    for (uint32_t i = 0; i < parent.disc->child_count; i++)
        descent->stack[descent->count++] =
            (struct wm_visit){&descent->discs[parent.disc->first_child + i], parent.side / 2};
}

/* No leaf under a visit is farther than this from its disc. */
static inline float wm_visit_reach(struct wm_visit visit)
{
    return visit.disc->child_count ? 1.74F * visit.side : 0;
}

#endif
