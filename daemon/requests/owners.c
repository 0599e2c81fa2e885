/* Who may write to a session: an admin, or the key that first opened it. Keys go by name, so one can be
 * replaced. */
#include "handlers.h"

#include "maps/records.h"

#include <string.h>

static bool has_session(const wm_map *map, const char *session)
{
    size_t count;
    const wm_session_info *sessions = wm_map_sessions(map, &count);
    for (size_t i = 0; i < count; i++)
        if (strcmp(sessions[i].run.session, session) == 0)
            return true;
    return false;
}

wm_status check_owner(service *s, const char *map, const char *session, bool claim, exchange *x)
{
    if (!s->keyed)
        return WM_OK;
    catalog_entry entry;
    WM_TRY(catalog_serving(&s->catalog, map, &entry, x->wire.error));
    const bool exists = has_session(entry.map, session);
    wm_map_release(entry.map);

    /* One that was streamed before there were keys belongs to the key of its own name. */
    const record_key key = record_key_of("%s\towner", session);
    const bool namesake = strcmp(session, x->caller.name) == 0;
    if (claim && (!exists || namesake)) {
        Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
        record.body_case = WAYMARK__V1__RECORD__BODY_OWNER;
        record.owner = x->caller.name;
        const wm_status status =
            record_append(s->store, (record_place){entry.log, key.text, MAP_KEY}, &record, &x->wire);
        if (status != WM_EXISTS)
            return status;
    }
    if (x->caller.role == ROLE_ADMIN)
        return WM_OK;

    Waymark__V1__Record *owned;
    const wm_status status =
        record_get(s->store, entry.log, key.text, WAYMARK__V1__RECORD__BODY_OWNER, &x->wire, &owned);
    if (status != WM_OK && status != WM_NO_SUCH)
        return status;
    if (status == WM_NO_SUCH && !exists && !namesake)
        return WM_FAIL(x->wire.error, WM_NO_SUCH, "map \"%s\" has no session \"%s\" that a key has opened",
                       map, session);
    if (status == WM_OK ? strcmp(owned->owner, x->caller.name) != 0 : !namesake)
        return WM_FAIL(
            x->wire.error, WM_DENIED,
            "session \"%s\" belongs to another key than \"%s\". Choose another name, or ask an admin",
            session, x->caller.name);
    return WM_OK;
}
