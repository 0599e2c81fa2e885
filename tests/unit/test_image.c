/* Images in a laser map: the parts, and the whole in a simulated yard. */
#include "check.h"
#include "image/p3p.h"
#include "image/photo.h"
#include "image/render.h"
#include "sim/imaging.h"
#include "sim/sensors.h"

#include <stdio.h>

#include <waymark/fleet.h>

#include <jpeglib.h>
#include <png.h>

static const wm_camera CAMERA = {190, 191, 122, 88, {-0.15, 0.03, 0.002, -0.001}};
static const double CELL_M = 0.25;

TEST(p3p_finds_the_pose_that_the_bearings_came_from)
{
    wm_random random = {1};
    size_t recovered = 0;
    for (int trial = 0; trial < 1000; trial++) {
        const wm_sim3 truth = {wm_rotation_exp(random_vector(&random, 1.5)), random_vector(&random, 100), 1};
        wm_vec3 points[3];
        wm_vec3 bearings[3];
        for (int i = 0; i < 3; i++) {
            bearings[i] = wm_unit(wm_add(random_vector(&random, 0.8), (wm_vec3){0, 0, 1}));
            points[i] = wm_sim3_apply(truth, wm_times(bearings[i], wm_random_uniform(&random, 2, 60)));
        }
        wm_sim3 poses[4];
        bool among = false;
        for (size_t i = wm_p3p(points, bearings, poses); i-- > 0;)
            among |= wm_distance(poses[i].translation, truth.translation) < 1e-3 &&
                     wm_rotation_between(poses[i].rotation, truth.rotation) < 1e-4;
        recovered += among;
    }
    assert_in_range(recovered, 990, 1000);

    wm_sim3 poses[4];
    const wm_vec3 in_line[3] = {{0, 0, 1}, {1, 0, 1}, {2, 0, 1}};
    assert_int_equal(
        wm_p3p(in_line, (wm_vec3[]){in_line[0], wm_unit(in_line[1]), wm_unit(in_line[2])}, poses), 0);
}

TEST(distortion_is_that_of_opencv)
{
    /* Worked by hand from the model: r^2 is 0.3125, and the radial factor 1.03225708. */
    const wm_camera camera = {100, 200, 10, 20, {0.1, 0.01, 0.02, 0.03, 0.001}};
    const wm_pixel at = wm_camera_project(&camera, (wm_vec3){1, -0.5, 2});
    assert_near(at.x, 10 + 100 * (0.5 * 1.03225708 - 0.005 + 0.024375), 1e-5);
    assert_near(at.y, 20 + 200 * (-0.25 * 1.03225708 + 0.00875 - 0.0075), 1e-5);
}

static wm_image encoded(wm_job *job, wm_image raw, bool as_png)
{
    unsigned long size = 2 * raw.size + 1000;
    uint8_t *bytes = scratch(job, size, 1);
    if (as_png) {
        png_image png = {.version = PNG_IMAGE_VERSION, .width = raw.width, .height = raw.height};
        require(png_image_write_to_memory(&png, bytes, &size, 0, raw.bytes, 0, NULL), "%s", png.message);
        return (wm_image){.bytes = bytes, .size = size};
    }

    struct jpeg_error_mgr errors;
    struct jpeg_compress_struct jpeg = {.err = jpeg_std_error(&errors)};
    jpeg_create_compress(&jpeg);
    jpeg_mem_dest(&jpeg, &bytes, &size);
    jpeg.image_width = raw.width;
    jpeg.image_height = raw.height;
    jpeg.input_components = 1;
    jpeg.in_color_space = JCS_GRAYSCALE;
    jpeg_set_defaults(&jpeg);
    jpeg_start_compress(&jpeg, TRUE);
    for (size_t y = 0; y < raw.height; y++)
        jpeg_write_scanlines(&jpeg, &(JSAMPROW){(uint8_t *)raw.bytes + y * raw.width}, 1);
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    return (wm_image){.bytes = bytes, .size = size};
}

TEST(files_decode_whole_or_are_refused_however_they_are_damaged)
{
    uint8_t ramp[48][64];
    for (int i = 0; i < 48 * 64; i++)
        ramp[i / 64][i % 64] = (uint8_t)(i / 64 + 3 * (i % 64));

    wm_random random = {2};
    for (int as_png = 0; as_png < 2; as_png++) {
        const wm_image file = encoded(job, (wm_image){*ramp, sizeof ramp, 64, 48}, as_png);
        wm_grey grey;
        assert_ok(wm_image_decode(&file, job, &grey));
        assert_true(grey.width == 64 && grey.height == 48);
        for (int i = 0; i < 48 * 64; i++)
            assert_in_range(abs(grey.pixels[i] - ramp[i / 64][i % 64]), 0, as_png ? 0 : 3);

        for (size_t size = 4; size + 24 < file.size; size += 7)
            assert_fails(wm_image_decode(&(wm_image){file.bytes, .size = size}, job, &grey), WM_INVALID,
                         "cut short");
        for (int trial = 0; trial < 300; trial++) {
            const wm_arena mark = job->arena;
            uint8_t *bytes = memcpy(scratch(job, file.size, 1), file.bytes, file.size);
            bytes[wm_random_below(&random, file.size)] = (uint8_t)wm_random_next(&random);
            const wm_status status = wm_image_decode(&(wm_image){bytes, .size = file.size}, job, &grey);
            assert_true(status == WM_OK || status == WM_INVALID || status == WM_TOO_LARGE);
            wm_arena_rewind(&job->arena, mark);
        }
    }
    wm_grey grey;
    assert_fails(wm_image_decode(&(wm_image){*ramp, sizeof ramp, 1U << 31, 2}, job, &grey), WM_TOO_LARGE,
                 "limit");
    assert_fails(wm_image_decode(&(wm_image){*ramp, sizeof ramp, 64, 64}, job, &grey), WM_INVALID,
                 "one byte");
}

/* Walls round a yard of 12 by 9 m, with a crate and a post in it. */
static wm_world *yard(wm_job *job, double x)
{
    wm_world *world = scratch(job, 1, sizeof *world);
    for (int side = -1; side <= 1; side += 2) {
        wm_world_add(world, (wm_shape){WM_BOX, {x + 6.5 * side, 0, 2.5}, .half = {0.5, 5, 2.5}});
        wm_world_add(world, (wm_shape){WM_BOX, {x, 5.0 * side, 2.5}, .half = {6, 0.5, 2.5}});
    }
    wm_world_add(world, (wm_shape){WM_BOX, {x + 4, 2, 0.6}, {0.6, 0.6, 0.6}, .yaw = 0.4});
    wm_world_add(world, (wm_shape){WM_POLE, {x + 3, -2, 1.5}, .half = {0.15, 0.15, 1.5}});
    return world;
}

/* Two poses close together, so that there is one viewpoint. */
static wm_stamped_pose STATION[] = {{0, {{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, {0, 0, 1.5}}},
                                    {1, {{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, {0.1, 0, 1.5}}}};

static wm_cloud scan_of_yard(wm_job *job)
{
    wm_cloud scan;
    assert_ok(wm_sim_station(yard(job, 0), STATION[0], 0.6 * WM_DEGREE, job, &scan));
    return scan;
}

static wm_status index_of(wm_job *job, wm_path path, const wm_cloud *cloud, wm_image_index **index)
{
    wm_image_survey *survey;
    assert_ok(wm_image_survey_create(path, CELL_M, &survey, job->error));
    assert_ok(wm_image_survey_add(survey, cloud, job->error));
    const wm_status status = wm_image_index_build(survey, NULL, index, job->error);
    wm_image_survey_destroy(survey);
    return status;
}

static wm_se3 camera_at(double x, double roll)
{
    return (wm_se3){wm_mat3_multiply(wm_canvas_facing(0.3), wm_rotation_exp((wm_vec3){0.05, 0, roll})),
                    {x + 0.4, -0.3, 1.3}};
}

static wm_image_query photo_in_yard(wm_job *job, double x, double roll)
{
    wm_image_query query = {{.width = 240, .height = 180}, .camera = CAMERA};
    assert_ok(wm_sim_photo(yard(job, x), camera_at(x, roll), &CAMERA, job, &query.image));
    return query;
}

static wm_answer answer_to(wm_job *job, const wm_image_index *index, wm_image_query query)
{
    wm_answer answer;
    assert_ok(wm_locate_image(index, &query, NULL, &answer, job->error));
    return answer;
}

static void assert_found(wm_answer answer, wm_se3 truth)
{
    require(answer.outcome == WM_FOUND, "%s", answer.reason);
    assert_near(wm_distance(answer.best.T_map_query.translation, truth.translation), 0, 0.06);
    assert_near(wm_rotation_between(answer.best.T_map_query.rotation, truth.rotation), 0, 0.6 * WM_DEGREE);
}

static void assert_missed(wm_answer answer, const char *words)
{
    require(answer.outcome == WM_NOT_FOUND && strstr(answer.reason, words), "%s: %s",
            wm_outcome_name(answer.outcome), answer.reason);
}

TEST(raw_intensity_locates_a_photo_and_refuses_what_it_should)
{
    wm_image_index *index;
    wm_cloud scan = scan_of_yard(job);
    scan.colours = NULL;
    assert_ok(index_of(job, (wm_path){STATION, 2}, &scan, &index));
    assert_false(wm_image_index_describe(index).coloured);

    wm_image_query query = photo_in_yard(job, 0, 0);
    query.image = encoded(job, query.image, false);
    assert_found(answer_to(job, index, query), camera_at(0, 0));
    assert_found(answer_to(job, index, photo_in_yard(job, 0, 3)), camera_at(0, 3));

    /* The same walls, with other patterns. */
    assert_missed(answer_to(job, index, photo_in_yard(job, 100, 0)), "in the map");
    query.prior = (wm_prior){{50, 0, 0}, 5};
    assert_missed(answer_to(job, index, query), "within the prior");
    query.prior.radius_m = 0;
    query.camera.fx = query.camera.fy = 1.12 * CAMERA.fx;
    assert_missed(answer_to(job, index, query), "not with these intrinsics");
    query.image = (wm_image){scratch(job, 240, 180), (size_t)240 * 180, 240, 180};
    assert_missed(answer_to(job, index, query), "blank");

    wm_answer answer;
    assert_fails(wm_locate_image(index, &query, &(wm_control){.deadline_ms = 1e-6}, &answer, job->error),
                 WM_DEADLINE, "deadline");
    wm_image_index_release(index);
}

TEST(twin_yards_are_ambiguous_until_a_prior_tells_them_apart)
{
    const wm_cloud scan = scan_of_yard(job);
    const wm_vec3 apart = {0, 60, 0};
    wm_cloud twins = {scratch(job, 2 * scan.count, sizeof(wm_vec3)), .count = 2 * scan.count,
                      .colours = scratch(job, 2 * scan.count, sizeof(uint32_t))};
    for (size_t i = 0; i < twins.count; i++) {
        twins.points[i] = wm_add(scan.points[i / 2], wm_times(apart, (double)(i % 2)));
        twins.colours[i] = scan.colours[i / 2];
    }
    wm_stamped_pose poses[4];
    for (int i = 0; i < 4; i++)
        poses[i] = (wm_stamped_pose){
            i, {wm_mat3_identity(), wm_add(STATION[i % 2].pose.translation, wm_times(apart, i > 1))}};

    wm_image_index *index;
    wm_image_query query = photo_in_yard(job, 0, 0);
    assert_ok(index_of(job, (wm_path){poses, 4}, &twins, &index));
    const wm_answer answer = answer_to(job, index, query);
    assert_int_equal(answer.outcome, WM_AMBIGUOUS);
    assert_int_equal(answer.rival_count, 2);

    wm_se3 truth = camera_at(0, 0);
    truth.translation = wm_add(truth.translation, apart);
    query.prior = (wm_prior){apart, 10};
    assert_found(answer_to(job, index, query), truth);
    wm_image_index_release(index);
}

TEST(a_survey_with_nothing_to_see_is_refused)
{
    wm_image_index *index;
    wm_vec3 points[] = {{1, 0, 0}, {0, 1, 0}, {9e8, 0, 0}};
    wm_cloud cloud = {points, .count = 3};
    assert_fails(index_of(job, (wm_path){0}, &cloud, &index), WM_INVALID, "neither colour nor intensity");
    cloud.colours = (uint32_t[]){0, 0, 0};
    cloud.intensities = (float[]){7, 7, 7};
    assert_fails(index_of(job, (wm_path){0}, &cloud, &index), WM_INVALID, "neither colour nor intensity");
    cloud.intensities = (float[]){-3e38F, 3e38F, 1};
    assert_fails(index_of(job, (wm_path){STATION, 2}, &cloud, &index), WM_INVALID, "next to nothing");
}

TEST(a_near_wall_hides_a_far_one_through_the_gaps_between_its_points)
{
    enum {
        SIDE = 60
    };
    wm_cloud cloud = {scratch(job, (size_t)2 * SIDE * SIDE, sizeof(wm_vec3)),
                      .colours = scratch(job, (size_t)2 * SIDE * SIDE, sizeof(uint32_t))};
    for (int i = 0; i < 2 * SIDE * SIDE; i++) {
        const int row = i / 2 / SIDE;
        const double x = i % 2 ? 8 : 2;
        cloud.points[cloud.count] = (wm_vec3){x, 0.05 * (i / 2 % SIDE) - 1.5, 0.05 * row - 1.5};
        cloud.colours[cloud.count++] = i % 2 ? 0x333333 : 0xcccccc;
    }
    wm_image_survey *survey;
    wm_surfels surfels;
    wm_rendering view;
    wm_arena keep = {0};
    assert_ok(wm_image_survey_create((wm_path){0}, CELL_M, &survey, job->error));
    assert_ok(wm_image_survey_add(survey, &cloud, job->error));
    assert_ok(wm_surfels_build(survey, &keep, job, &surfels));
    const wm_sim3 eye = {wm_canvas_facing(0), wm_image_survey_cells(survey, (wm_vec3){0}), 1};
    assert_ok(wm_render(&surfels, (wm_canvas){60, 60, 300, 30, 30}, eye, job, &view));
    for (size_t i = 0; i < wm_raster_size(view.shades); i++) {
        assert_near(view.shades.values[i], 0.8, 0.01);
        assert_near(CELL_M / view.nearness.values[i], 2, 0.04);
    }
    wm_image_survey_destroy(survey);
    wm_arena_free(&keep);
}

static wm_fleet *fleet_on_yard(wm_job *job)
{
    wm_cloud scan;
    wm_survey *survey;
    wm_map *map;
    wm_fleet *fleet;
    assert_ok(wm_sim_station(yard(job, 0), STATION[0], 2 * WM_DEGREE, job, &scan));
    assert_ok(wm_survey_create((wm_path){0}, &survey, job->error));
    assert_ok(wm_survey_add(survey, &scan, job->error));
    assert_ok(wm_map_build(survey, &(wm_map_options){.cell_m = 0.7}, NULL, &map, job->error));
    assert_ok(wm_fleet_create(map, NULL, &fleet, job->error));
    wm_survey_destroy(survey);
    wm_map_release(map);
    return fleet;
}

TEST(sightings_straighten_a_path_whose_scale_drifts_and_outvote_a_wrong_one)
{
    enum {
        EVERY = 15,
        WRONG = 5 * EVERY
    };
    const wm_vec3 corners[] = {{0, 0, 0}, {200, 0, 0}, {200, 100, 0}};
    wm_path truth;
    wm_run run = {0};
    assert_ok(wm_sim_route(corners, WM_COUNT(corners), 2, job, &truth));
    assert_ok(wm_sim_route(corners, WM_COUNT(corners), 2, job, &run.path));
    wm_run_drift(&run, 0.02 * WM_DEGREE, 0.001);
    wm_run_move(&run, (wm_sim3){wm_rotation_exp((wm_vec3){1, 2, 0}), {5, 6, 7}, 0.03});

    /* The sightings come before their submaps. */
    wm_fleet *fleet = fleet_on_yard(job);
    const wm_run_name name = {"eye", "1", {WM_VISION, .no_gravity = true, .unknown_scale = true}};
    for (size_t i = 0; i < truth.count; i += EVERY) {
        wm_sighting sighting = {1000 + i, run.path.poses[i], .T_map_camera = truth.poses[i].pose};
        for (int k = 0; k < 6; k++)
            sighting.covariance[k][k] = k < 3 ? 0.01 : 1e-5;
        sighting.T_map_camera.translation.y += i == WRONG ? 25 : 0;
        assert_ok(wm_fleet_sight(fleet, &name, &sighting, job->error));
    }
    wm_odometry_submap *submaps;
    size_t count;
    wm_progress progress = {.waiting = 1};
    assert_ok(wm_cut_submaps(&run.cloud, run.path, &submaps, &count, job->error));
    for (size_t i = 0; i < count; i++)
        assert_ok(wm_fleet_add(fleet, &name, i + 1, &submaps[i], job->error));
    while (progress.waiting > 0)
        assert_ok(wm_fleet_step(fleet, NULL, &progress, job->error));

    const wm_stamped_pose *expected = truth.poses;
    for (size_t i = 0; i < count; i++) {
        const wm_session_info *session;
        assert_ok(wm_map_place(wm_fleet_map(fleet), i + 1, &submaps[i].cloud, submaps[i].path, &session,
                               job->error));
        for (size_t k = 0; k < submaps[i].path.count; k++)
            assert_near(wm_distance(submaps[i].path.poses[k].pose.translation, expected++->pose.translation),
                        0, 0.4);
    }
    const wm_constraint_info *constraints = wm_map_constraints(wm_fleet_map(fleet), &count);
    assert_int_equal(count, (truth.count + EVERY - 1) / EVERY);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(constraints[i].accepted, constraints[i].id != 1000 + WRONG);
    free(submaps);
    wm_fleet_destroy(fleet);
}

RUN_TESTS(CASE(sightings_straighten_a_path_whose_scale_drifts_and_outvote_a_wrong_one),
          CASE(p3p_finds_the_pose_that_the_bearings_came_from), CASE(distortion_is_that_of_opencv),
          CASE(files_decode_whole_or_are_refused_however_they_are_damaged),
          CASE(a_near_wall_hides_a_far_one_through_the_gaps_between_its_points),
          CASE(a_survey_with_nothing_to_see_is_refused),
          CASE(raw_intensity_locates_a_photo_and_refuses_what_it_should),
          CASE(twin_yards_are_ambiguous_until_a_prior_tells_them_apart))
