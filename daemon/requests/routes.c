#include "routes.h"

#define ON(kind) [WAYMARK__V1__REQUEST__BODY_##kind]

static const route ROUTES[] = {
    ON(STATUS) = {"status", NULL, LOOP, ROLE_LOCATE, OWN_WRITES},
    ON(LOCATE) = {"locate", handle_locate, WORKERS, ROLE_LOCATE, OWN_WRITES},
    ON(LOCATE_IMAGE) = {"locate_image", handle_locate_image, WORKERS, ROLE_LOCATE, OWN_WRITES},
    ON(INDEX_IMAGES) = {"index_images", handle_index_images, WORKERS, ROLE_LOCATE, OWN_WRITES},
    ON(CALIBRATE) = {"calibrate", handle_calibrate, WORKERS, ROLE_LOCATE, OWN_WRITES},
    ON(LIST_MAPS) = {"list_maps", handle_list_maps, WORKERS, ROLE_LOCATE, ALL_WRITES},
    ON(SAMPLE_MAP) = {"sample_map", handle_sample_map, WORKERS, ROLE_LOCATE, OWN_WRITES},
    ON(LIST_SESSIONS) = {"list_sessions", handle_list_sessions, WORKERS, ROLE_LOCATE, MERGED},

    ON(OPEN_SESSION) = {"open_session", handle_open_session, BUILDER, ROLE_CONTRIBUTE, ALL_WRITES},
    ON(ADD_SUBMAP) = {"add_submap", handle_add_submap, WRITER, ROLE_CONTRIBUTE, OWN_WRITES},
    ON(ADD_IMAGE) = {"add_image", handle_add_image, WORKERS, ROLE_CONTRIBUTE, OWN_WRITES},
    ON(SETTLE) = {"settle", handle_settle, BUILDER, ROLE_CONTRIBUTE, ALL_WRITES},
    ON(REMOVE_SESSION) = {"remove_session", handle_remove_session, BUILDER, ROLE_CONTRIBUTE, ALL_WRITES},
    ON(LIST_CONSTRAINTS) = {"list_constraints", handle_list_constraints, WORKERS, ROLE_CONTRIBUTE, MERGED},
    ON(EXPORT_PART) = {"export_part", handle_export, WORKERS, ROLE_CONTRIBUTE, MERGED},
    ON(EXPORT_GRAPH) = {"export_graph", handle_export_graph, WORKERS, ROLE_CONTRIBUTE, MERGED},

    ON(ADD_PIECE) = {"add_piece", handle_add_piece, WRITER, ROLE_ADMIN, ALL_WRITES},
    ON(ADD_MAP) = {"add_map", handle_add_map, BUILDER, ROLE_ADMIN, ALL_WRITES},
    ON(REMOVE_MAP) = {"remove_map", handle_remove_map, BUILDER, ROLE_ADMIN, ALL_WRITES},
    ON(REMOVE_CONSTRAINT) = {"remove_constraint", handle_remove_constraint, BUILDER, ROLE_ADMIN, ALL_WRITES},
    ON(BACKUP) = {"backup", handle_backup, WORKERS, ROLE_ADMIN, ALL_WRITES},
};

const route *route_for(uint64_t field)
{
    return field < WM_COUNT(ROUTES) && ROUTES[field].name ? &ROUTES[field] : NULL;
}
