/* Three-dimensional vectors and matrices, by value. */
#ifndef WM_GEOMETRY_VECTOR_H
#define WM_GEOMETRY_VECTOR_H

#include <waymark/types.h>

#include <math.h>

#define WM_DEGREE (M_PI / 180)

static inline wm_vec3 wm_add(wm_vec3 a, wm_vec3 b)
{
    return (wm_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline wm_vec3 wm_sub(wm_vec3 a, wm_vec3 b)
{
    return (wm_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline wm_vec3 wm_times(wm_vec3 a, double factor)
{
    return (wm_vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline double wm_dot(wm_vec3 a, wm_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline wm_vec3 wm_cross(wm_vec3 a, wm_vec3 b)
{
    return (wm_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double wm_norm(wm_vec3 a)
{
    return sqrt(wm_dot(a, a));
}

static inline double wm_distance(wm_vec3 a, wm_vec3 b)
{
    return wm_norm(wm_sub(a, b));
}

static inline double wm_horizontal_distance(wm_vec3 a, wm_vec3 b)
{
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

/* The zero vector becomes the z axis. */
static inline wm_vec3 wm_unit(wm_vec3 a)
{
    const double norm = wm_norm(a);
    return norm > 0 ? wm_times(a, 1 / norm) : (wm_vec3){0, 0, 1};
}

static inline wm_mat3 wm_mat3_identity(void)
{
    return (wm_mat3){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
}

static inline wm_vec3 wm_mat3_column(wm_mat3 a, int column)
{
    return (wm_vec3){a.m[0][column], a.m[1][column], a.m[2][column]};
}

static inline wm_vec3 wm_mat3_apply(wm_mat3 a, wm_vec3 v)
{
    return (wm_vec3){a.m[0][0] * v.x + a.m[0][1] * v.y + a.m[0][2] * v.z,
                     a.m[1][0] * v.x + a.m[1][1] * v.y + a.m[1][2] * v.z,
                     a.m[2][0] * v.x + a.m[2][1] * v.y + a.m[2][2] * v.z};
}

static inline wm_mat3 wm_mat3_multiply(wm_mat3 a, wm_mat3 b)
{
    wm_mat3 product;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            product.m[i][j] = a.m[i][0] * b.m[0][j] + a.m[i][1] * b.m[1][j] + a.m[i][2] * b.m[2][j];
    return product;
}

static inline wm_mat3 wm_mat3_transpose(wm_mat3 a)
{
    wm_mat3 transposed;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            transposed.m[i][j] = a.m[j][i];
    return transposed;
}

/* sum += weight * v v^T */
static inline void wm_mat3_add_outer(wm_mat3 *sum, wm_vec3 v, double weight)
{
    const double parts[3] = {v.x, v.y, v.z};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            sum->m[i][j] += weight * parts[i] * parts[j];
}

/* An axis-aligned box. */
typedef struct wm_box {
    wm_vec3 low, high;
} wm_box;

static inline wm_box wm_box_empty(void)
{
    return (wm_box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline void wm_box_include(wm_box *box, wm_vec3 p)
{
    const wm_vec3 low = box->low;
    const wm_vec3 high = box->high;
    box->low = (wm_vec3){p.x < low.x ? p.x : low.x, p.y < low.y ? p.y : low.y, p.z < low.z ? p.z : low.z};
    box->high =
        (wm_vec3){p.x > high.x ? p.x : high.x, p.y > high.y ? p.y : high.y, p.z > high.z ? p.z : high.z};
}

static inline wm_box wm_box_grown(wm_box box, double margin)
{
    const wm_vec3 corner = {margin, margin, margin};
    return (wm_box){wm_sub(box.low, corner), wm_add(box.high, corner)};
}

/* The low faces belong to the box and the high faces do not, so that tiles share no point. */
static inline bool wm_box_holds(wm_box box, wm_vec3 p)
{
    return p.x >= box.low.x && p.x < box.high.x && p.y >= box.low.y && p.y < box.high.y && p.z >= box.low.z &&
           p.z < box.high.z;
}

static inline bool wm_boxes_meet(wm_box a, wm_box b)
{
    return a.low.x <= b.high.x && b.low.x <= a.high.x && a.low.y <= b.high.y && b.low.y <= a.high.y &&
           a.low.z <= b.high.z && b.low.z <= a.high.z;
}

static inline wm_vec3 wm_box_centre(wm_box box)
{
    return wm_times(wm_add(box.low, box.high), 0.5);
}

#endif
