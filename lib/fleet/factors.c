#include "fleet/graph.h"

static wm_motion motion_of(wm_vec3 translation, wm_vec3 rotation, double log_scale)
{
    return (wm_motion){
        {translation.x, translation.y, translation.z, rotation.x, rotation.y, rotation.z, log_scale}};
}

static void set_block(wm_mat7 *matrix, int row, int column, wm_mat3 block, double factor)
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            matrix->m[row + i][column + j] = factor * block.m[i][j];
}

/* How the logarithm of a rotation changes when the rotation is nudged on the right. */
static wm_mat3 inverse_right_jacobian(wm_vec3 v)
{
    const double angle = wm_norm(v);
    const double curvature = angle < 1e-4 ? 1.0 / 12 : (1 - angle / 2 / tan(angle / 2)) / (angle * angle);
    const wm_mat3 cross = {{{0, -v.z, v.y}, {v.z, 0, -v.x}, {-v.y, v.x, 0}}};
    wm_mat3 jacobian = wm_mat3_multiply(cross, cross);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            jacobian.m[i][j] = (i == j) + cross.m[i][j] / 2 + curvature * jacobian.m[i][j];
    return jacobian;
}

/* The error alone, unless `linear` is given. */
static wm_motion between(const wm_graph *graph, const wm_factor *factor, wm_linear_factor *linear)
{
    const wm_sim3 predicted =
        wm_sim3_compose(wm_sim3_inverse(graph->nodes[factor->to].pose), graph->nodes[factor->from].pose);
    const wm_sim3 back = wm_sim3_inverse(factor->measured);
    const wm_sim3 miss = wm_sim3_compose(back, predicted);
    const wm_vec3 turn = wm_rotation_log(miss.rotation);

    if (linear) {
        const wm_mat3 by_turn = inverse_right_jacobian(turn);
        set_block(&linear->by_from, 0, 0, miss.rotation, miss.scale);
        set_block(&linear->by_from, 3, 3, by_turn, 1);
        linear->by_from.m[6][6] = 1;

        /* Moving `to` one way is carrying `from` the other way, round it. */
        linear->by_to = wm_motion_transport(predicted.translation, back);
        set_block(&linear->by_to, 3, 3, wm_mat3_multiply(by_turn, wm_mat3_transpose(predicted.rotation)), 1);
        for (int i = 0; i < WM_DOF; i++)
            for (int j = 0; j < WM_DOF; j++)
                linear->by_to.m[i][j] *= -1;
    }
    return motion_of(miss.translation, turn, log(miss.scale));
}

static wm_motion on_one_node(const wm_graph *graph, const wm_factor *factor, wm_linear_factor *linear)
{
    const wm_sim3 pose = graph->nodes[factor->from].pose;
    const bool upright = factor->kind == WM_UPRIGHT;
    const wm_sim3 T = upright ? (wm_sim3){pose.rotation, {0, 0, 0}, 1} : pose;
    if (linear) {
        const wm_mat7 transport = wm_motion_transport(factor->point, T);
        for (int i = 0; i < 3; i++)
            for (int j = upright ? 3 : 0; j < (upright ? 6 : WM_DOF); j++)
                linear->by_from.m[i][j] = transport.m[i][j];
    }
    const wm_vec3 wanted = upright ? (wm_vec3){0, 0, 1} : factor->measured.translation;
    return motion_of(wm_sub(wm_sim3_apply(T, factor->point), wanted), (wm_vec3){0}, 0);
}

wm_linear_factor wm_factor_linearise(const wm_graph *graph, const wm_factor *factor)
{
    wm_linear_factor linear = {0};
    linear.error = (factor->kind == WM_BETWEEN ? between : on_one_node)(graph, factor, &linear);
    return linear;
}

double wm_factor_chi2(const wm_graph *graph, const wm_factor *factor)
{
    const wm_motion error = (factor->kind == WM_BETWEEN ? between : on_one_node)(graph, factor, NULL);
    const wm_motion weighted = wm_mat7_apply(&factor->information, error);
    double chi2 = 0;
    for (int i = 0; i < WM_DOF; i++)
        chi2 += error.v[i] * weighted.v[i];
    return chi2;
}
