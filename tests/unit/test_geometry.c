#include "check.h"

#include "geometry/algebra.h"
#include "geometry/ground.h"
#include "geometry/surface.h"

#include <lapacke.h>

static wm_points random_points(wm_job *job, wm_random *random, size_t count, double reach)
{
    const wm_points points = {scratch(job, count, sizeof(wm_point)), count};
    for (size_t i = 0; i < count; i++)
        points.items[i] = wm_point_at(random_vector(random, reach), 0);
    return points;
}

static wm_track track_through(wm_job *job, const wm_vec3 *positions, size_t count)
{
    const wm_path path = {scratch(job, count, sizeof(wm_stamped_pose)), count};
    for (size_t i = 0; i < count; i++)
        path.poses[i].pose.translation = positions[i];
    wm_track track;
    assert_ok(wm_track_create(path, wm_sim3_identity(), &job->arena, job->error, &track));
    return track;
}

TEST(a_quarter_turn_about_z_takes_x_to_y)
{
    const wm_mat3 R = wm_rotation_from_quaternion((wm_quaternion){0, 0, M_SQRT1_2, M_SQRT1_2});
    assert_near(wm_distance(wm_mat3_apply(R, (wm_vec3){1, 0, 0}), (wm_vec3){0, 1, 0}), 0, 1e-15);
    assert_near(wm_rotation_log(R).z, M_PI_2, 1e-15);
}

TEST(log_undoes_exp_up_to_a_half_turn)
{
    wm_random random = {1};
    for (int i = 0; i <= 1000; i++) {
        const wm_vec3 v = wm_times(wm_unit(random_vector(&random, 1)), (M_PI - 1e-7) * i / 1000);
        assert_near(wm_distance(wm_rotation_log(wm_rotation_exp(v)), v), 0, 1e-9);
    }
}

TEST(levelling_takes_any_up_to_z)
{
    wm_random random = {2};
    for (int i = 0; i < 200; i++) {
        const wm_vec3 up = i ? wm_unit(random_vector(&random, 1)) : (wm_vec3){0, 0, -1};
        assert_near(wm_mat3_apply(wm_rotation_levelling(up), up).z, 1, 1e-12);
    }
}

TEST(the_closed_form_eigenvalues_agree_with_lapack)
{
    wm_random random = {3};
    for (int trial = 0; trial < 200; trial++) {
        wm_mat3 covariance = {0};
        for (int i = 0; i < 6; i++)
            wm_mat3_add_outer(&covariance, random_vector(&random, 2), 1);
        const wm_spread spread = wm_spread_of(covariance);

        double values[3];
        assert_int_equal(LAPACKE_dsyev(LAPACK_ROW_MAJOR, 'V', 'U', 3, (double *)&covariance, 3, values), 0);
        for (int i = 0; i < 3; i++)
            assert_near(spread.variances[i], values[i], 1e-9);
        assert_near(fabs(wm_dot(spread.normal, wm_mat3_column(covariance, 0))), 1, 1e-9);
    }
}

TEST(transport_predicts_how_a_nudge_moves_a_far_point)
{
    wm_random random = {4};
    const wm_sim3 T = {wm_rotation_exp(random_vector(&random, 1)), random_vector(&random, 50), 1.7};
    const wm_vec3 lever = random_vector(&random, 30);
    const wm_motion motion = {{1, -2, 3, 0.4, -0.5, 0.6, 0.7}};
    const wm_mat7 transport = wm_motion_transport(lever, T);
    const wm_motion predicted = wm_mat7_apply(&transport, motion);

    const wm_vec3 moved =
        wm_sub(wm_sim3_apply(wm_sim3_nudge(T, motion, 1e-7), lever), wm_sim3_apply(T, lever));
    assert_near(wm_distance(wm_times(moved, 1e7), (wm_vec3){predicted.v[0], predicted.v[1], predicted.v[2]}),
                0, 1e-4);
}

TEST(the_nearest_pose_is_within_two_percent_of_brute_force)
{
    wm_random random = {5};
    wm_vec3 walk[500] = {0};
    for (size_t i = 1; i < WM_COUNT(walk); i++)
        walk[i] = wm_add(walk[i - 1], random_vector(&random, i % 50 < 10 ? 0 : 3));
    const wm_track track = track_through(job, walk, WM_COUNT(walk));

    for (int trial = 0; trial < 300; trial++) {
        const wm_vec3 p = random_vector(&random, 40);
        double least = INFINITY;
        for (size_t i = 0; i < WM_COUNT(walk); i++)
            least = fmin(least, wm_distance(walk[i], p));
        assert_true(wm_distance(walk[wm_track_nearest(&track, p, (uint32_t)trial, INFINITY)], p) <=
                    least / 0.98);
    }
}

TEST(thinning_averages_one_pass_but_keeps_a_revisit_apart)
{
    const wm_track track = track_through(job, (wm_vec3[]){{0, 0, 0}, {1, 0, 0}, {500, 0, 0}, {2, 0, 0}}, 4);
    wm_point points[] = {{5.1F, 0, 0, 0}, {5.3F, 0, 0, 1}, {5.9F, 0, 0, 3}};
    wm_points thinned;
    assert_ok(wm_points_thin((wm_points){points, 3}, &track, 1, job, &thinned));

    assert_int_equal(thinned.count, 2);
    assert_near(thinned.items[0].x, 5.2, 1e-6);
    assert_int_equal(thinned.items[0].pose, 1);
    assert_near(thinned.items[1].x, 5.9, 1e-6);
}

TEST(floors_and_ceilings_are_ground_and_a_wall_is_not)
{
    wm_points room = {scratch(job, 2000, sizeof(wm_point)), 0};
    for (int a = 0; a < 20; a++) {
        for (int b = 0; b < 20; b++) {
            room.items[room.count++] = (wm_point){(float)a + 0.5F, (float)b + 0.5F, 0.1F, 0};
            room.items[room.count++] = (wm_point){(float)a + 0.5F, (float)b + 0.5F, 21.1F, 0};
            room.items[room.count++] = (wm_point){10.5F, (float)a + 0.5F, (float)b + 1.1F, 1};
        }
    }
    wm_points structure;
    wm_points ground;
    assert_ok(wm_split_ground(room, job, &structure, &ground));

    size_t wall = 0;
    for (size_t i = 0; i < structure.count; i++)
        wall += structure.items[i].pose;
    assert_int_equal(wall, 400);
    assert_true(ground.count > 700);
}

TEST(the_field_holds_the_distance_to_the_nearest_point)
{
    wm_random random = {6};
    const wm_points points = random_points(job, &random, 600, 9);
    wm_surface surface;
    wm_probes probes;
    wm_hits *hits = scratch(job, 1, sizeof *hits);
    assert_ok(wm_surface_build(points, &job->arena, job, &surface));
    assert_ok(wm_probes_create(random_points(job, &random, 2000, 12), job, &probes));
    wm_surface_look_up(WM_SIMD_PLAIN, &surface, wm_sim3_identity(), probes, hits);

    size_t hit = 0;
    for (size_t i = 0; i < probes.count; i++) {
        const wm_vec3 sample = {floorf(2 * probes.x[i]) / 2 + 0.25, floorf(2 * probes.y[i]) / 2 + 0.25,
                                floorf(2 * probes.z[i]) / 2 + 0.25};
        double least = 1;
        for (size_t p = 0; p < points.count; p++)
            least = fmin(least, wm_distance(sample, wm_point_position(points.items[p])));
        const bool stored = hit < hits->count && hits->probe[hit] == (int32_t)i;
        assert_near(stored ? surface.field[hits->address[hit++]] : WM_FIELD_FAR, least * least * WM_FIELD_FAR,
                    1.5);
    }
    assert_true(hit > 500);
}

TEST(rays_free_the_space_before_their_points_and_not_behind)
{
    wm_point ends[] = {{20.5F, 0.5F, 0.5F, 0}, {-3, -9, 0, 0}, {40, 9, 0, 0}};
    const wm_track track = track_through(job, &(wm_vec3){0.5, 0.5, 0.5}, 1);
    wm_surface surface;
    wm_probes probes;
    wm_hits *hits = scratch(job, 1, sizeof *hits);
    assert_ok(wm_surface_build((wm_points){ends, 3}, &job->arena, job, &surface));
    assert_ok(wm_surface_carve(&surface, (wm_points){ends, 1}, &track, job));
    assert_ok(wm_probes_create(
        (wm_points){(wm_point[]){{30, 0.5F, 0.5F, 0}, {10, 0.5F, 0.5F, 0}, {10, 6, 0.5F, 0}}, 3}, job,
        &probes));

    wm_surface_look_up(WM_SIMD_PLAIN, &surface, wm_sim3_identity(), probes, hits);
    assert_int_equal(hits->free_count, 1);
    assert_int_equal(hits->free[0], 1);
}

TEST(the_look_up_kernel_matches_its_plain_twin)
{
    if (wm_simd_best() < WM_SIMD_AVX2)
        skip();
    wm_random random = {7};
    const wm_points points = random_points(job, &random, 20000, 45);
    const wm_track track = track_through(job, &(wm_vec3){0}, 1);
    wm_surface surface;
    wm_hits *hits = scratch(job, 2, sizeof *hits);
    assert_ok(wm_surface_build(points, &job->arena, job, &surface));
    assert_ok(wm_surface_carve(&surface, points, &track, job));

    for (size_t count = 1001; count <= 1008; count++) {
        wm_probes probes;
        assert_ok(wm_probes_create(random_points(job, &random, count, 60), job, &probes));
        const wm_sim3 T = {wm_rotation_exp(random_vector(&random, 2)), random_vector(&random, 9), 1.1};
        wm_surface_look_up(WM_SIMD_PLAIN, &surface, T, probes, &hits[0]);
        wm_surface_look_up(WM_SIMD_AVX2, &surface, T, probes, &hits[1]);

        assert_true(hits[0].count > 50 && hits[0].free_count > 5);
        assert_int_equal(hits[0].count, hits[1].count);
        assert_int_equal(hits[0].free_count, hits[1].free_count);
        assert_memory_equal(hits[0].probe, hits[1].probe, hits[0].count * sizeof(int32_t));
        assert_memory_equal(hits[0].address, hits[1].address, hits[0].count * sizeof(int32_t));
        assert_memory_equal(hits[0].free, hits[1].free, hits[0].free_count * sizeof(int32_t));
    }
}

RUN_TESTS(CASE(a_quarter_turn_about_z_takes_x_to_y), CASE(log_undoes_exp_up_to_a_half_turn),
          CASE(levelling_takes_any_up_to_z), CASE(the_closed_form_eigenvalues_agree_with_lapack),
          CASE(transport_predicts_how_a_nudge_moves_a_far_point),
          CASE(the_nearest_pose_is_within_two_percent_of_brute_force),
          CASE(thinning_averages_one_pass_but_keeps_a_revisit_apart),
          CASE(floors_and_ceilings_are_ground_and_a_wall_is_not),
          CASE(the_field_holds_the_distance_to_the_nearest_point),
          CASE(rays_free_the_space_before_their_points_and_not_behind),
          CASE(the_look_up_kernel_matches_its_plain_twin))
