#include "geometry/gravity.h"

#include "geometry/moments.h"

/* Descriptors bear a few degrees of tilt, so guesses closer than this are one guess. */
static const double SAME_UP = 4 * WM_DEGREE;
/* Normals within this of a direction belong to its family of planes. */
static const double FAMILY_ANGLE = 10 * WM_DEGREE;
/* The side of the voxels that planes are fitted in. It must span two rings of a sparse scan. */
static const float PLANE_VOXEL = 4;

enum {
    FAMILIES = 3,
    MAX_SEEDS = 256
};

static void add_up(wm_ups *ups, wm_vec3 up)
{
    up = wm_unit(up);
    for (size_t i = 0; i < ups->count; i++)
        if (wm_dot(ups->items[i], up) > cos(SAME_UP))
            return;
    if (ups->count < WM_MAX_UPS)
        ups->items[ups->count++] = up;
}

typedef struct facet {
    wm_vec3 first;
    wm_moments offsets; /* from that */
    wm_vec3 normal;     /* toward the sensor */
    double weight;      /* 0 when it is no plane, or is already in a family */
} facet;

static void add_to_facet(facet *to, wm_vec3 p)
{
    if (to->offsets.weight == 0)
        to->first = p;
    wm_moments_add(&to->offsets, wm_sub(p, to->first), 1);
}

static wm_status find_facets(wm_points points, wm_vec3 sensor, wm_job *job, facet **facets, size_t *count)
{
    wm_table voxels;
    WM_TRY(wm_table_create(points.count, job, &voxels));
    for (size_t i = 0; i < points.count; i++)
        wm_table_add(&voxels, wm_voxel_key(points.items[i], 1 / PLANE_VOXEL));

    facet *all;
    WM_NEW(job, all, voxels.count);
    for (size_t i = 0; i < points.count; i++)
        add_to_facet(&all[wm_table_find(&voxels, wm_voxel_key(points.items[i], 1 / PLANE_VOXEL))],
                     wm_point_position(points.items[i]));

    *facets = all;
    *count = 0;
    for (size_t i = 0; i < voxels.count; i++) {
        facet f = all[i];
        const wm_spread spread = wm_moments_spread(&f.offsets);
        if (f.offsets.weight < 6 || spread.variances[0] > 0.05 * spread.variances[1] ||
            spread.variances[1] < 0.15)
            continue;
        f.normal = wm_times(spread.normal, wm_dot(spread.normal, wm_sub(sensor, f.first)) < 0 ? -1 : 1);
        f.weight = sqrt(f.offsets.weight);
        all[(*count)++] = f;
    }
    return WM_OK;
}

/* The summed normals of the family round `axis`, turned to its side, and how much of it faces that way. */
static wm_vec3 family_sum(const facet *facets, size_t count, wm_vec3 axis, double *facing)
{
    const double min_cosine = cos(FAMILY_ANGLE);
    wm_vec3 sum = {0};
    *facing = 0;
    for (const facet *f = facets; f < facets + count; f++) {
        const double cosine = wm_dot(f->normal, axis);
        if (fabs(cosine) > min_cosine) {
            sum = wm_add(sum, wm_times(f->normal, copysign(f->weight, cosine)));
            *facing += copysign(f->weight, cosine);
        }
    }
    return sum;
}

wm_status wm_ups_from_planes(wm_points points, wm_vec3 sensor, wm_job *job, wm_ups *ups)
{
    facet *facets;
    size_t count;
    WM_TRY(find_facets(points, sensor, job, &facets, &count));

    for (int family = 0; family < FAMILIES; family++) {
        double facing;
        wm_vec3 best = {0};
        for (size_t seed = 0; seed < count; seed += 1 + count / MAX_SEEDS) {
            const wm_vec3 sum = family_sum(facets, count, facets[seed].normal, &facing);
            best = wm_norm(sum) > wm_norm(best) ? sum : best;
        }
        if (wm_norm(best) == 0)
            break;

        const wm_vec3 axis = wm_unit(family_sum(facets, count, wm_unit(best), &facing));
        add_up(ups, wm_times(axis, facing < 0 ? -1 : 1));
        add_up(ups, wm_times(axis, facing < 0 ? 1 : -1));
        for (size_t i = 0; i < count; i++)
            if (fabs(wm_dot(facets[i].normal, axis)) > cos(3 * FAMILY_ANGLE))
                facets[i].weight = 0;
    }
    return WM_OK;
}

void wm_ups_from_path(wm_path path, wm_ups *ups)
{
    static const wm_vec3 SENSOR_UPS[] = {{0, -1, 0}, {0, 0, 1}};
    for (size_t c = 0; c < WM_COUNT(SENSOR_UPS); c++) {
        wm_vec3 sum = {0};
        double travel = 0;
        double climb = 0;
        for (size_t i = 1; i < path.count; i++) {
            const wm_vec3 up = wm_mat3_apply(path.poses[i].pose.rotation, SENSOR_UPS[c]);
            const wm_vec3 step = wm_sub(path.poses[i].pose.translation, path.poses[i - 1].pose.translation);
            sum = wm_add(sum, wm_times(up, wm_norm(step)));
            travel += wm_norm(step);
            climb += fabs(wm_dot(up, step));
        }

        /* An axis that swings about, or that the sensor travels along, is not its up. */
        if (wm_norm(sum) > 0.9 * travel && climb < 0.5 * travel)
            add_up(ups, sum);
    }
}

void wm_ups_from_shape(wm_points points, wm_ups *ups)
{
    facet whole = {0};
    for (size_t i = 0; i < points.count; i++)
        add_to_facet(&whole, wm_point_position(points.items[i]));
    if (whole.offsets.weight < 3)
        return;

    const wm_vec3 thinnest = wm_moments_spread(&whole.offsets).normal;
    add_up(ups, thinnest);
    add_up(ups, wm_times(thinnest, -1));
}
