/* The papers' descriptors and estimators, each against values that come from elsewhere. */
#include "sites.h"

#include "features/descriptor.h"
#include "features/imitation.h"
#include "features/oriented.h"
#include "methods/narf.h"
#include "voting/matches.h"

static wm_normal normal_along(wm_vec3 direction)
{
    const wm_vec3 n = wm_unit(direction);
    return (wm_normal){(float)n.x, (float)n.y, (float)n.z};
}

static void add_oriented(wm_oriented *cloud, wm_vec3 point, wm_vec3 normal)
{
    cloud->normals[cloud->points.count] = normal_along(normal);
    cloud->points.items[cloud->points.count++] = wm_point_at(point, 0);
}

/* The cloud of tests/bench/fpfh_reference.py, after `T`. */
static wm_oriented hills(wm_job *job, wm_sim3 T)
{
    wm_oriented cloud;
    assert_ok(wm_oriented_create(600, job, &cloud));
    for (int i = 0; i < 600; i++) {
        const double x = 0.4 * sqrt(i) * cos(2.4 * i);
        const double y = 0.4 * sqrt(i) * sin(2.4 * i);
        add_oriented(&cloud, wm_sim3_apply(T, (wm_vec3){x, y, 2 * sin(0.9 * x) + cos(1.3 * y)}),
                     wm_mat3_apply(T.rotation, (wm_vec3){-1.8 * cos(0.9 * x), 1.3 * sin(1.3 * y), 1}));
    }
    assert_ok(wm_oriented_arrange(&cloud, 3, job));
    return cloud;
}

static float *described(wm_job *job, wm_surface_describer *describe, wm_oriented cloud, uint32_t point,
                        float radius)
{
    float *values = scratch(job, WM_SHOT_SIZE, sizeof *values);
    assert_ok(describe(&cloud, (wm_picks){&point, 1}, radius, job, values));
    return values;
}

TEST(strips_find_what_comparing_every_point_does)
{
    wm_random random = {1};
    wm_oriented cloud = hills(job, wm_sim3_identity());
    for (int trial = 0; trial < 100; trial++) {
        const wm_vec3 centre = random_vector(&random, 12);
        const double radius = wm_random_uniform(&random, 0.1, 9);
        uint64_t expected = 0;
        for (uint64_t i = 0; i < cloud.points.count; i++)
            expected += wm_distance(wm_point_position(cloud.points.items[i]), centre) <= radius
                            ? (i + 1) * (i + 1)
                            : 0;

        wm_strips_search(&cloud.strips, wm_point_at(centre, 0), (float)radius, &cloud.near);
        for (const wm_neighbour *n = cloud.near.items; n < cloud.near.items + cloud.near.count; n++)
            expected -= (uint64_t)(n->id + 1) * (n->id + 1);
        assert_int_equal(expected, 0);
    }
}

TEST(fpfh_has_the_values_that_open3d_gives)
{
    static const uint32_t POINTS[] = {7, 250};
    static const double EXPECTED[][WM_FPFH_SIZE] = {
        /* From Open3D 0.20.0. */
        {7.281, 2.685,  20.397, 28.739, 27.926, 55.168, 25.215, 23.013, 6.694,  1.088,  1.794,
         7.349, 10.454, 26.265, 11.728, 27.170, 37.007, 24.542, 8.687,  21.052, 8.415,  17.332,
         2.735, 9.260,  19.184, 19.799, 18.782, 27.638, 24.249, 19.962, 23.884, 28.938, 5.569},
        {1.343,  0.866,  2.352,  5.316,  6.366,  46.675, 49.429, 38.332, 40.002, 8.113, 1.206,
         4.514,  8.864,  19.458, 23.432, 34.158, 23.684, 36.675, 18.287, 14.235, 7.696, 8.996,
         24.979, 37.787, 32.419, 32.997, 35.635, 9.168,  7.785,  5.367,  7.712,  4.522, 1.628},
    };
    for (size_t p = 0; p < WM_COUNT(POINTS); p++) {
        const float *values = described(job, wm_describe_fpfh, hills(job, wm_sim3_identity()), POINTS[p], 3);
        for (size_t bin = 0; bin < WM_FPFH_SIZE; bin++)
            assert_near(values[bin], EXPECTED[p][bin], 0.002);
    }
}

TEST(surface_descriptors_are_the_same_any_way_up_and_differ_between_places)
{
    wm_surface_describer *const describers[] = {wm_describe_fpfh, wm_describe_shot, wm_describe_planes};
    wm_random random = {2};
    for (size_t d = 0; d < WM_COUNT(describers); d++) {
        const float *upright = described(job, describers[d], hills(job, wm_sim3_identity()), 40, 3);
        const float *elsewhere = described(job, describers[d], hills(job, wm_sim3_identity()), 41, 3);
        const float *tumbled = described(job, describers[d], hills(job, wm_sim_frame(&random, M_PI)), 40, 3);
        double same = 0;
        double different = 0;
        for (size_t bin = 0; bin < WM_SHOT_SIZE; bin++) {
            same += fabsf(upright[bin] - tumbled[bin]);
            different += fabsf(upright[bin] - elsewhere[bin]);
        }
        require(same < 0.01 * different, "descriptor %zu moved by %g, against %g", d, same, different);
    }
}

TEST(shot_puts_a_plane_in_the_bins_of_parallel_normals)
{
    wm_oriented cloud;
    wm_random random = {3};
    assert_ok(wm_oriented_create(300, job, &cloud));
    for (int i = 0; i < 300; i++) {
        const wm_vec3 p = random_vector(&random, i ? 3 : 0);
        add_oriented(&cloud, (wm_vec3){p.x, p.y, 0}, (wm_vec3){0, 0, 1});
    }
    assert_ok(wm_oriented_arrange(&cloud, 3, job));

    const float *values = described(job, wm_describe_shot, cloud, 0, 3);
    double squares = 0;
    for (size_t volume = 0; volume < 32; volume++)
        squares += pow(values[11 * volume], 2) + pow(values[11 * volume + 10], 2);
    assert_near(squares, 1, 1e-5);
}

TEST(a_plane_histogram_counts_by_angle_and_distance)
{
    wm_oriented planes;
    assert_ok(wm_oriented_create(4, job, &planes));
    add_oriented(&planes, (wm_vec3){0, 0, 0}, (wm_vec3){0, 0, 1});
    add_oriented(&planes, (wm_vec3){2.5, 0, 0}, (wm_vec3){0, 0, 1});
    add_oriented(&planes, (wm_vec3){0, 7.5, 0}, (wm_vec3){0, 1, -0.1});
    add_oriented(&planes, (wm_vec3){11, 0, 0}, (wm_vec3){0, 0, 1});
    assert_ok(wm_oriented_arrange(&planes, 10, job));

    const float *values = described(job, wm_describe_planes, planes, 0, 10);
    for (size_t bin = 0; bin < WM_PLANE_HISTOGRAM_SIZE; bin++)
        assert_near(values[bin], bin == 2 || bin == 57 ? 0.5 : 0, 0);
}

TEST(a_plane_voxel_ignores_clutter_and_faces_the_sensor)
{
    wm_random random = {4};
    wm_patch patch = {.fine = {scratch(job, 40, sizeof(wm_point)), 40},
                      .track = {.positions = &(wm_vec3){-9, 0, 0}, .along = &(double){0}, .count = 1}};
    for (size_t i = 0; i < patch.fine.count; i++) {
        const wm_vec3 p = wm_add(random_vector(&random, 1.4), (wm_vec3){1.5, 1.5, 1.5});
        patch.fine.items[i] = wm_point_at((wm_vec3){i < 30 ? 0.5 : 1.5 + p.x / 2, p.y, p.z}, 0);
    }

    wm_oriented planes;
    assert_ok(wm_plane_voxels(&patch, 10, job, &planes));
    assert_int_equal(planes.points.count, 1);
    assert_near(planes.points.items[0].x, 0.5, 1e-5);
    assert_near(planes.normals[0].x, -1, 1e-5);
}

TEST(iss_picks_the_corner_of_a_box_and_not_its_faces)
{
    wm_oriented cloud;
    wm_picks picks;
    assert_ok(wm_oriented_create((size_t)3 * 400, job, &cloud));
    for (int i = 0; i < 400; i++) {
        const int row = i / 20;
        const double a = 0.5 * (i % 20) + 0.25;
        const double b = 0.6 * row + 0.3;
        add_oriented(&cloud, (wm_vec3){a, b, 0}, (wm_vec3){0, 0, 1});
        add_oriented(&cloud, (wm_vec3){a, 0, b}, (wm_vec3){0, 1, 0});
        add_oriented(&cloud, (wm_vec3){0, a, b}, (wm_vec3){1, 0, 0});
    }
    assert_ok(wm_oriented_arrange(&cloud, 3, job));
    assert_ok(wm_iss_keypoints(&cloud, job, &picks));

    double nearest = INFINITY;
    for (size_t i = 0; i < picks.count; i++) {
        const wm_point p = cloud.points.items[picks.items[i]];
        assert_true((p.x < 3) + (p.y < 3) + (p.z < 3) >= 2);
        nearest = fmin(nearest, wm_norm(wm_point_position(p)));
    }
    assert_near(nearest, 0, 3);
}

/* Of `count` keypoints with four matches each, the first `right` have one that `truth` explains. */
static wm_matches matches_under(wm_job *job, wm_sim3 truth, size_t count, size_t right, wm_random *random)
{
    wm_matches m = {.votes = {scratch(job, 4 * count, sizeof(wm_vote)), 4 * count}, .each = 4};
    m.query_normals = scratch(job, 8 * count, sizeof(wm_vec3));
    m.map_normals = m.query_normals + 4 * count;
    m.x = scratch(job, 12 * count, sizeof(float));
    m.y = m.x + 4 * count;
    m.z = m.y + 4 * count;
    for (size_t i = 0; i < m.votes.count; i++) {
        wm_vote *vote = &m.votes.items[i];
        vote->query = i % 4 ? vote[-1].query : random_vector(random, 20);
        m.query_normals[i] = i % 4 ? m.query_normals[i - 1] : wm_unit(random_vector(random, 1));
        const bool is_right = i % 4 == 2 && i / 4 < right;
        vote->map = wm_add(wm_sim3_apply(truth, vote->query), random_vector(random, is_right ? 0.3 : 80));
        m.map_normals[i] =
            is_right ? wm_mat3_apply(truth.rotation, m.query_normals[i]) : wm_unit(random_vector(random, 1));
        m.x[i] = (float)vote->map.x;
        m.y[i] = (float)vote->map.y;
        m.z[i] = (float)vote->map.z;
    }
    return m;
}

TEST(every_estimator_finds_any_pose_when_one_match_in_forty_is_right)
{
    wm_random random = {5};
    for (int trial = 0; trial < 9; trial++) {
        const wm_sim3 truth = wm_sim_frame(&random, M_PI);
        const wm_matches m = matches_under(job, truth, 150, 15, &random);
        wm_proposals found;
        assert_ok(trial % 3 == 2 ? wm_vote_by_pairs(&m, (wm_vec3){0}, 20000, 2, job, &found)
                                 : wm_register_groups(&m, (wm_estimator)(trial % 3), 2, job, &found));
        assert_near(found.items[0].support, 15, 0);
        assert_near(wm_distance(found.items[0].T_frame_scene.translation, truth.translation), 0, 0.3);
        assert_near(wm_rotation_between(found.items[0].T_frame_scene.rotation, truth.rotation), 0, WM_DEGREE);
    }
}

TEST(gestalt_gives_a_column_its_mean_and_deviation_of_height)
{
    const wm_neighbourhood around = {
        {.radius = 16, .height = INFINITY}, (float[]){5, 5}, (float[]){1, 1}, (float[]){10, 40}, 2};
    float values[136];
    assert_int_equal(wm_gestalt.dimensions, WM_COUNT(values));
    wm_gestalt.describe(&around, 0, values);

    /* Sector 0 and ring 1; and a line is wholly cylindrical, which each quadrant has half of. */
    for (size_t i = 0; i < WM_COUNT(values); i++)
        assert_near(values[i], i == 2 ? 25 : i == 3 ? 15 : i % 34 == 33 ? 0.5 : 0, 1e-5);
}

TEST(boxli_counts_each_point_of_its_box_once)
{
    wm_random random = {6};
    float *x = scratch(job, (size_t)3 * 500, sizeof *x);
    const wm_neighbourhood around = {{.radius = 10 * (float)M_SQRT2, .height = 8}, x, x + 500, x + 1000, 500};
    int counts[5][5][8] = {0};
    for (size_t i = 0; i < around.count; i++) {
        const wm_vec3 p = random_vector(&random, 12);
        around.x[i] = (float)p.x;
        around.y[i] = (float)p.y;
        around.z[i] = (float)p.z / 3;
        if (fabs(p.x) < 10 && fabs(p.y) < 10)
            counts[(int)((p.x + 10) / 4)][(int)((p.y + 10) / 4)][(int)(p.z / 3 + 4)]++;
    }

    float *values = scratch(job, wm_boxli.dimensions, sizeof *values);
    wm_boxli.describe(&around, 0, values);
    double squares = 0;
    for (size_t i = 0; i < wm_boxli.dimensions; i++)
        squares += values[i] * values[i];
    for (int i = 0; i < 200; i++) {
        const int count = counts[i / 40][i / 8 % 5][i % 8];
        squares -= count * count;
    }
    assert_near(squares, 0, 1e-6);
}

TEST(the_likelihood_ratio_keeps_what_matches_share_however_little_it_varies)
{
    enum {
        COUNT = 2000,
        DIMENSIONS = 12,
        STEADY = 4
    };
    wm_random random = {7};
    float(*values)[DIMENSIONS] = scratch(job, (size_t)2 * COUNT, sizeof *values);
    for (size_t i = 0; i < COUNT; i++) {
        for (size_t d = 0; d < DIMENSIONS; d++) {
            const double shared = wm_random_normal(&random, d < STEADY ? 2 : 0);
            values[i][d] = (float)(shared + wm_random_normal(&random, d < STEADY ? 0.3 : 3));
            values[COUNT + i][d] = (float)(shared + wm_random_normal(&random, d < STEADY ? 0.3 : 3));
        }
    }

    wm_projection projection;
    assert_ok(wm_projection_train_pairs(values[0], values[COUNT], COUNT, DIMENSIONS, STEADY, &job->arena, job,
                                        &projection));
    double weights[2] = {0};
    for (size_t i = 0; i < (size_t)WM_CODE_SIZE * DIMENSIONS; i++)
        weights[i % DIMENSIONS >= STEADY] += pow(projection.basis[i], 2);
    assert_true(weights[0] > 0 && weights[1] < 0.01 * weights[0]);
}

TEST(the_density_filter_thins_crowds_and_keeps_lone_points)
{
    wm_random random = {8};
    const wm_patch patch = {.structure = {scratch(job, 60, sizeof(wm_point)), 60}};
    for (int i = 0; i < 60; i++)
        patch.structure.items[i] =
            wm_point_at(wm_add(random_vector(&random, 1), (wm_vec3){i < 10 ? 10 + 8 * i : 2, 2, 2}), 0);
    wm_patch filtered;
    assert_ok(wm_filter_density(&patch, job, &filtered));
    assert_int_equal(filtered.structure.count, 10 + 3);
}

TEST(a_frame_with_many_landmarks_does_not_win_by_them)
{
    uint32_t landmarks[100];
    wm_vote votes[50] = {0};
    for (size_t frame = 0; frame < WM_COUNT(landmarks); frame++)
        landmarks[frame] = frame < 20 ? 200 : 40;
    for (size_t i = 0; i < WM_COUNT(votes); i++)
        votes[i].map_along = WM_FRAME_SPACING * (i < 30 ? 10.5 : 70.5);

    wm_places places;
    assert_ok(wm_vote_frames((wm_votes){votes, 50}, (wm_census){landmarks, 100}, job, &places));
    assert_int_equal(places.count, 1);
    assert_int_equal(places.items[0].votes.count, 20);
    assert_near(places.items[0].votes.items[0].map_along, 70.5 * WM_FRAME_SPACING, 0);
    assert_near(places.items[0].density, (20.0 / 50) / (5 * 40.0 / 7200), 1e-6);
}

/* A board of 8 by 8, at 15 along x, before a wall at 40. */
static wm_canvas *board_before_wall(wm_job *job)
{
    wm_canvas *canvas = scratch(job, 1, sizeof *canvas);
    wm_rays_init(&canvas->rays);
    for (int pixel = 0; pixel < WM_PIXELS; pixel++) {
        const wm_vec3 ray = wm_along_ray(&canvas->rays, pixel, 1);
        if (ray.x > 0.7)
            wm_canvas_draw(
                canvas, wm_times(ray, (fmax(fabs(ray.y), fabs(ray.z)) < 4 * ray.x / 15 ? 15 : 40) / ray.x));
    }
    return canvas;
}

TEST(borders_are_on_the_near_side_of_a_jump_and_interest_is_inside_its_corners)
{
    const wm_canvas *canvas = board_before_wall(job);
    wm_borders *borders = scratch(job, 1, sizeof *borders);
    float *interest = scratch(job, WM_PIXELS, sizeof *interest);
    assert_ok(wm_find_borders(canvas, job, borders));
    assert_ok(wm_narf_interest(canvas, borders, 4, job, interest));

    int marked = 0;
    int best = 0;
    for (int pixel = 0; pixel < WM_PIXELS; pixel++) {
        const wm_vec3 p = canvas->points[pixel];
        const unsigned sides = borders->sides[pixel];
        assert_true(!sides || p.x < 16);
        assert_true(!(sides & WM_BORDER_LEFT) || p.y > 3.4);
        assert_true(!(sides & WM_BORDER_BOTTOM) || p.z < -3.4);
        marked += sides != 0;
        best = interest[pixel] > interest[best] ? pixel : best;
    }
    assert_in_range(marked, 4 * 18, 4 * 21); /* the board spans 20 pixels */
    assert_near(fabs(canvas->points[best].y), 3, 0.8);
    assert_near(fabs(canvas->points[best].z), 3, 0.8);
}

TEST(narf_beams_are_flat_on_a_surface_and_rise_over_its_edge)
{
    const wm_canvas *canvas = board_before_wall(job);
    wm_narf narf;
    assert_true(wm_describe_narf(canvas, wm_pixel_of((wm_vec3){15, 0, 3.3}), 5, &narf));
    assert_near(fabsf(narf.yaw), M_PI, 0.01);
    assert_in_range(narf.beams[0], WM_NARF_FLAT + 30, UINT8_MAX);
    assert_in_range(narf.beams[WM_NARF_BEAMS / 2], WM_NARF_FLAT - 12, WM_NARF_FLAT + 12);
}

static wm_place_scan *range_scan(wm_job *job, const wm_world *world, wm_vec3 at)
{
    const wm_run run = scan_at(job, world, at);
    wm_canvas *canvas = scratch(job, 1, sizeof *canvas);
    wm_place_scan *scan = scratch(job, 1, sizeof *scan);
    for (size_t i = 0; i < run.cloud.count; i++)
        wm_canvas_draw(canvas, wm_times(wm_sub(run.cloud.points[i], at), 1 / 0.7));
    assert_ok(wm_narf_describe(canvas, job, scan, scratch(job, 1, sizeof(wm_scan_words))));
    return scan;
}

TEST(one_match_aligns_two_scans_and_a_colonnade_is_like_itself)
{
    wm_world *colonnade = scratch(job, 1, sizeof *colonnade);
    for (int i = -12; i <= 12; i++)
        for (int side = -1; side <= 1; side += 2)
            wm_world_add(colonnade, (wm_shape){WM_BOX, {6.0 * i, 9.0 * side, 2}, {1.2, 1.2, 2}, 0, 1});
    const wm_place_scan *here = range_scan(job, town(job, 1), (wm_vec3){43, 0, 1.8});
    const wm_place_scan *near = range_scan(job, town(job, 1), (wm_vec3){45.1, 0.7, 1.8});
    assert_true(range_scan(job, colonnade, (wm_vec3){0, 0, 1.8})->self_similarity > 0.6);
    assert_true(here->self_similarity < 0.2);

    wm_rays rays;
    wm_scan_match match;
    wm_rays_init(&rays);
    assert_ok(wm_match_scans(&rays, &near->features, &here->features, 150, job, &match));
    assert_near(wm_distance(match.T_theirs_ours.translation, (wm_vec3){3, 1, 0}), 0, 1);
    assert_true(match.score > 0.4);
}

RUN_TESTS(CASE(strips_find_what_comparing_every_point_does), CASE(fpfh_has_the_values_that_open3d_gives),
          CASE(surface_descriptors_are_the_same_any_way_up_and_differ_between_places),
          CASE(shot_puts_a_plane_in_the_bins_of_parallel_normals),
          CASE(a_plane_histogram_counts_by_angle_and_distance),
          CASE(a_plane_voxel_ignores_clutter_and_faces_the_sensor),
          CASE(iss_picks_the_corner_of_a_box_and_not_its_faces),
          CASE(every_estimator_finds_any_pose_when_one_match_in_forty_is_right),
          CASE(gestalt_gives_a_column_its_mean_and_deviation_of_height),
          CASE(boxli_counts_each_point_of_its_box_once),
          CASE(the_likelihood_ratio_keeps_what_matches_share_however_little_it_varies),
          CASE(the_density_filter_thins_crowds_and_keeps_lone_points),
          CASE(a_frame_with_many_landmarks_does_not_win_by_them),
          CASE(borders_are_on_the_near_side_of_a_jump_and_interest_is_inside_its_corners),
          CASE(narf_beams_are_flat_on_a_surface_and_rise_over_its_edge),
          CASE(one_match_aligns_two_scans_and_a_colonnade_is_like_itself))
