/* Every method through the whole pipeline, in simulated sites. */
#include "sites.h"

static wm_run street(wm_job *job, const wm_world *world)
{
    return drive(job, world, WM_LASER, 6, ROUTE({28, 0, 1.8}, {58, 0, 1.8}));
}

static wm_map *indexed(wm_job *job, wm_run survey, const char *method)
{
    return map_of(job, survey, (wm_map_options){.method = method, .cell_m = 0.7});
}

TEST(every_method_finds_a_scan_of_its_town_and_not_of_another)
{
    static const char *const METHODS[] = {
        "gestalt", "boxli:kitti:lrt-laser:density:normal", "planes", "fpfh:no-ground", "shot:no-ground:fgr",
        "narf"};
    const wm_world *world = town(job, 1);
    const wm_run survey = street(job, world);
    const riddle present = hide(scan_at(job, world, (wm_vec3){43, 1.5, 1.2}), WM_LASER);
    const riddle absent = hide(scan_at(job, town(job, 2), (wm_vec3){43, 1.5, 1.2}), WM_LASER);
    for (size_t i = 0; i < WM_COUNT(METHODS); i++) {
        wm_map *map = indexed(job, survey, METHODS[i]);
        assert_string_equal(wm_map_describe(map).method, METHODS[i]);
        assert_solved(job, map, present, 0.1);
        assert_int_equal(ask(job, map, &absent.query).outcome, WM_NOT_FOUND);
        wm_map_release(map);
    }
}

TEST(planes_are_found_any_way_up_in_a_merged_cloud_at_utm_coordinates)
{
    const wm_world *world = town(job, 3);
    const wm_sim3 to_utm = wm_sim3_shift((wm_vec3){513568.521, 5403234.459, 291.074});
    wm_run survey = street(job, world);
    wm_run_move(&survey, to_utm);
    survey.path.count = 0;
    wm_map *map = indexed(job, survey, "planes");

    wm_random random = {1};
    for (int trial = 0; trial < 3; trial++) {
        riddle r = hide_in(scan_at(job, world, (wm_vec3){35 + 6 * trial, 1, 1.5}),
                           (wm_sensing){.no_gravity = true}, wm_sim_frame(&random, M_PI));
        r.truth = wm_sim3_compose(to_utm, r.truth);
        r.query.prior = (wm_prior){wm_sim3_apply(r.truth, r.query.cloud.sensor), 10 * trial};
        assert_solved(job, map, r, 0.1);
    }
    wm_map_release(map);
}

TEST(shot_finds_a_drive_in_aerial_photogrammetry)
{
    const wm_world *world = town(job, 1);
    wm_path flight;
    wm_run aerial;
    assert_ok(
        wm_sim_route(ROUTE({10, -12, 40}, {80, -12, 40}, {80, 12, 40}, {10, 12, 40}), 20, job, &flight));
    assert_ok(wm_sim_aerial(world, flight, 1, job, &aerial));
    aerial.path.count = 0;
    wm_map *map = indexed(job, aerial, "shot");
    assert_solved(job, map, hide(drive(job, world, WM_LASER, 6, ROUTE({30, 0, 1}, {60, 0, 1})), WM_LASER),
                  0.5);
    wm_map_release(map);
}

static void assert_traced(const wm_trace *trace, wm_sim3 truth)
{
    size_t segmented = 0;
    size_t right = 0;
    for (const wm_trace_vote *vote = trace->votes; vote < trace->votes + trace->vote_count; vote++) {
        const bool counted = trace->places ? vote->segment > 0 : vote->segment == 1;
        segmented += counted;
        right += counted && wm_distance(wm_sim3_apply(truth, vote->query), vote->map) < 20;
    }
    assert_int_equal(trace->vote_count, WM_MIN(trace->vote_capacity, trace->votes_cast));
    assert_true(trace->margin >= 1 && trace->hypotheses[0].votes > 0);
    require(segmented >= 5 && right > segmented * 2 / 3, "%zu of %zu segmented votes are right", right,
            segmented);
}

TEST(a_trace_shows_the_votes_behind_short_and_long_queries_and_changes_no_answer)
{
    static const char *const METHODS[] = {"root-density:kitti", "root-density:lrt-both:frames"};
    const wm_world *world = town(job, 1);
    const wm_run survey = drive(job, world, WM_LASER, 12, ROUTE({0, 0, 1.8}, {160, 0, 1.8}));
    const riddle riddles[] = {
        hide(drive(job, world, WM_VISION, 1.5, ROUTE({75, 1, 3}, {140, 1, 3})), WM_VISION),
        hide(drive(job, world, WM_VISION, 1.5, ROUTE({5, 1, 3}, {150, 1, 3})), WM_VISION)};
    for (size_t m = 0; m < WM_COUNT(METHODS); m++) {
        wm_map *map = indexed(job, survey, METHODS[m]);
        for (size_t is_long = 0; is_long < 2; is_long++) {
            wm_trace trace = {.votes = scratch(job, 400, sizeof *trace.votes), .vote_capacity = 400};
            wm_answer traced;
            wm_answer plain = ask(job, map, &riddles[is_long].query);
            assert_ok(
                wm_locate(map, &riddles[is_long].query, &(wm_control){.trace = &trace}, &traced, job->error));
            assert_int_equal(traced.outcome, WM_FOUND);
            assert_memory_equal(&traced.best.T_map_query, &plain.best.T_map_query, sizeof(wm_se3));
            assert_memory_equal(&trace.hypotheses[0].alignment.T_map_query, &plain.best.T_map_query,
                                sizeof(wm_se3));
            assert_int_equal(trace.places, is_long);
            assert_traced(&trace, riddles[is_long].truth);
            wm_answer_free(&traced);
            wm_answer_free(&plain);
        }
        wm_map_release(map);
    }
}

static wm_status try_to_index(wm_job *job, wm_run run, wm_map_options options)
{
    wm_survey *survey;
    wm_map *map;
    assert_ok(wm_survey_create(run.path, &survey, job->error));
    assert_ok(wm_survey_add(survey, &run.cloud, job->error));
    const wm_status status = wm_map_build(survey, &options, NULL, &map, job->error);
    wm_survey_destroy(survey);
    wm_map_release(map);
    return status;
}

TEST(a_method_says_why_it_cannot_use_a_survey)
{
    static const struct {
        wm_map_options options;
        const char *words;
    } REFUSALS[] = {
        {{.method = "nbl"}, "no method \"nbl\""},
        {{.method = "nbld:fgr"}, "no variant \"fgr\". It has kitti"},
        {{.method = "planes:"}, "It has none"},
        {{.method = "nbld:kitti:machine-hall"}, "only one of"},
        {{.method = "nbld:kitti", .cell_m = 0.1}, "does not suit"},
        {{.method = "nbld:lrt-both", .modality = WM_VISION}, "Use lrt-vision"},
        {{.method = "nbld:frames"}, "Give it poses"},
        {{.method = "shot", .modality = WM_VISION}, "needs dense surfaces"},
        {{.method = "narf"}, "merged cloud"},
        {{.method = "objects"}, "field named label"},
    };
    wm_run merged = street(job, town(job, 1));
    wm_run untimed = merged;
    merged.path.count = 0;
    untimed.cloud.times_s = NULL;
    for (size_t i = 0; i < WM_COUNT(REFUSALS); i++)
        assert_fails(try_to_index(job, merged, REFUSALS[i].options), WM_INVALID, REFUSALS[i].words);
    assert_fails(try_to_index(job, untimed, (wm_map_options){.method = "narf"}), WM_INVALID, "merged cloud");
}

TEST(a_method_says_why_it_cannot_use_a_query_or_a_stream)
{
    const wm_run scan = scan_at(job, town(job, 1), (wm_vec3){43, 0, 1.8});
    wm_map *map = indexed(job, scan, "narf");
    wm_answer answer;
    wm_query query = {.cloud = scan.cloud, .sensing.modality = WM_VISION};
    assert_fails(wm_locate(map, &query, NULL, &answer, job->error), WM_INVALID, "needs dense surfaces");
    query.sensing = (wm_sensing){.unknown_scale = true};
    assert_fails(wm_locate(map, &query, NULL, &answer, job->error), WM_INVALID, "in metres");
    query.sensing.unknown_scale = false;
    query.cloud.sensor.x += 5000;
    assert_fails(wm_locate(map, &query, NULL, &answer, job->error), WM_INVALID, "VIEWPOINT");
    assert_fails(wm_map_check_streaming(map, job->error), WM_INVALID, "cannot grow");
    wm_map_release(map);
}

/* Points, lines, planes and heaps, of a few points to a few thousand. */
static wm_run odd_shape(wm_job *job, wm_random *random)
{
    static const double EXTENTS[] = {0, 0.5, 20, 3000};
    wm_run run = {.cloud.count = (size_t)exp(wm_random_uniform(random, 0, 7.5)),
                  .path = {scratch(job, 1, sizeof(wm_stamped_pose)), wm_random_below(random, 2)}};
    run.path.poses[0].pose.rotation = wm_mat3_identity();
    run.cloud.points = scratch(job, run.cloud.count, sizeof(wm_vec3));
    run.cloud.labels = scratch(job, run.cloud.count, sizeof(uint32_t));
    double extent[3];
    for (int axis = 0; axis < 3; axis++)
        extent[axis] = EXTENTS[wm_random_below(random, WM_COUNT(EXTENTS) - (axis > 0))];
    for (size_t i = 0; i < run.cloud.count; i++) {
        const wm_vec3 p = random_vector(random, 1);
        run.cloud.points[i] = (wm_vec3){5 + p.x * extent[0], p.y * extent[1], p.z * extent[2]};
        run.cloud.labels[i] = (uint32_t)wm_random_below(random, 3);
    }
    return run;
}

TEST(odd_shapes_are_refused_or_not_found_and_never_fail_inside)
{
    static const char *const METHODS[] = {
        "gestalt:lrt-vision:machine-hall", "planes", "fpfh:fgr", "shot", "narf", "objects"};
    wm_random random = {2};
    wm_run scan = scan_at(job, town(job, 1), (wm_vec3){43, 0, 1.8});
    scan.cloud.count /= 4;
    scan.cloud.labels = scratch(job, scan.cloud.count, sizeof(uint32_t));
    for (size_t i = 0; i < scan.cloud.count; i++)
        scan.cloud.labels[i] = (uint32_t)(scan.cloud.points[i].z / 2);

    for (size_t m = 0; m < WM_COUNT(METHODS); m++) {
        wm_map *map = indexed(job, scan, METHODS[m]);
        for (int trial = 0; trial < 8; trial++) {
            const wm_run odd = odd_shape(job, &random);
            const wm_status built =
                try_to_index(job, odd, (wm_map_options){.method = METHODS[m], .cell_m = 0.7});
            require(built == WM_OK || built == WM_INVALID, "%s: %s", METHODS[m], job->error->message);

            wm_answer answer;
            const wm_query query = {
                .cloud = odd.cloud, .path = odd.path, .sensing.no_gravity = trial % 4 == 0};
            const wm_status asked = wm_locate(map, &query, NULL, &answer, job->error);
            require(asked == WM_INVALID || (asked == WM_OK && answer.outcome != WM_FOUND), "%s was misled",
                    METHODS[m]);
        }
        wm_map_release(map);
    }
}

RUN_TESTS(CASE(every_method_finds_a_scan_of_its_town_and_not_of_another),
          CASE(planes_are_found_any_way_up_in_a_merged_cloud_at_utm_coordinates),
          CASE(shot_finds_a_drive_in_aerial_photogrammetry),
          CASE(a_trace_shows_the_votes_behind_short_and_long_queries_and_changes_no_answer),
          CASE(a_method_says_why_it_cannot_use_a_survey),
          CASE(a_method_says_why_it_cannot_use_a_query_or_a_stream),
          CASE(odd_shapes_are_refused_or_not_found_and_never_fail_inside))
