/* A map for the console: where everything is, and then the points of the tiles that are in view. */
#include "json.h"

#include <math.h>
#include <stdlib.h>
#include <waymark/draw.h>

/* In one reply. */
static const size_t MAX_POINTS = 600000;

static json_t *json_tile(wm_tile t)
{
    return json_pack("{sI sI sI so so so}", "print", (json_int_t)t.fingerprint, "session",
                     (json_int_t)t.session, "points", (json_int_t)t.point_count, "pose",
                     json_transform(t.T_frame_submap, t.scale), "low", json_position(t.low), "high",
                     json_position(t.high));
}

static json_t *json_sessions(const wm_map *map, const wm_waypoint *waypoints, size_t waypoint_count)
{
    size_t count;
    const wm_session_info *sessions = wm_map_sessions(map, &count);
    json_t *all = json_array();
    for (const wm_session_info *s = sessions; s < sessions + count; s++)
        all = json_with(all, json_pack("{so so ss sb sI sI s[] sf}", "name", json_message(s->run.session),
                                       "frame", json_message(s->alignment.frame), "modality",
                                       wm_modality_name(s->run.sensing.modality), "linked", (int)s->linked,
                                       "submaps", (json_int_t)s->submaps, "constraints",
                                       (json_int_t)s->constraints, "path", "heading", 0.0));

    /* A camera looks along z, and other sensors along x. Whichever of those is more nearly level gives the
     * heading. */
    for (const wm_waypoint *w = waypoints; w < waypoints + waypoint_count; w++) {
        json_t *session = json_array_get(all, w->session - 1);
        const double(*R)[3] = w->pose.rotation.m;
        const int axis = fabs(R[2][1]) > M_SQRT1_2 ? 2 : 0;
        json_array_append_new(json_object_get(session, "path"), json_position(w->pose.translation));
        json_real_set(json_object_get(session, "heading"), atan2(R[1][axis], R[0][axis]));
    }
    return all;
}

static json_t *json_ties(const wm_map *map)
{
    size_t count;
    const wm_constraint_info *constraints = wm_map_constraints(map, &count);
    json_t *all = json_array();
    for (size_t i = 0; i < count; i++) {
        const wm_tie tie = wm_map_tie(map, i);
        all = json_with(all, json_pack("{s[II] s[oo] sb}", "sessions", (json_int_t)tie.from_session,
                                       (json_int_t)tie.to_session, "ends", json_position(tie.from),
                                       json_position(tie.to), "accepted", (int)constraints[i].accepted));
    }
    return all;
}

/* A survey never changes, so its tiles are left out for a page that says that it has them. */
static wm_status write_layout_of(page *p, const catalog_entry *entry)
{
    const size_t count = wm_map_describe(entry->map).submaps;
    size_t surveyed = 0;
    uint32_t survey = 1;
    for (; surveyed < count && wm_map_tile(entry->map, surveyed).session == 0; surveyed++)
        survey = 31 * survey + wm_map_tile(entry->map, surveyed).fingerprint;
    const size_t first = strtoull(page_argument(p, "survey"), NULL, 10) == survey ? surveyed : 0;

    wm_waypoint *waypoints;
    size_t waypoint_count;
    WM_TRY(wm_map_waypoints(entry->map, &waypoints, &waypoint_count, &p->error));
    json_t *sessions = json_sessions(entry->map, waypoints, waypoint_count);
    free(waypoints);

    json_t *tiles = json_array();
    for (size_t i = first; i < count; i++)
        tiles = json_with(tiles, json_tile(wm_map_tile(entry->map, i)));
    return page_json(p, json_pack("{sI sI sI so so so}", "edition", (json_int_t)entry->edition, "survey",
                                  (json_int_t)survey, "first_tile", (json_int_t)first, "tiles", tiles,
                                  "sessions", sessions, "ties", json_ties(entry->map)));
}

static void write_number(FILE *out, uint32_t number, int bytes)
{
    for (int i = 0; i < bytes; i++)
        putc_unlocked((int)(number >> 8 * i & 0xff), out);
}

/* Its fingerprint and count, and then each coordinate as a 16-bit share of its box. All are little-endian. */
static void write_tile(FILE *out, const wm_map *map, size_t index, size_t count)
{
    const wm_tile t = wm_map_tile(map, index);
    write_number(out, t.fingerprint, 4);
    write_number(out, (uint32_t)count, 4);
    for (size_t i = 0; i < count; i++) {
        const wm_vec3 at = wm_map_tile_point(map, index, i);
        const double shares[] = {(at.x - t.low.x) / (t.high.x - t.low.x),
                                 (at.y - t.low.y) / (t.high.y - t.low.y),
                                 (at.z - t.low.z) / (t.high.z - t.low.z)};
        for (size_t axis = 0; axis < WM_COUNT(shares); axis++)
            write_number(out, (uint32_t)(UINT16_MAX * fmin(1, fmax(0, shares[axis])) + 0.5), 2);
    }
}

/* `tiles` is a list such as 0:5000,7:200, of each one's index and how many of its points are wanted. */
static wm_status write_points_of(page *p, const catalog_entry *entry)
{
    const size_t tiles = wm_map_describe(entry->map).submaps;
    size_t left = MAX_POINTS;
    p->type = "application/octet-stream";
    for (char *at = (char *)page_argument(p, "tiles"); *at; at += *at == ',') {
        const size_t index = strtoull(at, &at, 10);
        if (*at != ':' || index >= tiles)
            return WM_FAIL(&p->error, WM_INVALID, "tiles takes INDEX:COUNT pairs, and the map has %zu tiles",
                           tiles);
        const size_t wanted = strtoull(at + 1, &at, 10);
        const size_t count = WM_MIN(WM_MIN(wanted, left), wm_map_tile(entry->map, index).point_count);
        write_tile(p->body, entry->map, index, count);
        left -= count;
    }
    return WM_OK;
}

static wm_status with_map(page *p, wm_status (*write)(page *p, const catalog_entry *entry))
{
    catalog_entry entry;
    WM_TRY(catalog_serving(&p->service->catalog, page_argument(p, "map"), &entry, &p->error));
    const wm_status status = write(p, &entry);
    wm_map_release(entry.map);
    return status;
}

wm_status write_layout(page *p)
{
    return with_map(p, write_layout_of);
}

wm_status write_points(page *p)
{
    return with_map(p, write_points_of);
}
