/* What clients send: clouds, paths and queries. */
#include "wire.h"

#include "geometry/input.h"
#include "geometry/pose.h"

/* Within this of the origin, a float is good to a quarter of a millimetre. */
static const double FLOAT_REACH_M = 4096;

enum {
    POSE_NUMBERS = 8
};

wm_vec3 wire_get_vector(const Waymark__V1__Vector *message)
{
    return message ? (wm_vec3){message->x, message->y, message->z} : (wm_vec3){0};
}

wm_status wire_put_vector(wire *w, wm_vec3 vector, Waymark__V1__Vector **message)
{
    WIRE_NEW(w, *message, waymark__v1__vector__init);
    (*message)->x = vector.x;
    (*message)->y = vector.y;
    (*message)->z = vector.z;
    return WM_OK;
}

wm_region wire_get_region(const Waymark__V1__Region *message)
{
    return message ? (wm_region){wire_get_vector(message->centre), message->radius_m} : (wm_region){0};
}

wm_status wire_put_region(wire *w, wm_region region, Waymark__V1__Region **message)
{
    WIRE_NEW(w, *message, waymark__v1__region__init);
    (*message)->radius_m = region.radius_m;
    return wire_put_vector(w, region.centre, &(*message)->centre);
}

wm_sensing wire_get_sensing(const Waymark__V1__Sensing *message)
{
    return message ? (wm_sensing){(wm_modality)message->modality, message->no_gravity, message->unknown_scale}
                   : (wm_sensing){0};
}

wm_status wire_put_sensing(wire *w, wm_sensing sensing, Waymark__V1__Sensing **message)
{
    WIRE_NEW(w, *message, waymark__v1__sensing__init);
    (*message)->modality = (Waymark__V1__Modality)sensing.modality;
    (*message)->no_gravity = sensing.no_gravity;
    (*message)->unknown_scale = sensing.unknown_scale;
    return WM_OK;
}

static wm_status get_times(wire *w, const Waymark__V1__Cloud *message, wm_cloud *cloud)
{
    if (message->n_times_s == 0)
        return WM_OK;
    if (message->n_times_s != 1 && message->n_times_s != cloud->count)
        return WM_FAIL(w->error, WM_INVALID,
                       "the cloud has %zu points but %zu times. Give none, one, or one each", cloud->count,
                       message->n_times_s);

    WM_ALLOC(&w->arena, w->error, cloud->times_s, cloud->count);
    for (size_t i = 0; i < cloud->count; i++)
        cloud->times_s[i] = message->times_s[message->n_times_s == 1 ? 0 : i];
    return WM_OK;
}

static wm_status get_attributes(wire *w, const Waymark__V1__Cloud *message, wm_cloud *cloud)
{
    const size_t counts[] = {message->n_intensities, message->n_colours, message->n_labels};
    static const char *const names[] = {"intensities", "colours", "labels"};
    for (size_t i = 0; i < WM_COUNT(counts); i++)
        if (counts[i] != 0 && counts[i] != cloud->count)
            return WM_FAIL(w->error, WM_INVALID,
                           "the cloud has %zu points but %zu %s. Give none, or one each", cloud->count,
                           counts[i], names[i]);

    cloud->intensities = message->n_intensities ? message->intensities : NULL;
    cloud->colours = message->n_colours ? message->colours : NULL;
    cloud->labels = message->n_labels ? message->labels : NULL;
    return WM_OK;
}

static void put_attributes(const wm_cloud *cloud, Waymark__V1__Cloud *message)
{
    message->intensities = cloud->intensities;
    message->n_intensities = cloud->intensities ? cloud->count : 0;
    message->colours = cloud->colours;
    message->n_colours = cloud->colours ? cloud->count : 0;
    message->labels = cloud->labels;
    message->n_labels = cloud->labels ? cloud->count : 0;
}

wm_status wire_get_cloud(wire *w, const Waymark__V1__Cloud *message, wm_cloud *cloud)
{
    *cloud = (wm_cloud){0};
    if (!message)
        return WM_OK;

    const size_t numbers = message->n_offsets + message->n_positions;
    if (message->n_offsets && message->n_positions)
        return WM_FAIL(w->error, WM_INVALID,
                       "the cloud has both offsets and positions. Give one or the other");
    if (numbers % 3 != 0)
        return WM_FAIL(w->error, WM_INVALID, "the cloud has %zu coordinates, which is not three a point",
                       numbers);

    cloud->count = numbers / 3;
    cloud->sensor = wire_get_vector(message->sensor);
    WM_ALLOC(&w->arena, w->error, cloud->points, cloud->count);
    const wm_vec3 origin = wire_get_vector(message->origin);
    const float *offsets = message->offsets;
    const double *positions = message->positions;
    for (size_t i = 0; i < numbers; i += 3)
        cloud->points[i / 3] = message->n_offsets
                                   ? wm_add(origin, (wm_vec3){offsets[i], offsets[i + 1], offsets[i + 2]})
                                   : (wm_vec3){positions[i], positions[i + 1], positions[i + 2]};
    WM_TRY(get_times(w, message, cloud));
    WM_TRY(get_attributes(w, message, cloud));
    return wm_cloud_check(cloud, w->error);
}

static wm_status put_points(wire *w, const wm_cloud *cloud, Waymark__V1__Cloud *message)
{
    wm_box box = wm_box_empty();
    for (size_t i = 0; i < cloud->count; i++)
        wm_box_include(&box, cloud->points[i]);
    if (wm_distance(box.low, box.high) > 2 * FLOAT_REACH_M) {
        message->n_positions = 3 * cloud->count;
        message->positions = (double *)cloud->points;
        return WM_OK;
    }

    /* Near zero the origin stays there, so that points that were floats arrive unchanged. */
    const wm_vec3 centre = wm_box_centre(box);
    const wm_vec3 origin = wm_norm(centre) < FLOAT_REACH_M
                               ? (wm_vec3){0}
                               : (wm_vec3){round(centre.x), round(centre.y), round(centre.z)};
    message->n_offsets = 3 * cloud->count;
    WM_ALLOC(&w->arena, w->error, message->offsets, message->n_offsets);
    for (size_t i = 0; i < cloud->count; i++) {
        const wm_vec3 offset = wm_sub(cloud->points[i], origin);
        message->offsets[3 * i] = (float)offset.x;
        message->offsets[3 * i + 1] = (float)offset.y;
        message->offsets[3 * i + 2] = (float)offset.z;
    }
    return wire_put_vector(w, origin, &message->origin);
}

wm_status wire_put_cloud(wire *w, const wm_cloud *cloud, Waymark__V1__Cloud **message)
{
    WM_TRY(wm_cloud_check(cloud, w->error));
    WIRE_NEW(w, *message, waymark__v1__cloud__init);
    WM_TRY(put_points(w, cloud, *message));
    put_attributes(cloud, *message);

    if (cloud->times_s && cloud->count > 0) {
        size_t same = 1;
        while (same < cloud->count && cloud->times_s[same] == cloud->times_s[0])
            same++;
        (*message)->times_s = cloud->times_s;
        (*message)->n_times_s = same == cloud->count ? 1 : cloud->count;
    }
    return wire_put_vector(w, cloud->sensor, &(*message)->sensor);
}

wm_status wire_get_path(wire *w, const Waymark__V1__Path *message, wm_path *path)
{
    *path = (wm_path){0};
    if (!message)
        return WM_OK;
    if (message->n_poses % POSE_NUMBERS != 0)
        return WM_FAIL(w->error, WM_INVALID, "the path has %zu numbers, which is not eight a pose",
                       message->n_poses);

    path->count = message->n_poses / POSE_NUMBERS;
    WM_ALLOC(&w->arena, w->error, path->poses, path->count);
    for (size_t i = 0; i < path->count; i++) {
        const double *v = message->poses + POSE_NUMBERS * i;
        path->poses[i] = (wm_stamped_pose){
            v[0], {wm_rotation_from_quaternion((wm_quaternion){v[4], v[5], v[6], v[7]}), {v[1], v[2], v[3]}}};
    }
    return wm_path_check(*path, w->error);
}

wm_status wire_put_path(wire *w, wm_path path, Waymark__V1__Path **message)
{
    WM_TRY(wm_path_check(path, w->error));
    WIRE_NEW(w, *message, waymark__v1__path__init);
    WM_ALLOC(&w->arena, w->error, (*message)->poses, POSE_NUMBERS * path.count);
    for (size_t i = 0; i < path.count; i++) {
        const wm_vec3 p = path.poses[i].pose.translation;
        const wm_quaternion q = wm_rotation_to_quaternion(path.poses[i].pose.rotation);
        const double numbers[POSE_NUMBERS] = {path.poses[i].time_s, p.x, p.y, p.z, q.x, q.y, q.z, q.w};
        for (size_t n = 0; n < POSE_NUMBERS; n++)
            (*message)->poses[(*message)->n_poses++] = numbers[n];
    }
    return WM_OK;
}

wm_status wire_get_query(wire *w, const Waymark__V1__Locate *message, wm_query *query)
{
    const wm_region prior = wire_get_region(message->prior);
    *query = (wm_query){.sensing = wire_get_sensing(message->sensing),
                        .prior = {prior.centre, prior.radius_m},
                        .method = message->method};
    WM_TRY(wire_get_cloud(w, message->cloud, &query->cloud));
    return wire_get_path(w, message->path, &query->path);
}

wm_status wire_put_query(wire *w, const char *map, const wm_query *query, Waymark__V1__Locate **message)
{
    WIRE_NEW(w, *message, waymark__v1__locate__init);
    (*message)->map = (char *)map;
    (*message)->method = (char *)query->method;
    /* No method reads a query's intensities or colours, so they are not sent. */
    wm_cloud cloud = query->cloud;
    cloud.intensities = NULL;
    cloud.colours = NULL;
    WM_TRY(wire_put_cloud(w, &cloud, &(*message)->cloud));
    WM_TRY(wire_put_path(w, query->path, &(*message)->path));
    WM_TRY(wire_put_sensing(w, query->sensing, &(*message)->sensing));
    return wire_put_region(w, (wm_region){query->prior.position, query->prior.radius_m}, &(*message)->prior);
}
