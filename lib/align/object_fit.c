#include "align/object_fit.h"

/* What odometry and the detector add to every object's scatter. */
static const double LEAST_SIGMA = 0.25;
/* Heights differ by this much more, with how much of a thing was hidden. */
static const double HEIGHT_SIGMA = 0.6;
static const double TILT_SIGMA = 2 * WM_DEGREE;
static const double LOOSEST_SIGMA = 10;

/* At each step of refinement, this is added to every deviation, so that a rough pose finds its counterparts.
 */
static const double SLACKS[] = {1.5, 1, 0.6, 0.3, 0, 0};

/* The chance that an object is in the map, when it was seen once and when more often. */
static const double GLIMPSED_PRESENCE = 0.4;
static const double PRESENCE = 0.8;
/* Things stand in rows, and a wrong pose lays rows on rows. So chance is judged in a lane through each
 * object, this long each way and with this deviation across, turned to hold the most of its class. */
static const float LANE_REACH = 20;
static const double LANE_SIGMA = 1.2;

/* Things are planted at even steps, so one row of them may match a row anywhere. The row that gives most
 * evidence counts only this much. An object is in a row within this of its line. */
static const double ROW_WEIGHT = 0.5;
static const double ROW_WIDTH = 1.5;

enum {
    LANE_HEADINGS = 12,
    MAX_NEIGHBOURS = 256
};

typedef struct pairing {
    const wm_semantic_graph *map;
    wm_neighbours near;
} pairing;

/* An object's likeliest counterpart. */
typedef struct counterpart {
    uint32_t id;    /* or WM_NONE */
    wm_vec3 offset; /* to it */
    double variance;
    double squares; /* of the offset, in deviations */
} counterpart;

double wm_object_variance(const wm_object *a, const wm_object *b)
{
    return LEAST_SIGMA * LEAST_SIGMA + (double)a->scatter * a->scatter + (double)b->scatter * b->scatter;
}

/* Leaves the map's objects within `reach` in `p->near`. */
static counterpart counterpart_of(pairing *p, const wm_object *ours, wm_sim3 T, double slack, float reach)
{
    counterpart best = {.id = WM_NONE, .squares = INFINITY};
    wm_strips_search(&p->map->strips, wm_point_at(wm_sim3_apply(T, wm_point_position(ours->centre)), 0),
                     reach, &p->near);
    for (const wm_neighbour *n = p->near.items; n < p->near.items + p->near.count; n++) {
        const wm_object *theirs = &p->map->objects.items[n->id];
        const double variance = wm_object_variance(ours, theirs) + slack * slack;
        const double squares =
            (n->x * n->x + n->y * n->y) / variance + n->z * n->z / (variance + HEIGHT_SIGMA * HEIGHT_SIGMA);
        if (theirs->kind == ours->kind && squares < best.squares)
            best = (counterpart){n->id, wm_neighbour_offset(n), variance, squares};
    }
    return best;
}

static void add_row(wm_mat7 *information, wm_motion *pull, const double row[6], double wanted, double weight)
{
    for (int i = 0; i < 6; i++) {
        pull->v[i] += weight * row[i] * wanted;
        for (int j = 0; j < 6; j++)
            information->m[i][j] += weight * row[i] * row[j];
    }
}

/* One Gauss-Newton step under a Geman-McClure cost. */
static void step(pairing *p, wm_objects query, double slack, wm_object_fit *fit, wm_mat7 *information)
{
    const double kernel_squares = 9;
    const float reach = 5;
    const wm_sim3 T = fit->T_map_scene;
    wm_motion pull = {.v[3] = -T.rotation.m[2][1] / (TILT_SIGMA * TILT_SIGMA),
                      .v[4] = T.rotation.m[2][0] / (TILT_SIGMA * TILT_SIGMA)};
    *information = (wm_mat7){0};
    for (int i = 0; i < 6; i++)
        information->m[i][i] = pow(i == 3 || i == 4 ? TILT_SIGMA : LOOSEST_SIGMA, -2);

    for (const wm_object *ours = query.items; ours < query.items + query.count; ours++) {
        const counterpart c = counterpart_of(p, ours, T, slack, reach);
        if (c.id == WM_NONE)
            continue;
        const wm_vec3 q = wm_point_position(ours->centre);
        const wm_vec3 gap = wm_mat3_apply(wm_mat3_transpose(T.rotation), c.offset);
        const double nearness = 1 / (1 + c.squares / kernel_squares);
        const double weight = nearness * nearness;
        add_row(information, &pull, (double[]){1, 0, 0, 0, q.z, -q.y}, gap.x, weight / c.variance);
        add_row(information, &pull, (double[]){0, 1, 0, -q.z, 0, q.x}, gap.y, weight / c.variance);
        add_row(information, &pull, (double[]){0, 0, 1, q.y, -q.x, 0}, gap.z,
                weight / (c.variance + HEIGHT_SIGMA * HEIGHT_SIGMA));
    }

    wm_motion motion;
    if (wm_mat7_solve(information, 6, pull, &motion))
        fit->T_map_scene = wm_sim3_nudge(T, motion, 1);
}

/* How thickly objects of a class stand in the fullest lane through the centre of `p->near`. */
static double chance_density(const pairing *p, uint8_t kind, const wm_vec3 across[LANE_HEADINGS])
{
    double most = 0;
    for (int lane = 0; lane < LANE_HEADINGS; lane++) {
        double count = 0;
        for (const wm_neighbour *n = p->near.items; n < p->near.items + p->near.count; n++) {
            const double off = (n->x * across[lane].x + n->y * across[lane].y) / (2.5 * LANE_SIGMA);
            if (p->map->objects.items[n->id].kind == kind && fabs(off) < 1)
                count += (1 - off * off) * (1 - off * off);
        }
        most = fmax(most, count);
    }
    return fmax(1, most) / (2 * LANE_REACH * sqrt(2 * M_PI) * LANE_SIGMA);
}

/* What an object of the map says for a pose. */
typedef struct witness {
    const wm_object *object;
    double gain;
} witness;

static double gain_of_best_row(const witness *all, size_t count)
{
    double most = 0;
    for (const witness *a = all; a < all + count; a++) {
        for (const witness *b = a + 1; b < all + count; b++) {
            if (a->object->kind != b->object->kind)
                continue;
            const wm_point from = a->object->centre;
            const wm_vec3 line =
                wm_unit((wm_vec3){b->object->centre.x - from.x, b->object->centre.y - from.y, 0});
            double gain = 0;
            for (const witness *w = all; w < all + count; w++) {
                const double off =
                    line.x * (w->object->centre.y - from.y) - line.y * (w->object->centre.x - from.x);
                gain += w->object->kind == a->object->kind && fabs(off) < ROW_WIDTH ? w->gain : 0;
            }
            most = fmax(most, gain);
        }
    }
    return most;
}

static wm_status weigh(pairing *p, wm_objects query, wm_job *job, wm_object_fit *fit)
{
    wm_vec3 across[LANE_HEADINGS];
    for (int lane = 0; lane < LANE_HEADINGS; lane++)
        across[lane] = (wm_vec3){cos(M_PI * lane / LANE_HEADINGS), sin(M_PI * lane / LANE_HEADINGS), 0};

    /* An object of the map vouches for one of the query's at most. */
    wm_table claimed;
    witness *witnesses;
    WM_TRY(wm_table_create(query.count, job, &claimed));
    WM_NEW(job, witnesses, query.count);
    for (const wm_object *ours = query.items; ours < query.items + query.count; ours++) {
        const double presence = ours->sightings > 1 ? PRESENCE : GLIMPSED_PRESENCE;
        const counterpart c = counterpart_of(p, ours, fit->T_map_scene, 0, LANE_REACH);
        fit->evidence += log(1 - presence);
        if (c.squares > 25)
            continue;

        const double density = exp(-c.squares / 2) / (2 * M_PI * c.variance);
        const double odds = presence / (1 - presence) * density / chance_density(p, ours->kind, across);
        witness *w = &witnesses[wm_table_add(&claimed, c.id)];
        *w = (witness){&p->map->objects.items[c.id], fmax(w->gain, log1p(odds))};
        fit->fit += odds / (1 + odds) / (double)query.count;
    }
    for (size_t i = 0; i < claimed.count; i++)
        fit->evidence += witnesses[i].gain;
    fit->evidence -= (1 - ROW_WEIGHT) * gain_of_best_row(witnesses, claimed.count);
    return WM_OK;
}

wm_status wm_fit_objects(const wm_semantic_graph *map, wm_objects query, wm_sim3 T_map_scene, wm_job *job,
                         wm_object_fit *fit)
{
    *fit = (wm_object_fit){.T_map_scene = T_map_scene};
    pairing p = {.map = map};
    wm_mat7 information;
    WM_TRY(wm_neighbours_create(MAX_NEIGHBOURS, job, &p.near));
    for (size_t i = 0; i < WM_COUNT(SLACKS); i++)
        step(&p, query, SLACKS[i], fit, &information);
    if (!wm_mat7_invert(&information, 6, &fit->covariance))
        return wm_job_lap(job, WM_STAGE_REFINE);
    WM_TRY(wm_job_lap(job, WM_STAGE_REFINE));

    WM_TRY(weigh(&p, query, job, fit));
    return wm_job_lap(job, WM_STAGE_VERIFY);
}
