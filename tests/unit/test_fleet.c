/* Merging, in simulated towns. */
#include "sites.h"

#include <stdio.h>
#include <waymark/fleet.h>

typedef struct robot {
    wm_run_name run;
    wm_path truth;
    wm_odometry_submap *submaps;
    size_t count;
    uint64_t first_id;
} robot;

/* A robot whose heading drifts by 2 degrees in 100 m and, where its scale is unknown, its scale by 8%. */
static robot robot_on(wm_job *job, const wm_world *world, char name, wm_sensing sensing,
                      const wm_vec3 *waypoints, size_t count)
{
    const double step_m = sensing.modality == WM_LASER ? 6 : 1.5;
    robot r = {.run = {.session = {name}, .run = "1", .sensing = sensing}, .first_id = 1000 * (uint64_t)name};
    wm_run run = drive(job, world, sensing.modality, step_m, waypoints, count);
    assert_ok(wm_sim_route(waypoints, count, step_m, job, &r.truth));
    wm_run_drift(&run, 0.02 * WM_DEGREE, sensing.unknown_scale ? 0.0008 : 0);

    wm_sim3 frame = wm_sim_frame(&(wm_random){(uint64_t)name}, sensing.no_gravity ? 2 : 0);
    frame.scale = sensing.unknown_scale ? 0.05 : 1;
    wm_run_move(&run, frame);
    assert_ok(wm_cut_submaps(&run.cloud, run.path, &r.submaps, &r.count, job->error));
    return r;
}

static void send_all(wm_job *job, wm_fleet *fleet, const robot *r)
{
    for (size_t i = 0; i < r->count; i++)
        assert_ok(wm_fleet_add(fleet, &r->run, r->first_id + i, &r->submaps[i], job->error));
}

static const wm_session_info *settle(wm_job *job, wm_fleet *fleet)
{
    wm_progress progress;
    size_t count;
    do
        assert_ok(wm_fleet_step(fleet, NULL, &progress, job->error));
    while (progress.waiting + progress.retries > 0);
    return wm_map_sessions(wm_fleet_map(fleet), &count);
}

/* The corrected poses of every submap that the fleet has. */
static wm_path merged_path(wm_job *job, const wm_fleet *fleet, const robot *r)
{
    wm_path path = {scratch(job, r->truth.count, sizeof(wm_stamped_pose)), 0};
    for (size_t i = 0; i < r->count; i++) {
        const wm_path part = {path.poses + path.count, r->submaps[i].path.count};
        const wm_session_info *info;
        memcpy(part.poses, r->submaps[i].path.poses, part.count * sizeof *part.poses);
        if (wm_map_place(wm_fleet_map(fleet), r->first_id + i, &(wm_cloud){0}, part, &info, NULL) == WM_OK)
            path.count += part.count;
    }
    return path;
}

static double rmse(wm_job *job, const wm_fleet *fleet, const robot *r, wm_vec3 shift)
{
    const wm_path path = merged_path(job, fleet, r);
    double squares = 0;
    for (const wm_stamped_pose *at = path.poses; at < path.poses + path.count; at++)
        squares += pow(wm_distance(at->pose.translation,
                                   wm_add(shift, r->truth.poses[(size_t)at->time_s].pose.translation)),
                       2);
    return sqrt(squares / (double)path.count);
}

static wm_fleet *fleet_on_survey(wm_job *job, const wm_world *world)
{
    wm_map *survey =
        map_of(job, drive(job, world, WM_LASER, 6, ROUTE({0, 0, 1.8}, {160, 0, 1.8}, {160, 100, 1.8})),
               (wm_map_options){0});
    wm_fleet *fleet;
    assert_ok(wm_fleet_create(survey, NULL, &fleet, job->error));
    wm_map_release(survey);
    return fleet;
}

static wm_fleet *empty_fleet(wm_job *job)
{
    wm_fleet *fleet;
    assert_ok(wm_fleet_create(NULL, NULL, &fleet, job->error));
    return fleet;
}

TEST(repeats_gaps_and_late_arrivals_still_give_the_right_path)
{
    const wm_world *world = town(job, 1);
    wm_fleet *fleet = fleet_on_survey(job, world);
    const robot r = robot_on(job, world, 'a', (wm_sensing){0}, ROUTE({160, 90, 1}, {160, 0, 1}, {10, 0, 1}));
    for (size_t i = 0; i < r.count; i++) {
        const size_t number = (i ^ 1) < r.count ? i ^ 1 : i;
        if (number != 4)
            assert_ok(wm_fleet_add(fleet, &r.run, r.first_id + number, &r.submaps[number], job->error));
    }
    assert_fails(wm_fleet_add(fleet, &r.run, 7, &r.submaps[2], job->error), WM_EXISTS, "submap 2");

    assert_string_equal(settle(job, fleet)->alignment.frame, "survey");
    assert_near(rmse(job, fleet, &r, (wm_vec3){0}), 0, 0.15);
    free(r.submaps);
    wm_fleet_destroy(fleet);
}

TEST(only_new_ground_is_indexed_and_it_can_then_be_located_in)
{
    const wm_world *world = town(job, 8);
    wm_fleet *fleet = fleet_on_survey(job, world);
    const robot again = robot_on(job, world, 'a', (wm_sensing){0}, ROUTE({20, 0, 1.5}, {140, 0, 1.5}));
    const robot farther =
        robot_on(job, world, 'b', (wm_sensing){0}, ROUTE({60, 0, 1.5}, {0, 0, 1.5}, {0, 130, 1.5}));
    const uint64_t surveyed = wm_map_describe(wm_fleet_map(fleet)).keypoints;
    send_all(job, fleet, &again);
    settle(job, fleet);
    assert_int_equal(wm_map_describe(wm_fleet_map(fleet)).keypoints, surveyed);

    send_all(job, fleet, &farther);
    settle(job, fleet);
    const riddle r = hide(scan_at(job, world, (wm_vec3){1, 100, 1}), WM_LASER);
    const wm_answer answer = ask(job, wm_fleet_map(fleet), &r.query);
    assert_string_equal(answer.best.frame, "survey");
    const wm_vec3 where_b_passed = merged_path(job, fleet, &farther).poses[27].pose.translation;
    assert_near(wm_distance(sensor_in_map(&answer.best), where_b_passed),
                wm_distance((wm_vec3){1, 100, 1}, farther.truth.poses[27].pose.translation), 0.3);
    free(again.submaps);
    free(farther.submaps);
    wm_fleet_destroy(fleet);
}

TEST(a_monocular_run_has_its_scale_drift_taken_out)
{
    const wm_world *world = town(job, 2);
    wm_fleet *fleet = fleet_on_survey(job, world);
    const robot r = robot_on(job, world, 'm', (wm_sensing){WM_VISION, true, true},
                             ROUTE({0, 0, 2}, {160, 0, 2}, {160, 90, 2}));
    send_all(job, fleet, &r);

    assert_near(settle(job, fleet)->alignment.scale, 20 / exp(0.0008 * 235), 1);
    assert_near(rmse(job, fleet, &r, (wm_vec3){0}), 0, 0.8);
    free(r.submaps);
    wm_fleet_destroy(fleet);
}

TEST(runs_keep_apart_until_a_third_joins_them_whether_laser_or_camera_came_first)
{
    const wm_world *world = town(job, 3);
    const robot robots[] = {
        robot_on(job, world, 'a', (wm_sensing){0}, ROUTE({0, 0, 1}, {80, 0, 1})),
        robot_on(job, world, 'b', (wm_sensing){.modality = WM_VISION}, ROUTE({160, 80, 3}, {160, 160, 3})),
        robot_on(job, world, 'c', (wm_sensing){0}, ROUTE({20, 0, 2}, {160, 0, 2}, {160, 160, 2}))};
    for (size_t first = 0; first < 2; first++) {
        wm_fleet *fleet = empty_fleet(job);
        const wm_session_info *sessions = NULL;
        for (size_t i = 0; i < WM_COUNT(robots); i++) {
            send_all(job, fleet, &robots[(first + i) % 3]);
            sessions = settle(job, fleet);
            if (first == 0 && i == 1)
                assert_false(sessions[0].linked || sessions[1].linked);
        }
        for (size_t i = 0; i < WM_COUNT(robots); i++)
            assert_string_equal(sessions[i].alignment.frame, robots[first].run.session);

        const wm_path a = merged_path(job, fleet, &robots[0]);
        const wm_path b = merged_path(job, fleet, &robots[1]);
        assert_near(wm_distance(a.poses[a.count - 1].pose.translation, b.poses[0].pose.translation),
                    80 * M_SQRT2, 2);
        wm_fleet_destroy(fleet);
    }
    for (size_t i = 0; i < WM_COUNT(robots); i++)
        free(robots[i].submaps);
}

TEST(a_run_closes_its_own_loop)
{
    const robot r = robot_on(job, town(job, 4), 'a', (wm_sensing){0},
                             ROUTE({0, 0, 1}, {80, 0, 1}, {80, 80, 1}, {0, 80, 1}, {0, 0, 1}, {42, 0, 1}));
    wm_fleet *fleet = empty_fleet(job);
    send_all(job, fleet, &r);
    assert_true(settle(job, fleet)->constraints > 0);

    const wm_path path = merged_path(job, fleet, &r);
    assert_near(wm_distance(path.poses[7].pose.translation, path.poses[path.count - 1].pose.translation), 2,
                0.3);
    free(r.submaps);
    wm_fleet_destroy(fleet);
}

TEST(fixes_anchor_a_run_in_their_coordinates_despite_a_wild_one)
{
    const wm_vec3 utm = {513568, 5403234, 291};
    const robot r =
        robot_on(job, town(job, 5), 'a', (wm_sensing){0}, ROUTE({0, 0, 1}, {160, 0, 1}, {160, 120, 1}));
    wm_random random = {1};
    for (wm_odometry_submap *s = r.submaps; s < r.submaps + r.count; s++) {
        const wm_vec3 truth = r.truth.poses[(size_t)s->path.poses[s->path.count - 1].time_s].pose.translation;
        s->fix = (wm_fix){wm_add(wm_add(utm, truth), random_vector(&random, s->number == 6 ? 80 : 0.5)), 0.3};
    }
    wm_fleet *fleet = empty_fleet(job);
    send_all(job, fleet, &r);
    settle(job, fleet);

    assert_near(rmse(job, fleet, &r, utm), 0, 0.6);
    free(r.submaps);
    wm_fleet_destroy(fleet);
}

/* Gives submap `number` a finding that puts it `off_m` from where it truly is in the survey. */
static void claim(wm_job *job, wm_fleet *fleet, const robot *r, size_t number, double off_m, double margin)
{
    const wm_stamped_pose *odometry = &r->submaps[number].path.poses[r->submaps[number].path.count / 2];
    const wm_se3 truth = r->truth.poses[(size_t)odometry->time_s].pose;
    wm_finding finding = {
        .submap = r->first_id + number, .up = {0, 0, 1}, .metres_per_unit = 1, .constraint_count = 1};
    finding.constraints[0] = (wm_constraint){
        .id = number,
        .from = finding.submap,
        .scale = 1,
        .margin = margin,
        .T_to_from = {wm_mat3_multiply(truth.rotation, wm_mat3_transpose(odometry->pose.rotation)),
                      wm_add(truth.translation, (wm_vec3){off_m, 0, 0})}};
    for (int i = 0; i < 7; i++)
        finding.constraints[0].covariance[i][i] = i < 3 ? 0.01 : 1e-5;
    assert_ok(wm_fleet_add(fleet, &r->run, finding.submap, &r->submaps[number], job->error));
    assert_ok(wm_fleet_restore(fleet, &finding, job->error));
}

TEST(one_weak_loop_merges_nothing_and_an_early_false_merge_is_outvoted)
{
    const wm_world *world = town(job, 6);
    wm_fleet *fleet = fleet_on_survey(job, world);
    const robot r = robot_on(job, world, 'a', (wm_sensing){0}, ROUTE({0, 0, 1}, {160, 0, 1}, {160, 90, 1}));
    claim(job, fleet, &r, 0, 70, 1.05);
    assert_false(settle(job, fleet)->linked);
    claim(job, fleet, &r, 1, 70, 1.05);
    assert_true(settle(job, fleet)->linked);

    for (size_t number = 2; number < r.count; number++) {
        claim(job, fleet, &r, number, 0, 1.05);
        settle(job, fleet);
    }
    assert_int_equal(settle(job, fleet)->constraints, r.count - 2);
    assert_near(rmse(job, fleet, &r, (wm_vec3){0}), 0, 0.4);

    for (size_t number = 0; number < r.count; number++)
        assert_ok(wm_fleet_cut(fleet, number, job->error));
    assert_string_equal(settle(job, fleet)->alignment.frame, "a");
    free(r.submaps);
    wm_fleet_destroy(fleet);
}

TEST(wild_but_finite_submaps_leave_every_pose_finite)
{
    wm_random random = {7};
    wm_fleet *fleet = empty_fleet(job);
    for (uint32_t i = 0; i < 32; i++) {
        const double reach = i % 3 ? pow(10, wm_random_uniform(&random, -6, 9)) : 8;
        wm_run_name run = {.session = {(char)('a' + i % 8)},
                           .sensing = {(wm_modality)(i % 2), i / 2 % 2, i / 4 % 2}};
        wm_odometry_submap submap = {(uint32_t)wm_random_next(&random),
                                     {.points = scratch(job, 300, sizeof(wm_vec3)), .count = i % 7 ? 300 : 0},
                                     {scratch(job, 3, sizeof(wm_stamped_pose)), 1 + i % 3},
                                     {random_vector(&random, reach), i % 5 ? 0 : 1}};
        for (size_t p = 0; p < submap.cloud.count; p++)
            submap.cloud.points[p] = random_vector(&random, reach);
        for (size_t p = 0; p < submap.path.count; p++)
            submap.path.poses[p].pose =
                (wm_se3){wm_mat3_identity(), random_vector(&random, i % 11 ? reach : 1e9)};
        assert_ok(wm_fleet_add(fleet, &run, i + 1, &submap, job->error));
    }

    const wm_session_info *sessions = settle(job, fleet);
    for (size_t i = 0; i < 8; i++) {
        const wm_alignment *a = &sessions[i].alignment;
        assert_int_equal(sessions[i].submaps, 4);
        assert_true(isfinite(wm_norm(a->T_map_query.translation) + a->scale + a->covariance[0][0]));
    }
    wm_fleet_destroy(fleet);
}

RUN_TESTS(CASE(repeats_gaps_and_late_arrivals_still_give_the_right_path),
          CASE(only_new_ground_is_indexed_and_it_can_then_be_located_in),
          CASE(a_monocular_run_has_its_scale_drift_taken_out),
          CASE(runs_keep_apart_until_a_third_joins_them_whether_laser_or_camera_came_first),
          CASE(a_run_closes_its_own_loop), CASE(fixes_anchor_a_run_in_their_coordinates_despite_a_wild_one),
          CASE(one_weak_loop_merges_nothing_and_an_early_false_merge_is_outvoted),
          CASE(wild_but_finite_submaps_leave_every_pose_finite))
