/* The client's calls for robots that contribute to a map, and for a fleet's back end. */
#ifndef WAYMARK_CLIENT_FLEET_H
#define WAYMARK_CLIENT_FLEET_H

#include <waymark/client.h>

/* One run's stream into a map. It owns nothing, and outlives any number of reconnections. */
typedef struct wm_stream {
    char map[WM_NAME_SIZE];
    wm_session_info session; /* as of the last reply; its alignment is T_map_odom */
    uint64_t bytes_sent;     /* in submaps that were acknowledged */
} wm_stream;

/* Opens a run, and makes an empty map if there is none of that name; `cell_m` is then its cell, or 0 to
 * derive it. An empty `run->run` gets a new, random name, which is right for a robot whose odometry has just
 * started. Give an earlier name only to carry on with the same odometry frame. */
WM_API wm_status wm_client_open_session(wm_client *client, const char *map, const wm_run_name *run,
                                        double cell_m, wm_stream *stream, wm_error *error);

/* Returns once the submap is durable. Linking follows in the background, so the stream's session may not
 * count it yet. Sending it again changes nothing. */
WM_API wm_status wm_client_add_submap(wm_client *client, wm_stream *stream, const wm_odometry_submap *submap,
                                      wm_error *error);

/* Returns once everything stored so far is linked and optimised, and brings the stream's session up to date.
 */
WM_API wm_status wm_client_settle(wm_client *client, wm_stream *stream, wm_error *error);

/* Free the arrays with free. */
WM_API wm_status wm_client_list_sessions(wm_client *client, const char *map, wm_session_info **sessions,
                                         size_t *count, wm_error *error);
WM_API wm_status wm_client_list_constraints(wm_client *client, const char *map,
                                            wm_constraint_info **constraints, size_t *count, wm_error *error);

/* Each returns once the map has been optimised without it. Removing a session removes all its runs. */
WM_API wm_status wm_client_remove_session(wm_client *client, const char *map, const char *session,
                                          wm_error *error);
WM_API wm_status wm_client_remove_constraint(wm_client *client, const char *map, uint64_t id,
                                             wm_error *error);

/* What to export. Zero is everything, without points. */
typedef struct wm_selection {
    const char *session, *frame;
    bool points;
    wm_region region; /* of the points */
} wm_selection;

/* A submap, or a piece of the survey, where the map now has it. It is valid only during the visit. */
typedef struct wm_part {
    const char *session, *run, *frame;
    wm_cloud cloud;
    wm_path path;
} wm_part;

/* Visits each selected part, in the order that they were stored, until `visit` fails. It must not use the
 * client. */
WM_API wm_status wm_client_export(wm_client *client, const char *map, const wm_selection *selection,
                                  wm_status (*visit)(void *context, const wm_part *part, wm_error *error),
                                  void *context, wm_error *error);

/* As wm_map_graph. Free `*text` with free. */
WM_API wm_status wm_client_export_graph(wm_client *client, const char *map, char **text, wm_error *error);

typedef enum wm_event_kind {
    WM_POSES_CORRECTED = 0,
    WM_SESSION_LINKED = 1,
    WM_FRAMES_MERGED = 2, /* one for each run that changed frame */
    WM_SESSION_UNLINKED = 3,
} wm_event_kind;

typedef struct wm_event {
    wm_event_kind kind;
    char map[WM_NAME_SIZE], session[WM_NAME_SIZE], frame[WM_NAME_SIZE], former_frame[WM_NAME_SIZE];
    double moved_m; /* the largest correction */
} wm_event;

/* Waits up to `timeout_ms` for the next event of any map, and fails with WM_DEADLINE if none comes. The first
 * call subscribes; events from before it, or from while the daemon was out of reach, are not seen. */
WM_API wm_status wm_client_next_event(wm_client *client, double timeout_ms, wm_event *event, wm_error *error);

#endif
