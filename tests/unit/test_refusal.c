/* What the pipeline must not find, and what it must not accept. */
#include "sites.h"

static wm_map *street_map(wm_job *job, const wm_world *world)
{
    return map_of(job, drive(job, world, WM_LASER, 5, ROUTE({0, 0, 1.8}, {160, 0, 1.8})),
                  (wm_map_options){0});
}

TEST(nothing_from_another_town_is_found)
{
    wm_map *map = street_map(job, town(job, 1));
    for (uint64_t seed = 2; seed < 10; seed++) {
        const wm_world *elsewhere = town(job, seed);
        const riddle riddles[] = {
            hide(scan_at(job, elsewhere, (wm_vec3){50, 0, 1.8}), WM_LASER),
            hide(drive(job, elsewhere, WM_VISION, 1.5, ROUTE({10, 0, 2}, {70, 0, 2})), WM_VISION)};
        for (size_t i = 0; i < WM_COUNT(riddles); i++) {
            const wm_answer answer = ask(job, map, &riddles[i].query);
            assert_int_equal(answer.outcome, WM_NOT_FOUND);
            assert_non_null(strstr(answer.reason, "overlap"));
        }
    }
    wm_map_release(map);
}

TEST(a_featureless_corridor_is_ambiguous)
{
    wm_world *world = scratch(job, 1, sizeof *world);
    wm_world_add_corridor(world, 300, 5);
    wm_map *map =
        map_of(job, drive(job, world, WM_LASER, 2, ROUTE({100, 0, 1.2}, {200, 0, 1.2})), (wm_map_options){0});
    for (int i = 0; i < 4; i++) {
        const riddle r = hide(scan_at(job, world, (wm_vec3){130 + 11.0 * i, 0.3, 1}), WM_LASER);
        const wm_answer answer = ask(job, map, &r.query);
        assert_int_equal(answer.outcome, WM_AMBIGUOUS);
        assert_in_range(answer.rival_count, 2, WM_MAX_RIVALS);
        assert_non_null(strstr(answer.reason, "corridor"));
    }
    wm_map_release(map);
}

TEST(a_bare_plane_and_a_single_point_have_too_little_structure)
{
    wm_map *map = street_map(job, town(job, 1));
    const wm_query queries[] = {
        hide(scan_at(job, scratch(job, 1, sizeof(wm_world)), (wm_vec3){0, 0, 1.8}), WM_LASER).query,
        {.cloud = {.points = &(wm_vec3){1, 2, 3}, .count = 1}},
        {.cloud = {.points = &(wm_vec3){0}, .count = 1}, .sensing = {WM_VISION, true, true}}};
    for (size_t i = 0; i < WM_COUNT(queries); i++) {
        const wm_answer answer = ask(job, map, &queries[i]);
        assert_int_equal(answer.outcome, WM_NOT_FOUND);
        assert_non_null(strstr(answer.reason, "too little structure"));
    }
    wm_map_release(map);
}

TEST(the_same_street_twice_is_ambiguous_until_a_prior_settles_it)
{
    const double apart_m = 403;
    wm_world *world = town(job, 3);
    wm_world_add_town(world, 3, (wm_vec3){apart_m, 0, 0}, 2);
    wm_map *map = map_of(job, drive(job, world, WM_LASER, 6, ROUTE({0, 0, 1.8}, {apart_m + 160, 0, 1.8})),
                         (wm_map_options){0});

    riddle riddles[] = {hide(scan_at(job, world, (wm_vec3){70, 1, 1.5}), WM_LASER),
                        hide(drive(job, world, WM_VISION, 1.5, ROUTE({10, 1, 2}, {70, 1, 2})), WM_VISION)};
    for (riddle *r = riddles; r < riddles + WM_COUNT(riddles); r++) {
        const wm_answer answer = ask(job, map, &r->query);
        assert_int_equal(answer.outcome, WM_AMBIGUOUS);
        assert_near(wm_distance(sensor_in_map(&answer.rivals[0]), sensor_in_map(&answer.rivals[1])), apart_m,
                    1);
        assert_true(answer.rivals[0].confidence <= 0.5);

        r->query.prior = (wm_prior){{50, 20, 0}, 60};
        assert_solved(job, map, *r, 0.5);
        r->query.prior = (wm_prior){{130, 0, 0}, 30};
        assert_int_equal(ask(job, map, &r->query).outcome, WM_NOT_FOUND);
    }
    wm_map_release(map);
}

TEST(bad_queries_are_errors_that_name_the_cause)
{
    const wm_world *world = town(job, 1);
    wm_map *map = street_map(job, world);
    const wm_query good = hide(scan_at(job, world, (wm_vec3){50, 0, 1.8}), WM_LASER).query;
    wm_answer answer;

    assert_fails(wm_locate(map, &(wm_query){0}, NULL, &answer, job->error), WM_INVALID, "no points");
    assert_fails(wm_locate(map, &good, &(wm_control){.deadline_ms = 1e-6}, &answer, job->error), WM_DEADLINE,
                 "deadline");
    assert_fails(
        wm_locate(map, &(wm_query){.cloud = good.cloud, .method = "nbld"}, NULL, &answer, job->error),
        WM_INVALID, "indexed for root-density");
    assert_fails(
        wm_locate(map, &(wm_query){.cloud = good.cloud, .prior.radius_m = NAN}, NULL, &answer, job->error),
        WM_INVALID, "prior");
    good.path.poses[0].pose.rotation.m[0][0] = 3;
    assert_fails(wm_locate(map, &good, NULL, &answer, job->error), WM_INVALID, "pose 0");
    good.cloud.points[7].y = INFINITY;
    assert_fails(wm_locate(map, &good, NULL, &answer, job->error), WM_INVALID, "point 7");
    wm_map_release(map);
}

TEST(wild_but_finite_queries_are_answered_and_never_found)
{
    wm_map *map = street_map(job, town(job, 1));
    wm_random random = {9};
    for (int trial = 0; trial < 96; trial++) {
        const double reach = trial % 3 ? pow(10, wm_random_uniform(&random, -6, 9)) : 12;
        wm_query query = {
            .cloud = {scratch(job, 400, sizeof(wm_vec3)), NULL, 400,
                      .sensor = random_vector(&random, trial % 2 ? 1e9 : 1)},
            .path = {scratch(job, 4, sizeof(wm_stamped_pose)), wm_random_below(&random, 5)},
            .sensing = {(wm_modality)wm_random_below(&random, 3), trial / 2 % 2, trial / 4 % 4 == 0}};
        for (size_t i = 0; i < query.cloud.count; i++)
            query.cloud.points[i] = random_vector(&random, reach);
        for (size_t i = 0; i < query.path.count; i++)
            query.path.poses[i] = (wm_stamped_pose){
                (double)i, {wm_mat3_identity(), random_vector(&random, trial % 5 ? reach : 1e9)}};

        wm_answer answer = ask(job, map, &query);
        assert_int_not_equal(answer.outcome, WM_FOUND);
        wm_answer_free(&answer);
    }
    wm_map_release(map);
}

TEST(bare_ground_makes_no_map)
{
    const wm_run run =
        drive(job, scratch(job, 1, sizeof(wm_world)), WM_LASER, 5, ROUTE({0, 0, 2}, {30, 0, 2}));
    wm_survey *survey;
    wm_map *map;
    assert_ok(wm_survey_create(run.path, &survey, job->error));
    assert_fails(wm_map_build(survey, NULL, NULL, &map, job->error), WM_INVALID, "no points");
    assert_ok(wm_survey_add(survey, &run.cloud, job->error));
    assert_fails(wm_map_build(survey, NULL, NULL, &map, job->error), WM_INVALID, "no structure");
    assert_null(map);
    wm_survey_destroy(survey);
}

RUN_TESTS(CASE(nothing_from_another_town_is_found), CASE(a_featureless_corridor_is_ambiguous),
          CASE(a_bare_plane_and_a_single_point_have_too_little_structure),
          CASE(the_same_street_twice_is_ambiguous_until_a_prior_settles_it),
          CASE(bad_queries_are_errors_that_name_the_cause),
          CASE(wild_but_finite_queries_are_answered_and_never_found), CASE(bare_ground_makes_no_map))
