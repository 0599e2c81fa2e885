#include "sim/world.h"

void wm_world_add(wm_world *world, wm_shape shape)
{
    if (world->count < WM_MAX_SHAPES)
        world->shapes[world->count++] = shape;
}

static void add_tree(wm_world *world, wm_random *random, wm_vec3 foot)
{
    const double height = wm_random_uniform(random, 2.5, 5);
    const double crown = wm_random_uniform(random, 1.2, 2.6);
    wm_world_add(world, (wm_shape){WM_POLE, {foot.x, foot.y, height / 2}, {0.22, 0.22, height / 2}, 0, 0.6});
    wm_world_add(
        world,
        (wm_shape){WM_FOLIAGE, {foot.x, foot.y, height + 0.6 * crown}, {crown, crown, crown}, 0, 0.35});
}

/* One side of one street, which runs along x in `T`'s frame with the houses at positive y. */
static void add_street_side(wm_world *world, wm_random *random, wm_sim3 T, double yaw)
{
    const double end = WM_BLOCK_M - 9;
    double x = 9;
    while (x < end - 6) {
        const double width = fmin(wm_random_uniform(random, 7, 17), end - x);
        const double setback = wm_random_uniform(random, 7.5, 13);
        const double height = wm_random_uniform(random, 4, 13);
        const double texture = pow(wm_random_uniform(random, 0.15, 1), 2);
        const wm_vec3 centre = wm_sim3_apply(T, (wm_vec3){x + width / 2, setback + 5, height / 2});
        wm_world_add(
            world,
            (wm_shape){
                WM_BOX, centre, {width / 2, 5, height / 2}, yaw + wm_random_normal(random, 0.03), texture});
        x += width + wm_random_uniform(random, 0.5, 7);
    }

    x = wm_random_uniform(random, 8, 14);
    while (x < end) {
        const size_t kind = wm_random_below(random, 5);
        const wm_vec3 kerb = wm_sim3_apply(T, (wm_vec3){x, wm_random_uniform(random, 5.5, 7), 0});
        if (kind < 2)
            wm_world_add(
                world, (wm_shape){WM_BOX, wm_sim3_apply(T, (wm_vec3){x, 4, 0.8}), {2.1, 0.9, 0.7}, yaw, 0.9});
        else if (kind < 4)
            add_tree(world, random, kerb);
        else
            wm_world_add(world, (wm_shape){WM_POLE, {kerb.x, kerb.y, 3}, {0.12, 0.12, 3}, 0, 0.9});
        x += wm_random_uniform(random, 5, 14);
    }
}

void wm_world_add_town(wm_world *world, uint64_t seed, wm_vec3 corner, int blocks)
{
    static const wm_vec3 STARTS[] = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}};
    wm_random random = {seed};
    for (int row = -1; row <= blocks; row++) {
        for (int column = -1; column <= blocks; column++) {
            for (int side = 0; side < 4; side++) {
                const wm_vec3 start = wm_times(wm_add((wm_vec3){column, row, 0}, STARTS[side]), WM_BLOCK_M);
                add_street_side(world, &random,
                                (wm_sim3){wm_rotation_yaw(side * M_PI_2), wm_add(corner, start), 1},
                                side * M_PI_2);
            }
        }
    }
}

void wm_world_add_forest(wm_world *world, uint64_t seed, double side_m)
{
    const double area_per_tree = 70;
    wm_random random = {seed};
    for (int i = 0; i < (int)(side_m * side_m / area_per_tree); i++) {
        const double x = wm_random_uniform(&random, 0, side_m);
        add_tree(world, &random, (wm_vec3){x, wm_random_uniform(&random, 0, side_m), 0});
    }
}

void wm_world_add_corridor(wm_world *world, double length_m, double width_m)
{
    for (int side = -1; side <= 1; side += 2)
        wm_world_add(
            world,
            (wm_shape){WM_BOX, {length_m / 2, side * width_m / 2, 1.5}, {length_m / 2, 0.1, 1.5}, 0, 0.5});
}

void wm_world_add_office(wm_world *world, uint64_t seed)
{
    wm_world_add(world, (wm_shape){WM_BOX, {15, 5, 3}, {15, 5, 0.1}, 0, 0.1});
    wm_random random = {seed};
    for (int side = 0; side < 2; side++) {
        wm_world_add(world, (wm_shape){WM_BOX, {15, 10.0 * side, 1.5}, {15, 0.1, 1.5}, 0, 0.3});
        wm_world_add(world, (wm_shape){WM_BOX, {30.0 * side, 5, 1.5}, {0.1, 5, 1.5}, 0, 0.3});
        for (int i = 0; i < 24; i++) {
            const double x = wm_random_uniform(&random, 1, 29);
            const double y = 5 + (side ? 1 : -1) * wm_random_uniform(&random, 1.8, 4.5);
            const double half_height = i < 5 ? 1.5 : wm_random_uniform(&random, 0.35, 1);
            const double half_width = i < 5 ? 0.06 : wm_random_uniform(&random, 0.2, 0.8);
            wm_world_add(
                world,
                (wm_shape){WM_BOX, {x, y, half_height}, {half_width, i < 5 ? 1 : 0.35, half_height}, 0, 0.8});
        }
    }
}

static void clip_to_slab(double from, double direction, double half, double *enter, double *leave)
{
    const double slope = fabs(direction) > 1e-12 ? direction : 1e-12;
    *enter = fmax(*enter, (-copysign(half, slope) - from) / slope);
    *leave = fmin(*leave, (copysign(half, slope) - from) / slope);
}

static void clip_to_ball(wm_vec3 from, wm_vec3 direction, double radius, double *enter, double *leave)
{
    const double a = wm_dot(direction, direction) + 1e-12;
    const double nearest = -wm_dot(from, direction) / a;
    const double half_chord_squared = nearest * nearest - (wm_dot(from, from) - radius * radius) / a;
    *enter = half_chord_squared < 0 ? INFINITY : fmax(*enter, nearest - sqrt(half_chord_squared));
    *leave = half_chord_squared < 0 ? 0 : fmin(*leave, nearest + sqrt(half_chord_squared));
}

double wm_shape_hit(const wm_shape *shape, wm_vec3 from, wm_vec3 direction, wm_random *random)
{
    const wm_mat3 unturn = wm_rotation_yaw(-shape->yaw);
    const wm_vec3 p = wm_mat3_apply(unturn, wm_sub(from, shape->centre));
    const wm_vec3 d = wm_mat3_apply(unturn, direction);
    double enter = -INFINITY;
    double leave = INFINITY;
    clip_to_slab(p.z, d.z, shape->half.z, &enter, &leave);

    if (shape->kind == WM_BOX) {
        clip_to_slab(p.x, d.x, shape->half.x, &enter, &leave);
        clip_to_slab(p.y, d.y, shape->half.y, &enter, &leave);
    } else if (shape->kind == WM_POLE) {
        clip_to_ball((wm_vec3){p.x, p.y, 0}, (wm_vec3){d.x, d.y, 0}, shape->half.x, &enter, &leave);
    } else {
        const double mean_depth_m = 0.5;
        clip_to_ball(p, d, shape->half.x, &enter, &leave);
        enter -= mean_depth_m * log(1 - wm_random_uniform(random, 0, 1));
    }
    return enter > 0 && enter < leave ? enter : INFINITY;
}
