#include "check.h"

#include "voting/votes.h"

static wm_votes noise(wm_job *job, wm_random *random, size_t count)
{
    const wm_votes votes = {scratch(job, count, sizeof(wm_vote)), count};
    for (uint32_t i = 0; i < count; i++) {
        wm_vote *vote = &votes.items[i];
        *vote = (wm_vote){.query = random_vector(random, 25), .weight = 1, .keypoint = i};
        vote->map = random_vector(random, 300);
        vote->map.z = vote->query.z;
        vote->yaw = wm_random_uniform(random, -M_PI, M_PI);
        vote->query_along = wm_random_uniform(random, 0, 1000);
        vote->map_along = wm_random_uniform(random, 0, 1500);
    }
    return votes;
}

TEST(one_right_vote_in_a_hundred_gives_the_pose_at_any_heading)
{
    wm_random random = {1};
    for (int degrees = -180; degrees <= 180; degrees += 45) {
        const wm_sim3 truth = {wm_rotation_yaw(degrees * WM_DEGREE), random_vector(&random, 200), 1};
        const wm_votes votes = noise(job, &random, 2000);
        for (wm_vote *vote = votes.items; vote < votes.items + 20; vote++) {
            vote->map = wm_add(wm_sim3_apply(truth, vote->query), random_vector(&random, 1));
            vote->yaw = wm_wrap_angle(degrees * WM_DEGREE + wm_random_normal(&random, 3 * WM_DEGREE));
        }

        wm_proposals proposals;
        assert_ok(wm_cluster_poses(votes, (wm_vec3){0}, 4, job, &proposals));
        assert_near(wm_distance(proposals.items[0].T_frame_scene.translation, truth.translation), 0, 0.6);
        assert_near(wm_rotation_between(proposals.items[0].T_frame_scene.rotation, truth.rotation), 0,
                    1.5 * WM_DEGREE);
    }
}

TEST(votes_in_different_frames_never_add_up)
{
    wm_vote votes[4];
    for (uint32_t i = 0; i < WM_COUNT(votes); i++)
        votes[i] = (wm_vote){.query = {i, 0, 0},
                             .map = {i, 0, 0},
                             .weight = 1,
                             .keypoint = i,
                             .submap = i % 2,
                             .frame = i % 2};
    wm_proposals proposals;
    assert_ok(wm_cluster_poses((wm_votes){votes, 4}, (wm_vec3){0}, 4, job, &proposals));

    assert_int_equal(proposals.count, 2);
    assert_near(proposals.items[0].support, 2, 1e-6);
    assert_int_not_equal(proposals.items[0].submap, proposals.items[1].submap);
}

TEST(places_gather_both_forward_and_reverse_travel)
{
    enum {
        NOISE,
        FORWARD,
        REVERSE,
        EACH = 600
    };
    wm_random random = {2};
    const wm_votes votes = noise(job, &random, 20000);
    for (uint32_t i = 0; i < 2 * EACH; i++) {
        wm_vote *vote = &votes.items[i];
        const double along = wm_random_uniform(&random, 0, 300);
        vote->submap = i < EACH ? FORWARD : REVERSE;
        vote->query_along = i < EACH ? 100 + along : 600 + along;
        vote->map_along = (i < EACH ? 200 + along : 1400 - along) + wm_random_normal(&random, 3);
    }

    wm_places places;
    size_t kept[3] = {0};
    assert_ok(wm_segment_places(votes, job, &places));
    for (const wm_place *place = places.items; place < places.items + places.count; place++)
        for (size_t i = 0; i < place->votes.count; i++)
            kept[place->votes.items[i].submap]++;

    assert_in_range(kept[FORWARD], EACH * 9 / 10, EACH);
    assert_in_range(kept[REVERSE], EACH * 9 / 10, EACH);
    assert_in_range(kept[NOISE], 0, votes.count / 20);
}

TEST(no_votes_give_no_places_and_no_poses)
{
    wm_places places;
    wm_proposals proposals;
    assert_ok(wm_segment_places((wm_votes){0}, job, &places));
    assert_ok(wm_cluster_poses((wm_votes){0}, (wm_vec3){0}, 4, job, &proposals));
    assert_int_equal(places.count + proposals.count, 0);
}

RUN_TESTS(CASE(one_right_vote_in_a_hundred_gives_the_pose_at_any_heading),
          CASE(votes_in_different_frames_never_add_up), CASE(places_gather_both_forward_and_reverse_travel),
          CASE(no_votes_give_no_places_and_no_poses))
