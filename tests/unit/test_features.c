#include "check.h"

#include "features/descriptor.h"
#include "features/projection.h"

static wm_patch scattered(wm_job *job, uint64_t seed, size_t count)
{
    wm_random random = {seed};
    const wm_patch patch = {.structure = {scratch(job, count, sizeof(wm_point)), count}};
    for (size_t i = 0; i < count; i++) {
        const wm_vec3 p = random_vector(&random, 30);
        patch.structure.items[i] = wm_point_at((wm_vec3){p.x, p.y, p.z / 4}, 0);
    }
    return patch;
}

static wm_neighbourhood gather(wm_job *job, wm_simd simd, const wm_patch *patch, wm_point centre)
{
    wm_rows rows;
    wm_neighbourhood around;
    assert_ok(wm_rows_create(patch, job, &rows));
    assert_ok(wm_neighbourhood_create((wm_cylinder){.radius = 16, .height = 8}, patch->structure.count, job,
                                      &around));
    wm_neighbourhood_gather(simd, &rows, centre, 0, &around);
    return around;
}

TEST(every_binning_kernel_agrees_with_trigonometry)
{
    const wm_patch patch = scattered(job, 1, 5000);
    for (int trial = 0; trial < 20; trial++) {
        const wm_point centre = patch.structure.items[trial];
        const float yaw = (float)trial * 0.3F - 3;
        uint32_t expected[WM_BINS] = {0};
        for (size_t i = 0; i < patch.structure.count; i++) {
            const wm_vec3 d = wm_sub(wm_point_position(patch.structure.items[i]), wm_point_position(centre));
            const int sector =
                i == (size_t)trial ? 0 : (int)((atan2(d.y, d.x) - yaw + 4 * M_PI) / (M_PI / 8)) % WM_SECTORS;
            if (hypot(d.x, d.y) < 16 && fabs(d.z) < 4)
                expected[(sector * WM_RINGS + (int)(hypot(d.x, d.y) / 4)) * WM_LAYERS + (int)(d.z + 4)]++;
        }

        for (wm_simd simd = WM_SIMD_PLAIN; simd <= wm_simd_best(); simd++) {
            const wm_neighbourhood around = gather(job, simd, &patch, centre);
            uint32_t counts[WM_BINS];
            wm_neighbourhood_bin(simd, &around, yaw, counts);
            assert_memory_equal(counts, expected, sizeof counts);
        }
    }
}

TEST(a_neighbourhood_leaves_out_what_another_pass_saw)
{
    wm_patch patch = scattered(job, 2, 2000);
    const size_t all = gather(job, WM_SIMD_PLAIN, &patch, (wm_point){0}).count;
    patch.track =
        (wm_track){.positions = (wm_vec3[2]){0}, .along = (double[]){0, 2 * WM_PASS_WINDOW}, .count = 2};
    patch.structure.items[0] = (wm_point){1, 1, 1, 0};
    for (size_t i = 1; i < patch.structure.count; i++)
        patch.structure.items[i].pose = 1;

    assert_true(all > 100);
    for (wm_simd simd = WM_SIMD_PLAIN; simd <= wm_simd_best(); simd++)
        assert_int_equal(gather(job, simd, &patch, (wm_point){0}).count, 1);
}

TEST(a_quarter_turn_of_the_axis_moves_each_descriptor_by_a_quarter)
{
    const wm_descriptor *descriptors[] = {&wm_root_density, &wm_nbld, &wm_gestalt, &wm_boxli};
    const wm_patch patch = scattered(job, 3, 3000);
    const wm_neighbourhood around = gather(job, wm_simd_best(), &patch, (wm_point){0});
    for (size_t d = 0; d < WM_COUNT(descriptors); d++) {
        const size_t size = descriptors[d]->dimensions;
        float *values = scratch(job, 2 * size, sizeof *values);
        descriptors[d]->describe(&around, 0.25F, values);
        descriptors[d]->describe(&around, 0.25F + (float)M_PI_2, values + size);
        for (size_t i = 0; i < size; i++)
            assert_near(values[size + i], values[(i + size / 4) % size], 0);
    }
}

TEST(nbld_marks_a_lone_bin_as_denser_than_its_three_neighbours)
{
    const wm_neighbourhood around = {
        {.radius = 16, .height = 8}, (float[9]){5}, (float[9]){0.1F}, (float[9]){0.5F}, 1};
    float values[3 * WM_BINS];
    wm_nbld.describe(&around, 0, values);
    const size_t lone_bin = 1 * WM_LAYERS + 4;
    for (size_t i = 0; i < WM_COUNT(values); i++)
        assert_near(values[i], i / 3 == lone_bin, 0);
}

TEST(the_grain_follows_walls_through_clutter)
{
    for (int degrees = -40; degrees <= 40; degrees += 16) {
        const wm_patch patch = scattered(job, 4, 600);
        const wm_mat3 turn = wm_rotation_yaw(degrees * WM_DEGREE);
        for (int i = 0; i < 400; i++) {
            const int height = i / 80;
            const wm_vec3 on_wall =
                i % 2 ? (wm_vec3){i % 80 / 2.0 - 20, 7, height} : (wm_vec3){-9, i % 80 / 2.0 - 20, height};
            patch.structure.items[i] = wm_point_at(wm_mat3_apply(turn, on_wall), 0);
        }
        wm_grain grain;
        assert_ok(wm_grain_create(patch.structure, job, &grain));
        assert_near(wm_grain_at(&grain, 0, 0), degrees * WM_DEGREE, 2 * WM_DEGREE);
    }
}

TEST(projection_evens_out_strong_and_weak_dimensions)
{
    enum {
        COUNT = 3000,
        DIMENSIONS = 128
    };
    wm_random random = {5};
    float *values = scratch(job, (size_t)2 * COUNT * DIMENSIONS, sizeof *values);
    float *copy = values + (size_t)COUNT * DIMENSIONS;
    for (size_t i = 0; i < (size_t)COUNT * DIMENSIONS; i++)
        copy[i] = values[i] = (float)(7 + wm_random_normal(&random, 1 + (double)(i % DIMENSIONS) / 8));

    wm_projection projection;
    wm_code *codes = scratch(job, COUNT, sizeof *codes);
    assert_ok(wm_projection_train(copy, COUNT, DIMENSIONS, (wm_projection_plan){WM_CODE_SIZE, 1}, &job->arena,
                                  job, &projection));
    assert_ok(wm_project(&projection, values, COUNT, false, job, codes));

    for (size_t d = 0; d < WM_CODE_SIZE; d++) {
        double squares = 0;
        for (size_t i = 0; i < COUNT; i++)
            squares += codes[i].v[d] * codes[i].v[d];
        assert_near(sqrt(squares / COUNT), 18, 1);
    }
}

RUN_TESTS(CASE(every_binning_kernel_agrees_with_trigonometry),
          CASE(a_neighbourhood_leaves_out_what_another_pass_saw),
          CASE(a_quarter_turn_of_the_axis_moves_each_descriptor_by_a_quarter),
          CASE(nbld_marks_a_lone_bin_as_denser_than_its_three_neighbours),
          CASE(the_grain_follows_walls_through_clutter),
          CASE(projection_evens_out_strong_and_weak_dimensions))
