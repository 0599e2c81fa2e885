/* The client's calls about the daemon and its maps. */
#include "connection.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* At most 12 MB a piece, well inside the limit on a request. */
static const size_t PIECE_POINTS = 1 << 18;

wm_status wm_client_status(wm_client *client, wm_server_status *status, wm_error *error)
{
    client_begin(client, WAYMARK__V1__REQUEST__BODY_STATUS, error);
    WIRE_NEW(&client->wire, client->request.status, waymark__v1__status__init);
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_STATUS, false));

    const Waymark__V1__ServerStatus *s = client->reply->status;
    *status = (wm_server_status){.workers = s->workers,
                                 .maps = s->maps,
                                 .queued = s->queued,
                                 .answered = s->answered,
                                 .uptime_s = s->uptime_s};
    snprintf(status->version, sizeof status->version, "%s", s->version);
    return WM_OK;
}

wm_status wm_client_locate(wm_client *client, const char *map, const wm_query *query, wm_answer *answer,
                           wm_error *error)
{
    *answer = (wm_answer){0};
    client_begin(client, WAYMARK__V1__REQUEST__BODY_LOCATE, error);
    WM_TRY(wire_put_query(&client->wire, map, query, &client->request.locate));
    return client_exchange_for_answer(client, answer);
}

static wm_cloud piece_from(const wm_cloud *cloud, size_t start)
{
    return (wm_cloud){.points = cloud->points + start,
                      .times_s = cloud->times_s ? cloud->times_s + start : NULL,
                      .count = WM_MIN(cloud->count - start, PIECE_POINTS),
                      .sensor = cloud->sensor,
                      .intensities = cloud->intensities ? cloud->intensities + start : NULL,
                      .colours = cloud->colours ? cloud->colours + start : NULL,
                      .labels = cloud->labels ? cloud->labels + start : NULL};
}

wm_status wm_client_upload(wm_client *client, wm_upload *upload, const wm_cloud *cloud, wm_error *error)
{
    if (!*upload->name)
        WM_TRY(wire_random_name(upload->name, error));

    for (size_t start = 0; start < cloud->count; start += PIECE_POINTS) {
        const wm_cloud piece = piece_from(cloud, start);
        client_begin(client, WAYMARK__V1__REQUEST__BODY_ADD_PIECE, error);
        WIRE_NEW(&client->wire, client->request.add_piece, waymark__v1__add_piece__init);
        client->request.add_piece->upload = upload->name;
        client->request.add_piece->number = upload->pieces;
        WM_TRY(wire_put_cloud(&client->wire, &piece, &client->request.add_piece->cloud));
        WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_DONE, false));
        upload->pieces++;
    }
    return WM_OK;
}

static wm_status exchange_for_one_map(wm_client *client, bool patient, wm_map_info *info)
{
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_MAPS, patient));
    if (client->reply->maps->n_maps != 1)
        return WM_FAIL(client->wire.error, WM_INTERNAL, "the daemon described %zu maps instead of one",
                       client->reply->maps->n_maps);
    *info = wire_get_map_info(client->reply->maps->maps[0]);
    return WM_OK;
}

wm_status wm_client_add_map(wm_client *client, const char *map, const wm_upload *upload, wm_path path,
                            const wm_map_options *options, bool replace, wm_map_info *info, wm_error *error)
{
    if (upload->pieces == 0)
        return WM_FAIL(error, WM_INVALID, "the survey has no points");

    client_begin(client, WAYMARK__V1__REQUEST__BODY_ADD_MAP, error);
    WIRE_NEW(&client->wire, client->request.add_map, waymark__v1__add_map__init);
    Waymark__V1__AddMap *request = client->request.add_map;
    request->map = (char *)map;
    request->upload = (char *)upload->name;
    request->pieces = upload->pieces;
    request->replace = replace;
    if (options) {
        request->modality = (Waymark__V1__Modality)options->modality;
        request->method = (char *)options->method;
        request->matcher = (char *)options->matcher;
        request->cell_m = options->cell_m;
    }
    WM_TRY(wire_put_path(&client->wire, path, &request->path));
    return exchange_for_one_map(client, true, info);
}

static wm_status begin_listing(wm_client *client, const char *map, wm_error *error)
{
    client_begin(client, WAYMARK__V1__REQUEST__BODY_LIST_MAPS, error);
    WIRE_NEW(&client->wire, client->request.list_maps, waymark__v1__list_maps__init);
    client->request.list_maps->map = (char *)map;
    return WM_OK;
}

wm_status wm_client_map_info(wm_client *client, const char *map, wm_map_info *info, wm_error *error)
{
    WM_TRY(wire_check_name("map", map, error));
    WM_TRY(begin_listing(client, map, error));
    return exchange_for_one_map(client, false, info);
}

wm_status wm_client_list_maps(wm_client *client, wm_map_info **infos, size_t *count, wm_error *error)
{
    *infos = NULL;
    *count = 0;
    WM_TRY(begin_listing(client, "", error));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_MAPS, false));

    const Waymark__V1__Maps *maps = client->reply->maps;
    *infos = calloc(maps->n_maps + 1, sizeof **infos);
    if (!*infos)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    for (; *count < maps->n_maps; ++*count)
        (*infos)[*count] = wire_get_map_info(maps->maps[*count]);
    return WM_OK;
}

wm_status wm_client_remove_map(wm_client *client, const char *map, wm_error *error)
{
    client_begin(client, WAYMARK__V1__REQUEST__BODY_REMOVE_MAP, error);
    WIRE_NEW(&client->wire, client->request.remove_map, waymark__v1__remove_map__init);
    client->request.remove_map->map = (char *)map;

    return client_exchange_removal(client);
}

wm_status wm_client_sample_map(wm_client *client, const char *map, wm_region region, size_t limit,
                               wm_cloud *sample, wm_error *error)
{
    *sample = (wm_cloud){0};
    client_begin(client, WAYMARK__V1__REQUEST__BODY_SAMPLE_MAP, error);
    WIRE_NEW(&client->wire, client->request.sample_map, waymark__v1__sample_map__init);
    client->request.sample_map->map = (char *)map;
    client->request.sample_map->limit = (uint32_t)WM_MIN(limit, (size_t)UINT32_MAX);
    WM_TRY(wire_put_region(&client->wire, region, &client->request.sample_map->region));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_CLOUD, false));

    wm_cloud borrowed;
    WM_TRY(wire_get_cloud(&client->wire, client->reply->cloud, &borrowed));
    sample->points = calloc(borrowed.count + 1, sizeof *sample->points);
    if (!sample->points)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    for (; sample->count < borrowed.count; sample->count++)
        sample->points[sample->count] = borrowed.points[sample->count];
    return WM_OK;
}
