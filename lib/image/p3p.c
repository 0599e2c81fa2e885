/* Grunert's solution (Haralick et al. 1994). With the ranges as s, u s and v s, the law of cosines on the
 * three sides gives u as a ratio of polynomials in v, and then a quartic in v. */
#include "image/p3p.h"

enum {
    DEGREE = 4,
    HALVINGS = 12,
    NEWTON_STEPS = 3,
};

/* No range is more than this many times another. */
static const double MAX_RATIO = 200;

typedef struct polynomial {
    double c[DEGREE + 1]; /* the constant first */
} polynomial;

static polynomial sum(polynomial a, double factor, polynomial b)
{
    for (int i = 0; i <= DEGREE; i++)
        a.c[i] += factor * b.c[i];
    return a;
}

static polynomial product(polynomial a, polynomial b)
{
    polynomial result = {0};
    for (int i = 0; i <= DEGREE; i++)
        for (int j = 0; i + j <= DEGREE; j++)
            result.c[i + j] += a.c[i] * b.c[j];
    return result;
}

static polynomial derivative(polynomial a)
{
    return (polynomial){{a.c[1], 2 * a.c[2], 3 * a.c[3], 4 * a.c[4]}};
}

static double value(const polynomial *a, double x)
{
    return a->c[0] + x * (a->c[1] + x * (a->c[2] + x * (a->c[3] + x * a->c[4])));
}

/* The root between two positive bounds, at which `a` has opposite signs. */
static double root_between(const polynomial *a, const polynomial *slope, double low, double high)
{
    const bool rising = value(a, low) < 0;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = sqrt(low * high);
        *((value(a, middle) < 0) == rising ? &low : &high) = middle;
    }
    double x = (low + high) / 2;
    for (int i = 0; i < NEWTON_STEPS; i++) {
        const double next = x - value(a, x) / value(slope, x);
        x = next >= low && next <= high ? next : x;
    }
    return x;
}

/* A polynomial has at most one root between two of its derivative's, so each is found from the last. */
static size_t find_ratios(polynomial quartic, double roots[DEGREE])
{
    polynomial derivatives[DEGREE + 1] = {quartic};
    for (int i = 1; i <= DEGREE; i++)
        derivatives[i] = derivative(derivatives[i - 1]);

    size_t count = 0;
    for (int order = DEGREE - 1; order >= 0; order--) {
        const polynomial *a = &derivatives[order];
        const size_t turns = count;
        double low = 1 / MAX_RATIO;
        count = 0;
        for (size_t i = 0; i <= turns; i++) {
            const double high = i < turns ? roots[i] : MAX_RATIO;
            if ((value(a, low) < 0) != (value(a, high) < 0))
                roots[count++] = root_between(a, a + 1, low, high);
            low = high;
        }
    }
    return count;
}

/* Axes, as rows, along a triangle's first side and its normal. */
static wm_mat3 axes_of(const wm_vec3 corners[3])
{
    const wm_vec3 x = wm_unit(wm_sub(corners[1], corners[0]));
    const wm_vec3 z = wm_unit(wm_cross(x, wm_sub(corners[2], corners[0])));
    const wm_vec3 y = wm_cross(z, x);
    return (wm_mat3){{{x.x, x.y, x.z}, {y.x, y.y, y.z}, {z.x, z.y, z.z}}};
}

size_t wm_p3p(const wm_vec3 points[3], const wm_vec3 bearings[3], wm_sim3 poses[4])
{
    const wm_vec3 a = wm_sub(points[2], points[1]);
    const wm_vec3 b = wm_sub(points[2], points[0]);
    const wm_vec3 c = wm_sub(points[1], points[0]);
    const double bb = wm_dot(b, b);
    if (!(wm_norm(wm_cross(b, c)) > 1e-6 * bb))
        return 0;

    const double cos_a = wm_dot(bearings[1], bearings[2]);
    const double cos_c = wm_dot(bearings[0], bearings[1]);
    const polynomial side_b = {{1, -2 * wm_dot(bearings[0], bearings[2]), 1}};
    const polynomial above = sum((polynomial){{-1, 0, 1}}, (wm_dot(c, c) - wm_dot(a, a)) / bb, side_b);
    const polynomial below = {{-2 * cos_c, 2 * cos_a}};
    const polynomial quartic =
        sum(product(above, sum(above, -2 * cos_c, below)), 1,
            product(product(below, below), sum((polynomial){{1}}, -wm_dot(c, c) / bb, side_b)));

    double ratios[DEGREE];
    const size_t roots = find_ratios(quartic, ratios);
    size_t count = 0;
    for (const double *v = ratios; v < ratios + roots; v++) {
        const double u = value(&above, *v) / value(&below, *v);
        const double s = sqrt(bb / value(&side_b, *v));
        if (!(u > 0 && u < MAX_RATIO && isfinite(s)))
            continue;
        const wm_vec3 seen[3] = {wm_times(bearings[0], s), wm_times(bearings[1], u * s),
                                 wm_times(bearings[2], *v * s)};
        const wm_mat3 rotation = wm_mat3_multiply(wm_mat3_transpose(axes_of(points)), axes_of(seen));
        poses[count++] = (wm_sim3){rotation, wm_sub(points[0], wm_mat3_apply(rotation, seen[0])), 1};
    }
    return count;
}
