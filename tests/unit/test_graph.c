#include "check.h"

#include "fleet/graph.h"

static wm_sim3 random_pose(wm_random *random, double reach, double turn, double log_scale)
{
    const wm_mat3 rotation = wm_rotation_exp(random_vector(random, turn));
    const wm_vec3 translation = random_vector(random, reach);
    return (wm_sim3){rotation, translation, exp(wm_random_uniform(random, -log_scale, log_scale))};
}

static wm_factor between(uint32_t from, uint32_t to, wm_sim3 measured, double sigma_m, double sigma_rad)
{
    wm_factor factor = {WM_BETWEEN, from, to, measured, .robust = false};
    for (int i = 0; i < WM_DOF; i++)
        factor.information.m[i][i] = 1 / (i < 3 ? sigma_m * sigma_m : sigma_rad * sigma_rad);
    return factor;
}

TEST(every_derivative_matches_finite_differences)
{
    const double h = 1e-6;
    wm_random random = {1};
    for (int trial = 0; trial < 60; trial++) {
        wm_graph_node nodes[2];
        for (size_t n = 0; n < WM_COUNT(nodes); n++)
            nodes[n] = (wm_graph_node){random_pose(&random, 9, 0.5, 0.5), WM_DOF};
        const wm_graph graph = {.nodes = nodes, .node_count = 2};
        wm_factor factor = {(wm_factor_kind)(trial % 3), 0, 1, random_pose(&random, 9, 0.5, 0.5),
                            .robust = false};
        factor.point = random_vector(&random, 3);
        const wm_linear_factor linear = wm_factor_linearise(&graph, &factor);

        for (int d = 0; d < 2 * WM_DOF; d++) {
            wm_graph_node *node = &nodes[d / WM_DOF];
            const wm_sim3 pose = node->pose;
            wm_motion motion = {0};
            motion.v[d % WM_DOF] = 1;
            node->pose = wm_sim3_nudge(pose, motion, h);
            const wm_motion moved = wm_factor_linearise(&graph, &factor).error;
            node->pose = pose;
            for (int i = 0; i < WM_DOF; i++)
                assert_near((moved.v[i] - linear.error.v[i]) / h,
                            (d < WM_DOF ? &linear.by_from : &linear.by_to)->m[i][d % WM_DOF], 1e-3);
        }
    }
}

enum {
    LAP = 60,
    NODES = 4 * LAP
};

static wm_sim3 true_pose(uint32_t i)
{
    const double angle = 2 * M_PI * i / LAP;
    return (wm_sim3){wm_rotation_yaw(angle), {100 * cos(angle), 100 * sin(angle), 0.02 * i}, 1};
}

static wm_factor measure(wm_random *random, uint32_t from, uint32_t to, double sigma_m, double sigma_rad)
{
    const wm_sim3 truth = wm_sim3_compose(wm_sim3_inverse(true_pose(to)), true_pose(from));
    const wm_sim3 noise = random_pose(random, sqrt(3) * sigma_m, sqrt(3) * sigma_rad, 0);
    return between(from, to, wm_sim3_compose(truth, noise), sigma_m, sigma_rad);
}

/* Four laps of a ring, from odometry's poses, with a true loop at every other node and some false ones. */
static wm_graph laps(wm_job *job, uint64_t seed, double false_share)
{
    wm_random random = {seed};
    wm_graph graph = {scratch(job, NODES, sizeof(wm_graph_node)), NODES,
                      scratch(job, (size_t)3 * NODES, sizeof(wm_factor)), 0};
    graph.nodes[0].pose = true_pose(0);
    for (uint32_t i = 1; i < NODES; i++) {
        const wm_factor odometry = graph.factors[graph.factor_count++] =
            measure(&random, i, i - 1, 0.15, 0.3 * WM_DEGREE);
        graph.nodes[i] = (wm_graph_node){wm_sim3_compose(graph.nodes[i - 1].pose, odometry.measured), 6};
    }
    for (uint32_t i = LAP; i < NODES; i += 2)
        graph.factors[graph.factor_count++] = measure(&random, i, i - LAP, 0.05, 0.2 * WM_DEGREE);

    /* False loops come in threes that agree with each other, as they do where two streets look alike. */
    const size_t wanted =
        (size_t)ceil((double)(graph.factor_count - (NODES - 1)) * false_share / (1 - false_share));
    for (size_t made = 0; made < wanted; made += 3) {
        const uint32_t from = (uint32_t)wm_random_below(&random, NODES - 3);
        const uint32_t to = (from + 2 + (uint32_t)wm_random_below(&random, LAP - 4)) % (NODES - LAP);
        for (uint32_t k = 0; k < 3; k++)
            graph.factors[graph.factor_count++] =
                between(from + k, to + k, wm_sim3_identity(), 0.05, 0.2 * WM_DEGREE);
    }
    for (size_t i = NODES - 1; i < graph.factor_count; i++)
        graph.factors[i].robust = true;
    return graph;
}

static double rmse(const wm_graph *graph)
{
    double squares = 0;
    for (uint32_t i = 0; i < NODES; i++)
        squares += pow(wm_distance(graph->nodes[i].pose.translation, true_pose(i).translation), 2);
    return sqrt(squares / NODES);
}

TEST(thirty_percent_of_false_loops_add_under_ten_percent_to_the_error)
{
    for (uint64_t seed = 1; seed <= 8; seed++) {
        wm_graph clean = laps(job, seed, 0);
        wm_graph poisoned = laps(job, seed, 0.3);
        const double before = rmse(&clean);
        assert_ok(wm_graph_solve(&clean, NULL, 0, job, NULL));
        assert_ok(wm_graph_solve(&poisoned, NULL, 0, job, NULL));

        assert_true(rmse(&clean) < before / 2);
        assert_near(rmse(&poisoned) / rmse(&clean), 1, 0.1);
        for (size_t i = 0; i < poisoned.factor_count; i++)
            assert_int_equal(poisoned.factors[i].rejected, i >= clean.factor_count);
    }
}

TEST(variance_adds_up_along_a_chain_and_halves_between_two_fixed_ends)
{
    wm_graph_node nodes[11];
    wm_factor factors[10];
    for (uint32_t i = 0; i <= 10; i++) {
        nodes[i] = (wm_graph_node){wm_sim3_shift((wm_vec3){i, 0, 0}), i ? 6 : 0};
        if (i > 0)
            factors[i - 1] = between(i, i - 1, wm_sim3_shift((wm_vec3){1, 0, 0}), 0.1, 0.01);
    }
    wm_graph graph = {nodes, 11, factors, 10};
    wm_mat7 marginal;

    assert_ok(wm_graph_optimise(&graph, &(uint32_t){5}, 1, job, &marginal));
    assert_near(marginal.m[0][0], 5 * 0.01, 1e-9);
    assert_near(marginal.m[1][1], 5 * 0.01 + (1 + 4 + 9 + 16) * 1e-4, 1e-9);
    nodes[10].freedom = 0;
    assert_ok(wm_graph_optimise(&graph, &(uint32_t){5}, 1, job, &marginal));
    assert_near(marginal.m[0][0], 5 * 0.01 / 2, 1e-9);
}

RUN_TESTS(CASE(every_derivative_matches_finite_differences),
          CASE(thirty_percent_of_false_loops_add_under_ten_percent_to_the_error),
          CASE(variance_adds_up_along_a_chain_and_halves_between_two_fixed_ends))
