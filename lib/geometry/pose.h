/* Rotations, and the similarity transforms that stand for rigid ones too. */
#ifndef WM_GEOMETRY_POSE_H
#define WM_GEOMETRY_POSE_H

#include "geometry/vector.h"

typedef struct wm_quaternion {
    double x, y, z, w;
} wm_quaternion;

/* p_a = scale * rotation * p_b + translation */
typedef struct wm_sim3 {
    wm_mat3 rotation;
    wm_vec3 translation;
    double scale;
} wm_sim3;

/* A small motion: translation, rotation vector, and the logarithm of scale. */
enum {
    WM_DOF = 7
};

typedef struct wm_motion {
    double v[WM_DOF];
} wm_motion;

/* A matrix over motions: an information matrix, a covariance or a Jacobian. */
typedef struct wm_mat7 {
    double m[WM_DOF][WM_DOF];
} wm_mat7;

/* `q` need not have unit length, but must not be zero. */
wm_mat3 wm_rotation_from_quaternion(wm_quaternion q);
wm_quaternion wm_rotation_to_quaternion(wm_mat3 rotation);

wm_mat3 wm_rotation_exp(wm_vec3 rotation_vector);
wm_vec3 wm_rotation_log(wm_mat3 rotation);
wm_mat3 wm_rotation_yaw(double yaw);

/* The shortest rotation that takes the unit vector `up` to the z axis. */
wm_mat3 wm_rotation_levelling(wm_vec3 up);

/* The angle of the rotation from `a` to `b`. */
double wm_rotation_between(wm_mat3 a, wm_mat3 b);

/* Wraps an angle of at most three half turns into [-pi, pi]. */
static inline double wm_wrap_angle(double angle)
{
    return angle > M_PI ? angle - 2 * M_PI : angle < -M_PI ? angle + 2 * M_PI : angle;
}

static inline wm_sim3 wm_sim3_shift(wm_vec3 translation)
{
    return (wm_sim3){wm_mat3_identity(), translation, 1};
}

static inline wm_sim3 wm_sim3_scaling(double scale)
{
    return (wm_sim3){wm_mat3_identity(), {0, 0, 0}, scale};
}

static inline wm_sim3 wm_sim3_identity(void)
{
    return wm_sim3_shift((wm_vec3){0});
}

static inline wm_sim3 wm_sim3_from_se3(wm_se3 T)
{
    return (wm_sim3){T.rotation, T.translation, 1};
}

static inline wm_se3 wm_sim3_rigid_part(wm_sim3 T)
{
    return (wm_se3){T.rotation, T.translation};
}

static inline wm_vec3 wm_sim3_apply(wm_sim3 T, wm_vec3 p)
{
    return wm_add(wm_times(wm_mat3_apply(T.rotation, p), T.scale), T.translation);
}

wm_sim3 wm_sim3_compose(wm_sim3 T_a_b, wm_sim3 T_b_c);
wm_sim3 wm_sim3_inverse(wm_sim3 T);

/* Whether two poses' origins are within `distance` of each other, and their axes within `angle`. */
static inline bool wm_poses_near(wm_sim3 a, wm_sim3 b, double distance, double angle)
{
    return wm_distance(a.translation, b.translation) < distance &&
           wm_rotation_between(a.rotation, b.rotation) < angle;
}

/* Moves b by `amount` times `motion`, which is along b's own axes and about its origin. */
wm_sim3 wm_sim3_nudge(wm_sim3 T_a_b, wm_motion motion, double amount);

/* The box round a transformed box. */
wm_box wm_sim3_box(wm_sim3 T, wm_box box);

#endif
