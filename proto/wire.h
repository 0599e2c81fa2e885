/* Conversions between Waymark's values and their messages, shared by the daemon and the C client.
 *
 * `wire_put_*` builds a message in an arena, borrowing strings from the value. `wire_get_*` checks a
 * message's shape and gives a value that lives in the arena or borrows from the message. Both take NULL for
 * an absent message, as protobuf-c gives it. */
#ifndef WM_PROTO_WIRE_H
#define WM_PROTO_WIRE_H

#include "base/arena.h"
#include "waymark/v1/waymark.pb-c.h"

#include <waymark/image.h>

/* The largest request that a daemon takes. */
#define WIRE_MAX_REQUEST_BYTES ((size_t)64 << 20)

#define WIRE_MAX_SUBMAP_POINTS ((size_t)2000000)

typedef struct wire {
    wm_arena arena;
    wm_error *error;
} wire;

/* Points `pointer` at an empty message of the type that `init` initialises, or returns from the caller. */
#define WIRE_NEW(w, pointer, init)                                                                           \
    do {                                                                                                     \
        WM_ALLOC(&(w)->arena, (w)->error, pointer, 1);                                                       \
        init(pointer);                                                                                       \
    } while (0)

/* Decodes into the arena, refusing a message that would swell far past its size. */
wm_status wire_unpack(wire *w, const ProtobufCMessageDescriptor *type, const void *bytes, size_t size,
                      void *message);
wm_status wire_pack(wire *w, const void *message, uint8_t **bytes, size_t *size);

/* Replaces what is not valid UTF-8, and control characters, with '?'. Returns whether there were none. */
bool wire_clean_text(char *text);

/* Checks that a name is 1 to 127 bytes of UTF-8 without control characters. `what` is for the message. */
wm_status wire_check_name(const char *what, const char *name, wm_error *error);

wm_vec3 wire_get_vector(const Waymark__V1__Vector *message);
wm_status wire_put_vector(wire *w, wm_vec3 vector, Waymark__V1__Vector **message);

wm_region wire_get_region(const Waymark__V1__Region *message);
wm_status wire_put_region(wire *w, wm_region region, Waymark__V1__Region **message);

wm_sensing wire_get_sensing(const Waymark__V1__Sensing *message);
wm_status wire_put_sensing(wire *w, wm_sensing sensing, Waymark__V1__Sensing **message);

wm_status wire_get_cloud(wire *w, const Waymark__V1__Cloud *message, wm_cloud *cloud);
wm_status wire_put_cloud(wire *w, const wm_cloud *cloud, Waymark__V1__Cloud **message);

wm_status wire_get_path(wire *w, const Waymark__V1__Path *message, wm_path *path);
wm_status wire_put_path(wire *w, wm_path path, Waymark__V1__Path **message);

wm_status wire_get_query(wire *w, const Waymark__V1__Locate *message, wm_query *query);
wm_status wire_put_query(wire *w, const char *map, const wm_query *query, Waymark__V1__Locate **message);

wm_status wire_get_alignment(wire *w, const Waymark__V1__Alignment *message, wm_alignment *alignment);
wm_status wire_put_alignment(wire *w, const wm_alignment *alignment, Waymark__V1__Alignment **message);

/* Unlike other values, the answer outlives the arena: free it with wm_answer_free, even after a failure. */
wm_status wire_get_answer(wire *w, const Waymark__V1__Answer *message, wm_answer *answer);
wm_status wire_put_answer(wire *w, const wm_answer *answer, Waymark__V1__Answer **message);

wm_map_info wire_get_map_info(const Waymark__V1__MapInfo *message);
wm_status wire_put_map_info(wire *w, const wm_map_info *info, Waymark__V1__MapInfo **message);

wm_status wire_get_submap(wire *w, const Waymark__V1__Submap *message, wm_odometry_submap *submap);
wm_status wire_put_submap(wire *w, const wm_odometry_submap *submap, wm_modality modality,
                          Waymark__V1__Submap **message);

wm_run_name wire_get_run(const Waymark__V1__Run *message);
wm_status wire_put_run(wire *w, const wm_run_name *run, Waymark__V1__Run **message);

/* These two kinds of message copy what they are made of. */
wm_status wire_get_session(wire *w, const Waymark__V1__SessionInfo *message, wm_session_info *info);
wm_status wire_put_session(wire *w, const wm_session_info *info, Waymark__V1__SessionInfo **message);

wm_constraint_info wire_get_constraint(const Waymark__V1__ConstraintInfo *message);
wm_status wire_put_constraint(wire *w, const wm_constraint_info *info, Waymark__V1__ConstraintInfo **message);

wm_image wire_get_image(const Waymark__V1__Image *message);
wm_status wire_put_image(wire *w, const wm_image *image, Waymark__V1__Image **message);

wm_status wire_get_camera(wire *w, const Waymark__V1__Camera *message, wm_camera *camera);
wm_status wire_put_camera(wire *w, const wm_camera *camera, Waymark__V1__Camera **message);

wm_status wire_get_image_query(wire *w, const Waymark__V1__ImageQuery *message, wm_image_query *query);
wm_status wire_put_image_query(wire *w, const wm_image_query *query, Waymark__V1__ImageQuery **message);

/* From a path of exactly one pose. */
wm_status wire_get_pose(wire *w, const Waymark__V1__Path *message, wm_stamped_pose *pose);

wm_image_index_info wire_get_image_index(const Waymark__V1__ImageIndexInfo *m);
wm_status wire_put_image_index(wire *w, const wm_image_index_info *info,
                               Waymark__V1__ImageIndexInfo **message);

wm_status wire_get_calibration(wire *w, const Waymark__V1__Calibration *message, wm_calibration *calibration);
wm_status wire_put_calibration(wire *w, const wm_calibration *calibration,
                               Waymark__V1__Calibration **message);

/* Makes up a name that nobody else will. */
wm_status wire_random_name(char name[WM_NAME_SIZE], wm_error *error);

/* The 64-bit FNV-1a hash. */
uint64_t wire_hash(const void *bytes, size_t size);

#endif
