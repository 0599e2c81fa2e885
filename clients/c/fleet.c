/* The client's calls about sessions. */
#include "connection.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <waymark/client_fleet.h>

wm_status wm_client_open_session(wm_client *client, const char *map, const wm_run_name *run, double cell_m,
                                 wm_stream *stream, wm_error *error)
{
    WM_TRY(wire_check_name("map", map, error));
    *stream = (wm_stream){.session.run = *run};
    snprintf(stream->map, sizeof stream->map, "%s", map);
    if (!*stream->session.run.run)
        WM_TRY(wire_random_name(stream->session.run.run, error));

    client_begin(client, WAYMARK__V1__REQUEST__BODY_OPEN_SESSION, error);
    WIRE_NEW(&client->wire, client->request.open_session, waymark__v1__open_session__init);
    client->request.open_session->map = stream->map;
    client->request.open_session->cell_m = cell_m;
    WM_TRY(wire_put_run(&client->wire, &stream->session.run, &client->request.open_session->run));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_SESSION, true));
    return wire_get_session(&client->wire, client->reply->session, &stream->session);
}

wm_status wm_client_add_submap(wm_client *client, wm_stream *stream, const wm_odometry_submap *submap,
                               wm_error *error)
{
    client_begin(client, WAYMARK__V1__REQUEST__BODY_ADD_SUBMAP, error);
    WIRE_NEW(&client->wire, client->request.add_submap, waymark__v1__add_submap__init);
    client->request.add_submap->map = stream->map;
    WM_TRY(wire_put_run(&client->wire, &stream->session.run, &client->request.add_submap->run));
    WM_TRY(wire_put_submap(&client->wire, submap, stream->session.run.sensing.modality,
                           &client->request.add_submap->submap));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_SESSION, false));

    stream->bytes_sent += waymark__v1__request__get_packed_size(&client->request);
    return wire_get_session(&client->wire, client->reply->session, &stream->session);
}

wm_status wm_client_settle(wm_client *client, wm_stream *stream, wm_error *error)
{
    WM_TRY(client_begin_about(client, WAYMARK__V1__REQUEST__BODY_SETTLE, stream->map, &client->request.settle,
                              error));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_SESSIONS, true));
    for (size_t i = 0; i < client->reply->sessions->n_sessions; i++) {
        wm_session_info info;
        WM_TRY(wire_get_session(&client->wire, client->reply->sessions->sessions[i], &info));
        if (strcmp(info.run.session, stream->session.run.session) == 0 &&
            strcmp(info.run.run, stream->session.run.run) == 0)
            stream->session = info;
    }
    return WM_OK;
}

wm_status wm_client_list_sessions(wm_client *client, const char *map, wm_session_info **sessions,
                                  size_t *count, wm_error *error)
{
    *sessions = NULL;
    *count = 0;
    WM_TRY(client_begin_about(client, WAYMARK__V1__REQUEST__BODY_LIST_SESSIONS, map,
                              &client->request.list_sessions, error));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_SESSIONS, false));

    const Waymark__V1__Sessions *reply = client->reply->sessions;
    wm_session_info *read = calloc(reply->n_sessions + 1, sizeof *read);
    wm_status status = read ? WM_OK : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    for (size_t i = 0; i < reply->n_sessions && status == WM_OK; i++)
        status = wire_get_session(&client->wire, reply->sessions[i], &read[i]);
    if (status != WM_OK) {
        free(read);
        return status;
    }
    *sessions = read;
    *count = reply->n_sessions;
    return WM_OK;
}

wm_status wm_client_list_constraints(wm_client *client, const char *map, wm_constraint_info **constraints,
                                     size_t *count, wm_error *error)
{
    *constraints = NULL;
    *count = 0;
    WM_TRY(client_begin_about(client, WAYMARK__V1__REQUEST__BODY_LIST_CONSTRAINTS, map,
                              &client->request.list_constraints, error));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_CONSTRAINTS, false));

    const Waymark__V1__Constraints *reply = client->reply->constraints;
    *constraints = calloc(reply->n_constraints + 1, sizeof **constraints);
    if (!*constraints)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    for (; *count < reply->n_constraints; ++*count)
        (*constraints)[*count] = wire_get_constraint(reply->constraints[*count]);
    return WM_OK;
}

wm_status wm_client_remove_session(wm_client *client, const char *map, const char *session, wm_error *error)
{
    client_begin(client, WAYMARK__V1__REQUEST__BODY_REMOVE_SESSION, error);
    WIRE_NEW(&client->wire, client->request.remove_session, waymark__v1__remove_session__init);
    client->request.remove_session->map = (char *)map;
    client->request.remove_session->session = (char *)session;
    return client_exchange_removal(client);
}

wm_status wm_client_remove_constraint(wm_client *client, const char *map, uint64_t id, wm_error *error)
{
    client_begin(client, WAYMARK__V1__REQUEST__BODY_REMOVE_CONSTRAINT, error);
    WIRE_NEW(&client->wire, client->request.remove_constraint, waymark__v1__remove_constraint__init);
    client->request.remove_constraint->map = (char *)map;
    client->request.remove_constraint->id = id;
    return client_exchange_removal(client);
}

wm_status wm_client_export(wm_client *client, const char *map, const wm_selection *selection,
                           wm_status (*visit)(void *context, const wm_part *part, wm_error *error),
                           void *context, wm_error *error)
{
    for (int64_t after = 0;;) {
        client_begin(client, WAYMARK__V1__REQUEST__BODY_EXPORT_PART, error);
        WIRE_NEW(&client->wire, client->request.export_part, waymark__v1__export__init);
        Waymark__V1__Export *request = client->request.export_part;
        request->map = (char *)map;
        request->session = (char *)selection->session;
        request->frame = (char *)selection->frame;
        request->points = selection->points;
        request->after = after;
        WM_TRY(wire_put_region(&client->wire, selection->region, &request->region));
        WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_PART, false));

        const Waymark__V1__Part *reply = client->reply->part;
        if (reply->position <= after)
            return WM_OK;
        after = reply->position;

        wm_part part = {.session = reply->session, .run = reply->run, .frame = reply->frame};
        WM_TRY(wire_get_cloud(&client->wire, reply->cloud, &part.cloud));
        WM_TRY(wire_get_path(&client->wire, reply->path, &part.path));
        WM_TRY(visit(context, &part, error));
    }
}

wm_status wm_client_export_graph(wm_client *client, const char *map, char **text, wm_error *error)
{
    WM_TRY(client_begin_about(client, WAYMARK__V1__REQUEST__BODY_EXPORT_GRAPH, map,
                              &client->request.export_graph, error));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_GRAPH, false));
    *text = strdup(client->reply->graph);
    return *text ? WM_OK : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
}
