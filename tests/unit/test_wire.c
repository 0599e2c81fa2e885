#include "sites.h"

#include "wire.h"

static wm_odometry_submap round_trip(wm_job *job, wm_odometry_submap sent, wm_modality modality, size_t *size)
{
    wire w = {job->arena, job->error};
    Waymark__V1__Submap *message;
    uint8_t *bytes;
    wm_odometry_submap received;
    assert_ok(wire_put_submap(&w, &sent, modality, &message));
    assert_ok(wire_pack(&w, message, &bytes, size));
    assert_ok(wire_unpack(&w, &waymark__v1__submap__descriptor, bytes, *size, &message));
    assert_ok(wire_get_submap(&w, message, &received));
    job->arena = w.arena;
    return received;
}

static double farthest_from(const wm_cloud *these, const wm_cloud *those)
{
    double farthest = 0;
    for (size_t i = 0; i < these->count; i += 37) {
        double nearest = INFINITY;
        for (size_t j = 0; j < those->count; j++)
            if (these->times_s[i] == those->times_s[j])
                nearest = fmin(nearest, wm_distance(these->points[i], those->points[j]));
        farthest = fmax(farthest, nearest);
    }
    return farthest;
}

TEST(packed_points_keep_their_place_and_their_pose_in_a_quarter_of_the_bytes_of_floats)
{
    for (wm_modality modality = WM_LASER; modality <= WM_VISION; modality++) {
        wm_run run =
            drive(job, town(job, 1), modality, modality == WM_LASER ? 8 : 2, ROUTE({10, 0, 2}, {26, 0, 2}));
        wm_run_move(&run, wm_sim3_shift((wm_vec3){5e5, 5e6, 300}));
        size_t size;
        const wm_odometry_submap received =
            round_trip(job, (wm_odometry_submap){.cloud = run.cloud, .path = run.path}, modality, &size);

        assert_near(farthest_from(&received.cloud, &run.cloud), 0, 0.06);
        assert_near(farthest_from(&run.cloud, &received.cloud), 0, modality == WM_LASER ? 0.35 : 0.06);
        assert_true(size < run.cloud.count * sizeof(float[4]) / 4 + run.path.count * sizeof(double[8]));
    }
}

TEST(only_printable_utf8_passes_as_a_name)
{
    const char *const bad[] = {"a\tb",    "\x7f", "\xc2\x9b", "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80",
                               "\xe2\x82"};
    assert_ok(wire_check_name("map", "Z\xc3\xbcrich \xe6\x9d\xb1 \xf0\x9f\xa4\x96", job->error));
    for (size_t i = 0; i < WM_COUNT(bad); i++)
        assert_fails(wire_check_name("map", bad[i], job->error), WM_INVALID, "not UTF-8");
}

RUN_TESTS(CASE(packed_points_keep_their_place_and_their_pose_in_a_quarter_of_the_bytes_of_floats),
          CASE(only_printable_utf8_passes_as_a_name))
