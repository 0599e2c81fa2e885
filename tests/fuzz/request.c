/* Sends requests, with SEPARATOR between them, to a service that has the map "site". After any that changed
 * the store, its maps are settled, and it starts again from what it was. */
#include "fuzz.h"

#include "../unit/served.h"

#include <string.h>
#include <sys/stat.h>

static const char SEPARATOR[] = "==next==";
/* As a deadline, so that a request which is merely large is no finding. */
static const double SETTLE_MS = 5000;

static struct {
    settings chosen;
    service service;
    bool open;
    wm_job job;
    wm_run survey;
} state;

static void simulate(void)
{
    static wm_error error;
    static wm_world world;
    wm_path path;
    INSIST(wm_init(&error) == WM_OK);
    state.job = wm_job_begin(NULL, &error);
    wm_world_add_town(&world, 1, (wm_vec3){0}, 2);
    INSIST(wm_sim_route((const wm_vec3[]){{10, 1, 3}, {40, 1, 3}}, 2, 1.5, &state.job, &path) == WM_OK);
    INSIST(wm_sim_camera(&world, path, 1, &state.job, &state.survey) == WM_OK);
}

static void start(wire *w)
{
    if (!state.survey.cloud.count)
        simulate();
    INSIST(served_open("store", &state.chosen, &state.service, w->error) == WM_OK);
    if (!catalog_holds(&state.service.catalog, "site"))
        INSIST(served_add_map(&state.service, state.chosen.limits, "site", state.survey, w) == WM_OK);
    state.open = true;
}

/* What was acknowledged has to load and merge. Only a deadline may stop that. */
static void settle_maps(wire *w)
{
    wm_map_info *maps;
    size_t count;
    INSIST(catalog_list(&state.service.catalog, &w->arena, &maps, &count, w->error) == WM_OK);
    INSIST(count == catalog_count(&state.service.catalog));
    for (size_t i = 0; i < count; i++) {
        Waymark__V1__MapName name = WAYMARK__V1__MAP_NAME__INIT;
        Waymark__V1__Request request = WAYMARK__V1__REQUEST__INIT;
        name.map = maps[i].name;
        request.body_case = WAYMARK__V1__REQUEST__BODY_SETTLE;
        request.settle = &name;
        request.deadline_ms = (uint32_t)SETTLE_MS;
        const wm_status status = served_do(&state.service, state.chosen.limits, &request, w);
        if (status != WM_OK && status != WM_DEADLINE)
            fprintf(stderr, "%s\n", w->error->message);
        INSIST(status == WM_OK || status == WM_DEADLINE);
    }
}

/* Leaves only the survey, whose index then loads from the cache. */
static void erase_changes(wire *w)
{
    store *s = state.service.store;
    for (store_record r = {0}; store_next(s, NULL, r.position, &w->arena, &r, w->error) == WM_OK;) {
        const bool surveyed = strcmp(r.log, "site") == 0;
        char *group = strndup(r.key, strcspn(r.key, "\t"));
        if (surveyed && strchr(r.key, '\t'))
            store_erase(s, r.log, group, w->error);
        else if (!surveyed || (strcmp(r.key, "map") != 0 && strcmp(r.key, "piece 0") != 0))
            store_erase(s, r.log, NULL, w->error);
        free(group);
    }
}

static void restart_after_changes(wire *w)
{
    settle_maps(w);
    erase_changes(w);
    service_close(&state.service);
    settings_free(&state.chosen);
    state.open = false;
}

static void ask(const uint8_t *bytes, size_t size, wire *w)
{
    Waymark__V1__Reply *reply;
    INSIST(served_ask(&state.service, state.chosen.limits, bytes, size, w, &reply) == WM_OK);
    if (reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR)
        INSIST(*reply->error->message && wire_clean_text(reply->error->message) &&
               reply->error->code != WAYMARK__V1__ERROR__CODE__INTERNAL &&
               reply->error->code != WAYMARK__V1__ERROR__CODE__IO);
    waymark__v1__reply__free_unpacked(reply, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    wm_error error;
    wire w = {.error = &error};
    if (!state.open)
        start(&w);

    const store_state before = store_describe(state.service.store);
    for (const uint8_t *at = bytes, *end = bytes + size; at < end;) {
        const uint8_t *next = memmem(at, (size_t)(end - at), SEPARATOR, strlen(SEPARATOR));
        ask(at, (size_t)((next ? next : end) - at), &w);
        at = next ? next + strlen(SEPARATOR) : end;
    }
    const store_state after = store_describe(state.service.store);
    if (after.position != before.position || after.erasures != before.erasures)
        restart_after_changes(&w);
    wm_arena_free(&w.arena);
    return 0;
}
