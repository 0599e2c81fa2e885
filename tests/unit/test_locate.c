/* What the pipeline finds, in simulated sites. */
#include "sites.h"

#include "map/snapshot.h"

static wm_run survey_of(wm_job *job, const wm_world *world, wm_modality modality)
{
    return drive(job, world, modality, modality == WM_LASER ? 5 : 1,
                 ROUTE({0, 0, 1.8}, {160, 0, 1.8}, {160, 80, 1.8}, {80, 80, 1.8}));
}

static wm_run flight_over(wm_job *job, const wm_world *world)
{
    return drive(job, world, WM_VISION, 1.5, ROUTE({140, 1, 3}, {75, 1, 3}));
}

TEST(scans_and_landmarks_are_found_with_every_descriptor_and_matcher)
{
    const wm_map_options choices[] = {{0}, {.method = "nbld"}, {.matcher = "exact"}, {.matcher = "flann"}};
    const wm_world *world = town(job, 1);
    const wm_run survey = survey_of(job, world, WM_LASER);
    for (size_t i = 0; i < WM_COUNT(choices); i++) {
        wm_map *map = map_of(job, survey, choices[i]);
        assert_solved(job, map, hide(scan_at(job, world, (wm_vec3){43, 1.5, 0.7}), WM_LASER), 0.1);
        assert_solved(job, map, hide(flight_over(job, world), WM_VISION), 0.5);
        wm_map_release(map);
    }
}

TEST(a_map_of_landmarks_holds_both_scans_and_other_landmarks)
{
    const wm_world *world = town(job, 2);
    wm_map *map = map_of(job, survey_of(job, world, WM_VISION), (wm_map_options){.modality = WM_VISION});
    assert_solved(job, map, hide(drive(job, world, WM_LASER, 7, ROUTE({30, 1, 1.5}, {60, 1, 1.5})), WM_LASER),
                  0.5);
    assert_solved(job, map,
                  hide(drive(job, world, WM_VISION, 1.5, ROUTE({70, 1, 2}, {130, 1, 2})), WM_VISION), 0.5);
    wm_map_release(map);
}

TEST(a_merged_cloud_at_utm_coordinates_loses_no_precision)
{
    const wm_world *world = town(job, 3);
    const wm_sim3 to_utm = wm_sim3_shift((wm_vec3){513568.521, 5403234.459, 291.074});
    wm_run survey = survey_of(job, world, WM_LASER);
    wm_run_move(&survey, to_utm);
    survey.path = (wm_path){0};
    survey.cloud.points[0] = (wm_vec3){0};
    wm_map *map = map_of(job, survey, (wm_map_options){0});

    riddle r = hide_in(scan_at(job, world, (wm_vec3){110, -1, 2}), (wm_sensing){0},
                       wm_sim3_shift((wm_vec3){-7e5, 9e6, 0}));
    r.truth = wm_sim3_compose(to_utm, r.truth);
    assert_solved(job, map, r, 0.05);
    wm_map_release(map);
}

static bool has_rays(wm_job *job, wm_run run)
{
    run.path = (wm_path){0};
    wm_map *map = map_of(job, run, (wm_map_options){0});
    const bool rays = map->placements[0].submap->surface.has_rays;
    wm_map_release(map);
    return rays;
}

TEST(a_cloud_with_no_path_gets_free_space_only_when_it_is_one_scan)
{
    const wm_world *world = town(job, 3);
    const wm_run dense_scan = drive(job, world, WM_LASER, 0.001, ROUTE({40, 0, 2}, {40.004, 0, 2}));
    assert_true(has_rays(job, dense_scan));
    assert_false(has_rays(job, survey_of(job, world, WM_LASER)));
}

TEST(any_rotation_and_scale_are_recovered_when_they_are_declared_unknown)
{
    const wm_world *world = town(job, 4);
    wm_map *map = map_of(job, survey_of(job, world, WM_LASER), (wm_map_options){0});
    const wm_vec3 turns[] = {{M_PI, 0, 0}, {1, -2, 0.5}};
    for (size_t i = 0; i < WM_COUNT(turns); i++) {
        wm_sim3 frame = {wm_rotation_exp(turns[i]), {30, -70, 9}, 1};
        assert_solved(
            job, map,
            hide_in(scan_at(job, world, (wm_vec3){100, 1, 1.5}), (wm_sensing){.no_gravity = true}, frame),
            0.1);
        frame.scale = i ? 0.03 : 12;
        assert_solved(job, map, hide_in(flight_over(job, world), (wm_sensing){WM_VISION, true, true}, frame),
                      0.6);
    }
    wm_map_release(map);
}

TEST(an_office_gets_a_smaller_cell_than_a_town_and_works_upside_down)
{
    wm_world *world = scratch(job, 1, sizeof *world);
    wm_world_add_office(world, 5);
    wm_map *map =
        map_of(job, drive(job, world, WM_LASER, 1, ROUTE({1, 5, 1.2}, {29, 5, 1.2})), (wm_map_options){0});
    assert_near(wm_map_describe(map).cell_m, 0.25, 0.15);

    const wm_sim3 upside_down = {wm_rotation_exp((wm_vec3){2.2, 2.2, 0}), {4, 5, 6}, 1};
    assert_solved(job, map, hide(scan_at(job, world, (wm_vec3){8.4, 5.3, 0.9}), WM_LASER), 0.05);
    assert_solved(job, map,
                  hide_in(scan_at(job, world, (wm_vec3){20.5, 4.8, 1.5}), (wm_sensing){.no_gravity = true},
                          upside_down),
                  0.05);
    wm_map_release(map);
}

TEST(a_forest_with_no_walls_to_turn_descriptors_to_still_works)
{
    wm_world *world = scratch(job, 1, sizeof *world);
    wm_world_add_forest(world, 6, 200);
    wm_map *map =
        map_of(job, drive(job, world, WM_LASER, 4, ROUTE({40, 40, 1.5}, {160, 60, 1.5}, {120, 150, 1.5})),
               (wm_map_options){0});
    for (int i = 0; i < 5; i++)
        assert_solved(job, map,
                      hide(scan_at(job, world, (wm_vec3){55 + 20.0 * i, 44 + 3.3 * i, 1}), WM_LASER), 0.15);
    wm_map_release(map);
}

TEST(a_long_drifting_query_is_aligned_stretch_by_stretch_where_it_overlaps)
{
    const wm_world *world = town(job, 7);
    wm_map *map = map_of(job, survey_of(job, world, WM_LASER), (wm_map_options){0});
    const wm_vec3 route[] = {{0, 160, 2}, {160, 160, 2}, {160, 0, 2}, {0, 0, 2}};
    wm_path truth;
    assert_ok(wm_sim_route(route, WM_COUNT(route), 1.5, job, &truth));
    wm_run run = drive(job, world, WM_VISION, 1.5, route, WM_COUNT(route));
    wm_run_drift(&run, 0.015 * WM_DEGREE, 0);

    const riddle r = hide(run, WM_VISION);
    wm_answer answer = ask(job, map, &r.query);
    assert_int_equal(answer.outcome, WM_FOUND);
    assert_in_range(answer.stretch_count, 3, 4);
    for (const wm_alignment *a = answer.stretches; a < answer.stretches + answer.stretch_count; a++)
        assert_near(wm_distance(sensor_in_map(a), truth.poses[(size_t)a->end_s].pose.translation), 0, 0.7);
    wm_answer_free(&answer);
    wm_map_release(map);
}

TEST(errors_are_about_as_large_as_the_covariance_says)
{
    enum {
        TRIALS = 12
    };
    const wm_world *world = town(job, 8);
    wm_map *map = map_of(job, survey_of(job, world, WM_LASER), (wm_map_options){0});
    for (int i = 0; i < TRIALS; i++) {
        const riddle r = hide(scan_at(job, world, (wm_vec3){12 + 12.1 * i, 1, 1.2}), WM_LASER);
        const wm_alignment a = assert_solved(job, map, r, 0.1);
        const double sigma_m = sqrt(a.covariance[0][0] + a.covariance[1][1] + a.covariance[2][2]);
        assert_near(wm_distance(sensor_in_map(&a), wm_sim3_apply(r.truth, a.sensor)), 0, 3 * sigma_m);
        assert_near(sigma_m, 0, 0.15);
    }
    wm_map_release(map);
}

RUN_TESTS(CASE(scans_and_landmarks_are_found_with_every_descriptor_and_matcher),
          CASE(a_map_of_landmarks_holds_both_scans_and_other_landmarks),
          CASE(a_merged_cloud_at_utm_coordinates_loses_no_precision),
          CASE(a_cloud_with_no_path_gets_free_space_only_when_it_is_one_scan),
          CASE(any_rotation_and_scale_are_recovered_when_they_are_declared_unknown),
          CASE(an_office_gets_a_smaller_cell_than_a_town_and_works_upside_down),
          CASE(a_forest_with_no_walls_to_turn_descriptors_to_still_works),
          CASE(a_long_drifting_query_is_aligned_stretch_by_stretch_where_it_overlaps),
          CASE(errors_are_about_as_large_as_the_covariance_says))
