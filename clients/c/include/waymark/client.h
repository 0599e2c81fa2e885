/* Talks to a waymarkd. It needs only ZeroMQ and protobuf-c.
 *
 * Calls block. A client is for one thread at a time. It connects in the background, reconnects by itself,
 * sends a request again if the connection broke under it, and waits its turn when the daemon is busy. */
#ifndef WAYMARK_CLIENT_H
#define WAYMARK_CLIENT_H

#include <waymark/values.h>

#define WM_DEFAULT_ENDPOINT "tcp://127.0.0.1:7461"

typedef struct wm_client wm_client;

typedef struct wm_client_options {
    double timeout_ms;         /* for a reply, and the daemon's deadline; 0: 30 s. Indexing has no limit */
    double connect_timeout_ms; /* how long a call waits while no daemon is connected; 0: 3 s */
    /* For a daemon that uses keys, both of these, as `waymark keygen` writes them. Otherwise NULL. */
    const char *key_file;        /* this client's secret key */
    const char *server_key_file; /* the daemon's public key */
} wm_client_options;

typedef struct wm_server_status {
    char version[WM_NAME_SIZE];
    uint32_t workers, maps, queued;
    uint64_t answered;
    double uptime_s;
} wm_server_status;

/* `endpoint` and `options` may be NULL, for the defaults. It succeeds whether or not a daemon is there yet.
 * The endpoint may be a list of replicas with commas between them; the client stays with one until it fails.
 */
WM_API wm_status wm_client_create(const char *endpoint, const wm_client_options *options, wm_client **client,
                                  wm_error *error);

/* Takes NULL. */
WM_API void wm_client_destroy(wm_client *client);

WM_API wm_status wm_client_status(wm_client *client, wm_server_status *status, wm_error *error);

/* As wm_locate. Free the answer with wm_answer_free. */
WM_API wm_status wm_client_locate(wm_client *client, const char *map, const wm_query *query,
                                  wm_answer *answer, wm_error *error);

/* A survey on its way to a daemon. It starts zeroed, and owns nothing. */
typedef struct wm_upload {
    char name[WM_NAME_SIZE];
    uint32_t pieces;
} wm_upload;

/* Sends a part of a survey, of any size, in the map's frame. */
WM_API wm_status wm_client_upload(wm_client *client, wm_upload *upload, const wm_cloud *cloud,
                                  wm_error *error);

/* Makes a map of what was uploaded, and returns once it is stored and can be queried. `path` may be empty,
 * and `options` NULL. With `replace`, it takes the place of any map of that name. */
WM_API wm_status wm_client_add_map(wm_client *client, const char *map, const wm_upload *upload, wm_path path,
                                   const wm_map_options *options, bool replace, wm_map_info *info,
                                   wm_error *error);

WM_API wm_status wm_client_map_info(wm_client *client, const char *map, wm_map_info *info, wm_error *error);

/* Free `*infos` with free. */
WM_API wm_status wm_client_list_maps(wm_client *client, wm_map_info **infos, size_t *count, wm_error *error);

WM_API wm_status wm_client_remove_map(wm_client *client, const char *map, wm_error *error);

/* As wm_map_sample. Free the sample with wm_cloud_free. */
WM_API wm_status wm_client_sample_map(wm_client *client, const char *map, wm_region region, size_t limit,
                                      wm_cloud *sample, wm_error *error);

/* One record of a daemon's store. It is valid only during the visit. */
typedef struct wm_stored_record {
    const char *log, *key;
    const uint8_t *bytes;
    size_t size;
    double progress; /* from 0 to 1 */
} wm_stored_record;

/* Visits, in order, every record that was stored when it began. It fails with WM_BUSY if anything is removed
 * meanwhile, since what was visited may then not hold together. `visit` must not use the client. */
WM_API wm_status wm_client_backup(wm_client *client,
                                  wm_status (*visit)(void *context, const wm_stored_record *record,
                                                     wm_error *error),
                                  void *context, wm_error *error);

#endif
