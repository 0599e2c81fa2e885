/* Localization among objects, in simulated sites. */
#include "sites.h"

#include "features/objects.h"

static wm_run detect(wm_job *job, const wm_world *world, const wm_vec3 *waypoints, size_t count)
{
    wm_path path;
    wm_run run;
    assert_ok(wm_sim_route(waypoints, count, 2.5, job, &path));
    assert_ok(wm_sim_detector(world, path, count + path.count, job, &run));
    return run;
}

static wm_run survey_of(wm_job *job, const wm_world *world)
{
    return detect(job, world, ROUTE({0, 0, 1.8}, {160, 0, 1.8}, {160, 160, 1.8}, {0, 160, 1.8}, {0, 0, 1.8}));
}

static wm_map *objects_map(wm_job *job, wm_run survey)
{
    return map_of(job, survey, (wm_map_options){.modality = WM_OBJECTS});
}

static wm_run pass(wm_job *job, const wm_world *world, double from)
{
    return detect(job, world, ROUTE({from + 30, 1, 1.5}, {from, 1, 1.5}));
}

TEST(repeated_detections_merge_by_class_and_as_widely_as_they_scatter)
{
    /* Poles, two of them only 2 apart; a sign on the first; and a car that wanders over 4. */
    static const wm_vec3 PLACES[] = {{0, 0, 0}, {2, 0, 0}, {20, 0, 0}, {30, 0, 0}, {0, 0, 0}, {10, 0, 0}};
    static const uint8_t CLASSES[] = {0, 0, 0, 0, 1, 2};
    wm_random random = {1};
    const wm_labelled seen = {{scratch(job, 120, sizeof(wm_point)), 120}, scratch(job, 120, 1)};
    for (size_t i = 0; i < seen.points.count; i++) {
        wm_vec3 off = random_vector(&random, 0.1);
        off.x *= i % 6 == 5 ? 20 : 1;
        seen.points.items[i] = wm_point_at(wm_add(PLACES[i % 6], off), 0);
        seen.classes[i] = CLASSES[i % 6];
    }

    wm_objects objects;
    assert_ok(wm_objects_from(seen, WM_OBJECTS, job, &objects));
    assert_int_equal(objects.count, WM_COUNT(PLACES));
    for (size_t i = 0; i < objects.count; i++) {
        assert_int_equal(objects.items[i].kind, CLASSES[i]);
        assert_int_equal(objects.items[i].sightings, 20);
        assert_near(wm_distance(wm_point_position(objects.items[i].centre), PLACES[i]), 0,
                    i < 5 ? 0.05 : 0.6);
    }
}

TEST(a_pass_the_other_way_is_found_at_utm_coordinates_and_other_towns_are_not)
{
    const wm_world *world = town(job, 1);
    const wm_sim3 to_utm = wm_sim3_shift((wm_vec3){513568.521, 5403234.459, 291.074});
    wm_run survey = survey_of(job, world);
    wm_run_move(&survey, to_utm);
    wm_map *map = objects_map(job, survey);
    const wm_map_info info = wm_map_describe(map);
    assert_string_equal(info.method, "objects");
    assert_true((double)info.memory_bytes < 100 * info.path_m);

    for (int from = 10; from < 130; from += 20) {
        riddle r = hide(pass(job, world, from), WM_OBJECTS);
        r.truth = wm_sim3_compose(to_utm, r.truth);
        assert_solved(job, map, r, 0.6);
        r = hide(pass(job, town(job, (uint64_t)from), from), WM_OBJECTS);
        assert_int_equal(ask(job, map, &r.query).outcome, WM_NOT_FOUND);
    }
    wm_map_release(map);
}

TEST(a_long_path_without_gravity_is_found_stretch_by_stretch)
{
    const wm_world *world = town(job, 2);
    wm_map *map = objects_map(job, survey_of(job, world));
    const riddle r = hide_in(detect(job, world, ROUTE({20, 1, 1.5}, {159, 1, 1.5}, {159, 80, 1.5})),
                             (wm_sensing){WM_OBJECTS, true, false}, wm_sim_frame(&(wm_random){1}, M_PI));
    wm_answer answer = ask(job, map, &r.query);
    assert_int_equal(answer.stretch_count, 3);
    for (const wm_alignment *a = answer.stretches; a < answer.stretches + answer.stretch_count; a++)
        assert_near(wm_distance(sensor_in_map(a), wm_sim3_apply(r.truth, a->sensor)), 0, 0.6);
    wm_answer_free(&answer);
    wm_map_release(map);
}

TEST(twin_streets_are_ambiguous_until_a_prior_tells_them_apart)
{
    wm_world *twins = town(job, 3);
    wm_world_add_town(twins, 3, (wm_vec3){400, 0, 0}, 2);
    wm_map *map = objects_map(job, detect(job, twins, ROUTE({0, 0, 1.8}, {560, 0, 1.8})));
    riddle r = hide(pass(job, twins, 60), WM_OBJECTS);
    const wm_answer answer = ask(job, map, &r.query);
    assert_int_equal(answer.outcome, WM_AMBIGUOUS);
    assert_near(wm_distance(sensor_in_map(&answer.rivals[0]), sensor_in_map(&answer.rivals[1])), 400, 1);

    r.query.prior = (wm_prior){{50, 0, 0}, 100};
    assert_solved(job, map, r, 0.6);
    wm_map_release(map);
}

TEST(an_orchard_is_never_found)
{
    wm_world *orchard = scratch(job, 1, sizeof *orchard);
    for (int x = -50; x < 210; x += 7)
        for (int y = -5; y <= 5; y += 10)
            wm_world_add(orchard, (wm_shape){WM_POLE, {x, y, 1}, {0.2, 0.2, 1}, 0, 1});
    wm_map *map = objects_map(job, detect(job, orchard, ROUTE({0, 0, 1.8}, {160, 0, 1.8})));
    for (int from = 0; from < 130; from += 13) {
        const riddle r = hide(pass(job, orchard, from), WM_OBJECTS);
        assert_int_not_equal(ask(job, map, &r.query).outcome, WM_FOUND);
    }
    wm_map_release(map);
}

/* As a segmenter would: by the small shape that each point is on, and with one more class for all the rest.
 */
static wm_run segmented(wm_job *job, const wm_world *world, wm_run run)
{
    run.cloud.labels = scratch(job, run.cloud.count, sizeof *run.cloud.labels);
    for (size_t i = 0; i < run.cloud.count; i++)
        run.cloud.labels[i] = 99;
    for (const wm_shape *s = world->shapes; s < world->shapes + world->count; s++) {
        for (size_t i = 0;
             i < run.cloud.count && s->kind != WM_FOLIAGE && s->half.x < 2.5 && fabs(s->centre.y) < 40; i++) {
            const wm_vec3 p = run.cloud.points[i];
            if (p.z > 0.15 && fabs(p.z - s->centre.z) < s->half.z + 0.1 &&
                wm_horizontal_distance(p, s->centre) < s->half.x + 0.25)
                run.cloud.labels[i] = s->kind;
        }
    }
    return run;
}

TEST(labelled_clouds_and_detections_make_the_same_graph)
{
    const wm_world *world = town(job, 1);
    const wm_run scans =
        segmented(job, world, drive(job, world, WM_LASER, 7, ROUTE({30, 0, 1.8}, {120, 0, 1.8})));
    wm_map *of_scans = map_of(job, scans, (wm_map_options){.method = "objects"});
    assert_solved(job, of_scans, hide(pass(job, world, 60), WM_OBJECTS), 0.8);
    wm_map_release(of_scans);

    wm_map *of_detections = objects_map(job, survey_of(job, world));
    assert_solved(job, of_detections, hide(scans, WM_LASER), 0.8);
    wm_map_release(of_detections);
}

TEST(a_query_with_no_labels_or_strange_ones_is_told_so)
{
    const wm_world *world = town(job, 1);
    wm_map *map = objects_map(job, survey_of(job, world));
    wm_query query = hide(pass(job, world, 60), WM_OBJECTS).query;
    for (size_t i = 0; i < query.cloud.count; i++)
        query.cloud.labels[i] += 1000;
    wm_answer answer = ask(job, map, &query);
    assert_non_null(strstr(answer.reason, "check its labels"));

    query.cloud.labels = NULL;
    assert_fails(wm_locate(map, &query, NULL, &answer, job->error), WM_INVALID, "field named label");
    wm_map_release(map);
}

RUN_TESTS(CASE(repeated_detections_merge_by_class_and_as_widely_as_they_scatter),
          CASE(a_pass_the_other_way_is_found_at_utm_coordinates_and_other_towns_are_not),
          CASE(a_long_path_without_gravity_is_found_stretch_by_stretch),
          CASE(twin_streets_are_ambiguous_until_a_prior_tells_them_apart), CASE(an_orchard_is_never_found),
          CASE(labelled_clouds_and_detections_make_the_same_graph),
          CASE(a_query_with_no_labels_or_strange_ones_is_told_so))
