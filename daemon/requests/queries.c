/* Requests that read a map. */
#include "handlers.h"

#include <stdio.h>

/* Bounds a sample's reply to a few megabytes. */
static const uint32_t MAX_SAMPLE_POINTS = 400000;

/* Replies borrow from the values that they are made of, so those have to last as long. */
static wm_status keep_answer(wire *w, const wm_answer *answer, wm_answer **kept)
{
    WM_ALLOC(&w->arena, w->error, *kept, 1);
    **kept = *answer;
    WM_ALLOC(&w->arena, w->error, (*kept)->stretches, answer->stretch_count);
    for (size_t i = 0; i < answer->stretch_count; i++)
        (*kept)->stretches[i] = answer->stretches[i];
    return WM_OK;
}

wm_status handle_locate(service *s, exchange *x)
{
    wm_query query;
    wm_map *map;
    WM_TRY(wire_get_query(&x->wire, x->request->locate, &query));
    if (query.cloud.count > x->limits.query_points)
        return WM_FAIL(x->wire.error, WM_TOO_LARGE,
                       "the query has %zu points, and the limit is %u. Thin the cloud", query.cloud.count,
                       x->limits.query_points);
    WM_TRY(catalog_snapshot(&s->catalog, x->request->locate->map, &map, x->wire.error));

    wm_answer answer;
    wm_answer *kept = NULL;
    question q = {map, x->request->locate->map, x->caller.name, &query, x->control, 0};
    wm_status status = history_locate(&s->history, &q, &answer, x->wire.error);
    if (status == WM_OK)
        status = keep_answer(&x->wire, &answer, &kept);
    wm_answer_free(&answer);
    wm_map_release(map);
    WM_TRY(status);

    x->reply.body_case = WAYMARK__V1__REPLY__BODY_ANSWER;
    return wire_put_answer(&x->wire, kept, &x->reply.answer);
}

wm_status reply_done(exchange *x)
{
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_DONE;
    WIRE_NEW(&x->wire, x->reply.done, waymark__v1__done__init);
    return WM_OK;
}

static wm_status reply_with_infos(const wm_map_info *infos, size_t count, exchange *x)
{
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_MAPS;
    WIRE_NEW(&x->wire, x->reply.maps, waymark__v1__maps__init);
    WM_ALLOC(&x->wire.arena, x->wire.error, x->reply.maps->maps, count);
    x->reply.maps->n_maps = count;
    for (size_t i = 0; i < count; i++)
        WM_TRY(wire_put_map_info(&x->wire, &infos[i], &x->reply.maps->maps[i]));
    return WM_OK;
}

wm_status reply_with_map(service *s, const char *name, exchange *x)
{
    wm_map_info *info;
    wm_map *map;
    WM_ALLOC(&x->wire.arena, x->wire.error, info, 1);
    WM_TRY(catalog_snapshot(&s->catalog, name, &map, x->wire.error));
    *info = wm_map_describe(map);
    wm_map_release(map);

    snprintf(info->name, sizeof info->name, "%s", name);
    return reply_with_infos(info, 1, x);
}

wm_status handle_list_maps(service *s, exchange *x)
{
    if (*x->request->list_maps->map)
        return reply_with_map(s, x->request->list_maps->map, x);

    wm_map_info *infos;
    size_t count;
    WM_TRY(catalog_list(&s->catalog, &x->wire.arena, &infos, &count, x->wire.error));
    return reply_with_infos(infos, count, x);
}

static wm_status reply_with_cloud(wm_cloud cloud, exchange *x)
{
    const wm_vec3 *points = cloud.points;
    WM_ALLOC(&x->wire.arena, x->wire.error, cloud.points, cloud.count);
    for (size_t i = 0; i < cloud.count; i++)
        cloud.points[i] = points[i];
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_CLOUD;
    return wire_put_cloud(&x->wire, &cloud, &x->reply.cloud);
}

wm_status handle_sample_map(service *s, exchange *x)
{
    const Waymark__V1__SampleMap *request = x->request->sample_map;
    wm_map *map;
    WM_TRY(catalog_snapshot(&s->catalog, request->map, &map, x->wire.error));

    wm_cloud sample;
    wm_status status = wm_map_sample(map, wire_get_region(request->region),
                                     WM_MIN(request->limit, MAX_SAMPLE_POINTS), &sample, x->wire.error);
    if (status == WM_OK)
        status = reply_with_cloud(sample, x);
    wm_cloud_free(&sample);
    wm_map_release(map);
    return status;
}
