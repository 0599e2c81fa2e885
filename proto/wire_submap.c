/* Submaps, packed for thin radio links.
 *
 * Points are rounded to a grid, and each pose's are sorted along a Morton curve, which keeps neighbours
 * together. The gaps between their codes are then small numbers, which protobuf writes in few bytes. */
#include "wire.h"

#include "base/compare.h"
#include "geometry/input.h"
#include "geometry/vector.h"

#include <stdlib.h>

/* The grid's step is the median range over this: 4 cm in a street, and 1 cm in an office. */
static const double STEPS_PER_RANGE = 300;
/* A laser keeps one point of a pose in each cube of four steps, whose codes differ only in their last bits.
 */
enum {
    AXIS_BITS = 21,
    THINNED_BITS = 6,
    SAMPLE = 255
};
#define HALF_SPAN (1 << (AXIS_BITS - 1))

typedef struct coded {
    uint32_t pose;
    uint64_t code;
} coded;

/* Moves bit i to bit 3i. */
static uint64_t spread_bits(uint64_t v)
{
    v = (v | v << 32) & 0x001f00000000ffffU;
    v = (v | v << 16) & 0x001f0000ff0000ffU;
    v = (v | v << 8) & 0x100f00f00f00f00fU;
    v = (v | v << 4) & 0x10c30c30c30c30c3U;
    return (v | v << 2) & 0x1249249249249249U;
}

static double gather_bits(uint64_t v)
{
    v &= 0x1249249249249249U;
    v = (v | v >> 2) & 0x10c30c30c30c30c3U;
    v = (v | v >> 4) & 0x100f00f00f00f00fU;
    v = (v | v >> 8) & 0x001f0000ff0000ffU;
    v = (v | v >> 16) & 0x001f00000000ffffU;
    return (double)((v | v >> 32) & 0x1fffff);
}

static double choose_step(const wm_cloud *cloud, wm_vec3 centre)
{
    double ranges[SAMPLE] = {0};
    for (size_t i = 0; i < SAMPLE && cloud->count > 0; i++)
        ranges[i] = wm_distance(cloud->points[i * cloud->count / SAMPLE], centre);
    qsort(ranges, SAMPLE, sizeof *ranges, wm_ascending);
    return fmax(ranges[SAMPLE / 2] / STEPS_PER_RANGE, 1e-9);
}

static int by_pose_then_code(const void *left, const void *right)
{
    const coded *a = left;
    const coded *b = right;
    if (a->pose != b->pose)
        return a->pose < b->pose ? -1 : 1;
    return (a->code > b->code) - (a->code < b->code);
}

/* Points thousands of times farther off than the rest do not fit the grid, and are left out. */
static size_t encode(const wm_odometry_submap *submap, bool timed, wm_vec3 origin, double step, coded *codes)
{
    size_t count = 0;
    for (size_t i = 0; i < submap->cloud.count; i++) {
        const wm_vec3 at =
            wm_add(wm_times(wm_sub(submap->cloud.points[i], origin), 1 / step), (wm_vec3){0.5, 0.5, 0.5});
        if (wm_box_holds((wm_box){{0, 0, 0}, {2 * HALF_SPAN, 2 * HALF_SPAN, 2 * HALF_SPAN}}, at))
            codes[count++] = (coded){timed ? wm_pose_at(submap->path, submap->cloud.times_s[i]) : 0,
                                     spread_bits((uint64_t)at.x) | spread_bits((uint64_t)at.y) << 1 |
                                         spread_bits((uint64_t)at.z) << 2};
    }
    qsort(codes, count, sizeof *codes, by_pose_then_code);
    return count;
}

static wm_status put_points(wire *w, const wm_odometry_submap *submap, wm_modality modality,
                            Waymark__V1__PackedCloud *m)
{
    /* The centre is put a third of the way along each axis, far from the seams where the curve makes its long
     * jumps. */
    const wm_vec3 centre = submap->path.poses[submap->path.count / 2].pose.translation;
    const bool timed = wm_times_fall_on(submap->path, &submap->cloud);
    m->step = choose_step(&submap->cloud, centre);
    const double offset = m->step * 0xaaaab;
    const wm_vec3 origin = wm_sub(centre, (wm_vec3){offset, offset, offset});

    coded *codes;
    WM_ALLOC(&w->arena, w->error, codes, submap->cloud.count);
    WM_ALLOC(&w->arena, w->error, m->gaps, submap->cloud.count);
    WM_ALLOC(&w->arena, w->error, m->counts, submap->path.count);
    m->n_counts = timed ? submap->path.count : 0;

    const size_t count = encode(submap, timed, origin, m->step, codes);
    const int same_cube = modality == WM_LASER ? THINNED_BITS : 0;
    const coded *last = NULL;
    for (const coded *c = codes; c < codes + count; c++) {
        const bool same_pose = last && last->pose == c->pose;
        if (same_pose && last->code >> same_cube == c->code >> same_cube)
            continue;
        m->gaps[m->n_gaps++] = c->code - (same_pose ? last->code : 0);
        m->counts[c->pose]++;
        last = c;
    }
    return wire_put_vector(w, origin, &m->origin);
}

wm_status wire_put_submap(wire *w, const wm_odometry_submap *submap, wm_modality modality,
                          Waymark__V1__Submap **message)
{
    WM_TRY(wm_odometry_check(submap, w->error));
    Waymark__V1__Submap *m;
    WIRE_NEW(w, m, waymark__v1__submap__init);
    *message = m;

    m->number = submap->number;
    m->fix_sigma_m = submap->fix.sigma_m;
    if (m->fix_sigma_m > 0)
        WM_TRY(wire_put_vector(w, submap->fix.position, &m->fix));
    WM_TRY(wire_put_path(w, submap->path, &m->path));
    WIRE_NEW(w, m->points, waymark__v1__packed_cloud__init);
    return put_points(w, submap, modality, m->points);
}

static wm_status get_points(wire *w, const Waymark__V1__PackedCloud *m, wm_path path, wm_cloud *cloud)
{
    size_t counted = 0;
    for (size_t i = 0; i < m->n_counts; i++)
        counted += m->counts[i];
    if (m->n_counts > 0 && (m->n_counts != path.count || counted != m->n_gaps))
        return WM_FAIL(
            w->error, WM_INVALID,
            "a submap's counts must be one for each of its %zu poses, and add up to its %zu points",
            path.count, m->n_gaps);
    if (m->n_gaps > WIRE_MAX_SUBMAP_POINTS)
        return WM_FAIL(w->error, WM_TOO_LARGE,
                       "the submap has %zu points, and the limit is %zu. Send shorter submaps", m->n_gaps,
                       WIRE_MAX_SUBMAP_POINTS);
    if (m->n_gaps > 0 && !(m->step > 0))
        return WM_FAIL(w->error, WM_INVALID, "a submap's step must be above zero");

    WM_ALLOC(&w->arena, w->error, cloud->points, m->n_gaps);
    if (m->n_counts > 0)
        WM_ALLOC(&w->arena, w->error, cloud->times_s, m->n_gaps);
    const wm_vec3 origin = wire_get_vector(m->origin);
    for (size_t pose = 0; cloud->count < m->n_gaps; pose++) {
        uint64_t code = 0;
        for (const size_t end = m->n_counts ? cloud->count + m->counts[pose] : m->n_gaps; cloud->count < end;
             cloud->count++) {
            code += m->gaps[cloud->count];
            cloud->points[cloud->count] = wm_add(
                origin, wm_times((wm_vec3){gather_bits(code), gather_bits(code >> 1), gather_bits(code >> 2)},
                                 m->step));
            if (cloud->times_s)
                cloud->times_s[cloud->count] = path.poses[pose].time_s;
        }
    }
    return WM_OK;
}

wm_status wire_get_submap(wire *w, const Waymark__V1__Submap *message, wm_odometry_submap *submap)
{
    *submap = (wm_odometry_submap){0};
    if (message) {
        *submap = (wm_odometry_submap){.number = message->number,
                                       .fix = {wire_get_vector(message->fix), message->fix_sigma_m}};
        WM_TRY(wire_get_path(w, message->path, &submap->path));
    }
    if (message && message->points)
        WM_TRY(get_points(w, message->points, submap->path, &submap->cloud));
    return wm_odometry_check(submap, w->error);
}
