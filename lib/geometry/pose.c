#include "geometry/pose.h"

wm_mat3 wm_rotation_from_quaternion(wm_quaternion q)
{
    const double s = 2 / (q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w);
    return (wm_mat3){{
        {1 - s * (q.y * q.y + q.z * q.z), s * (q.x * q.y - q.z * q.w), s * (q.x * q.z + q.y * q.w)},
        {s * (q.x * q.y + q.z * q.w), 1 - s * (q.x * q.x + q.z * q.z), s * (q.y * q.z - q.x * q.w)},
        {s * (q.x * q.z - q.y * q.w), s * (q.y * q.z + q.x * q.w), 1 - s * (q.x * q.x + q.y * q.y)},
    }};
}

wm_quaternion wm_rotation_to_quaternion(wm_mat3 rotation)
{
    /* Each row is the quaternion times four times one of its parts. The largest part divides most safely. */
    double(*m)[3] = rotation.m;
    const double rows[4][4] = {
        {1 + m[0][0] - m[1][1] - m[2][2], m[0][1] + m[1][0], m[0][2] + m[2][0], m[2][1] - m[1][2]},
        {m[0][1] + m[1][0], 1 - m[0][0] + m[1][1] - m[2][2], m[1][2] + m[2][1], m[0][2] - m[2][0]},
        {m[0][2] + m[2][0], m[1][2] + m[2][1], 1 - m[0][0] - m[1][1] + m[2][2], m[1][0] - m[0][1]},
        {m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1], 1 + m[0][0] + m[1][1] + m[2][2]},
    };
    int largest = 0;
    for (int i = 1; i < 4; i++)
        if (rows[i][i] > rows[largest][largest])
            largest = i;

    const double *row = rows[largest];
    const double factor = copysign(0.5 / sqrt(row[largest]), row[3]);
    return (wm_quaternion){factor * row[0], factor * row[1], factor * row[2], factor * row[3]};
}

wm_mat3 wm_rotation_exp(wm_vec3 rotation_vector)
{
    const double angle = wm_norm(rotation_vector);
    const wm_vec3 v = wm_times(rotation_vector, angle > 1e-9 ? sin(angle / 2) / angle : 0.5);
    return wm_rotation_from_quaternion((wm_quaternion){v.x, v.y, v.z, cos(angle / 2)});
}

wm_vec3 wm_rotation_log(wm_mat3 rotation)
{
    const wm_quaternion q = wm_rotation_to_quaternion(rotation);
    const wm_vec3 v = {q.x, q.y, q.z};
    const double sine = wm_norm(v);
    return wm_times(v, sine > 1e-9 ? 2 * atan2(sine, q.w) / sine : 2);
}

wm_mat3 wm_rotation_yaw(double yaw)
{
    return (wm_mat3){{{cos(yaw), -sin(yaw), 0}, {sin(yaw), cos(yaw), 0}, {0, 0, 1}}};
}

wm_mat3 wm_rotation_levelling(wm_vec3 up)
{
    if (up.z < -1 + 1e-12)
        return wm_rotation_from_quaternion((wm_quaternion){1, 0, 0, 0});
    return wm_rotation_from_quaternion((wm_quaternion){up.y, -up.x, 0, 1 + up.z});
}

double wm_rotation_between(wm_mat3 a, wm_mat3 b)
{
    return wm_norm(wm_rotation_log(wm_mat3_multiply(wm_mat3_transpose(a), b)));
}

wm_sim3 wm_sim3_compose(wm_sim3 T_a_b, wm_sim3 T_b_c)
{
    return (wm_sim3){wm_mat3_multiply(T_a_b.rotation, T_b_c.rotation),
                     wm_sim3_apply(T_a_b, T_b_c.translation), T_a_b.scale * T_b_c.scale};
}

wm_sim3 wm_sim3_inverse(wm_sim3 T)
{
    const wm_mat3 back = wm_mat3_transpose(T.rotation);
    return (wm_sim3){back, wm_times(wm_mat3_apply(back, T.translation), -1 / T.scale), 1 / T.scale};
}

wm_sim3 wm_sim3_nudge(wm_sim3 T_a_b, wm_motion motion, double amount)
{
    const double *v = motion.v;
    const wm_mat3 turn = wm_rotation_exp(wm_times((wm_vec3){v[3], v[4], v[5]}, amount));
    const wm_vec3 shift = wm_times((wm_vec3){v[0], v[1], v[2]}, amount);
    return wm_sim3_compose(T_a_b, (wm_sim3){turn, shift, exp(amount * v[6])});
}

wm_box wm_sim3_box(wm_sim3 T, wm_box box)
{
    wm_box moved = wm_box_empty();
    for (int corner = 0; corner < 8; corner++) {
        const wm_vec3 p = {corner & 1 ? box.high.x : box.low.x, corner & 2 ? box.high.y : box.low.y,
                           corner & 4 ? box.high.z : box.low.z};
        wm_box_include(&moved, wm_sim3_apply(T, p));
    }
    return moved;
}
