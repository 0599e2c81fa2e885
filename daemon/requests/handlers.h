/* The handlers of requests. Each runs on the kind of thread that routes.c gives it. */
#ifndef WAYMARKD_HANDLERS_H
#define WAYMARKD_HANDLERS_H

#include "maps/records.h"
#include "service.h"
#include "wire.h"

typedef struct caller {
    char name[WM_NAME_SIZE]; /* of its key; empty where there are no keys */
    role role;
} caller;

/* A request and its reply. Both live in the wire's arena. */
typedef struct exchange {
    wire wire;
    Waymark__V1__Request *request;
    Waymark__V1__Reply reply;
    wm_control control; /* has what is left of the deadline */
    caller caller;
    limits limits;
    bool
        needs_image_index; /* set by a handler in place of a reply; it is called again once the map has one */
} exchange;

/* Fills in the reply's body, or fails. */
typedef wm_status handler(service *s, exchange *x);

/* queries.c */
handler handle_locate;
handler handle_list_maps;
handler handle_sample_map;

wm_status reply_done(exchange *x);

/* Replies with one map's description. */
wm_status reply_with_map(service *s, const char *name, exchange *x);

/* imports.c */
handler handle_add_piece;
handler handle_add_map;
handler handle_remove_map;

wm_status add_empty_map(service *s, const char *name, double cell_m, exchange *x);

/* sessions.c */
handler handle_open_session;
handler handle_add_submap;
handler handle_settle;
handler handle_remove_session;
handler handle_remove_constraint;

typedef struct open_run {
    char log[WM_NAME_SIZE]; /* of its map */
    record_key key;
    Waymark__V1__Run *run; /* as it was opened */
} open_run;

/* Fails unless the run is open, the caller may write to it, and there is room for more. */
wm_status find_open_run(service *s, const char *map, const Waymark__V1__Run *run, exchange *x,
                        open_run *found);

/* images.c */
handler handle_index_images;
handler handle_locate_image;
handler handle_add_image;
handler handle_calibrate;

/* owners.c: fails unless the caller may write to the session. With `claim`, a new one becomes the caller's.
 */
wm_status check_owner(service *s, const char *map, const char *session, bool claim, exchange *x);

/* exports.c */
handler handle_list_sessions;
handler handle_list_constraints;
handler handle_export;
handler handle_export_graph;

wm_status reply_with_sessions(service *s, const char *map, exchange *x);

/* backup.c */
handler handle_backup;

#endif
