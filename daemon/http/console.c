/* The console's own files, and the summary that it asks for twice a second. */
#include "assets.h"
#include "base/clock.h"
#include "json.h"

#include <string.h>

wm_status write_asset(page *p)
{
    for (const asset *a = ASSETS; a->path; a++) {
        if (strcmp(a->path, p->path) == 0) {
            p->type = a->type;
            fwrite(a->bytes, 1, a->size, p->body);
            return WM_OK;
        }
    }
    return WM_FAIL(&p->error, WM_NO_SUCH, "there is no such page");
}

static json_t *json_map(service *s, const wm_map_info *info)
{
    catalog_entry entry;
    catalog_find(&s->catalog, info->name, &entry, NULL);
    wm_map_release(entry.map);
    return json_pack("{so ss sI sI so so}", "name", json_message(info->name), "modality",
                     wm_modality_name(info->modality), "edition", (json_int_t)entry.edition, "points",
                     (json_int_t)info->points, "path_m", json_figure(info->path_m), "cell_m",
                     json_figure(info->cell_m));
}

static uint64_t count_requests(const tally *t, const char *kind)
{
    for (size_t i = 0; i < t->kind_count; i++)
        if (strcmp(t->kinds[i].name, kind) == 0)
            return t->kinds[i].statuses[WM_OK];
    return 0;
}

wm_status write_summary(page *p)
{
    service *s = p->service;
    wm_map_info *infos;
    size_t count;
    query_summary *recent;
    WM_TRY(catalog_list(&s->catalog, &p->arena, &infos, &count, &p->error));
    WM_ALLOC(&p->arena, &p->error, recent, HISTORY_SIZE);

    json_t *maps = json_array();
    for (size_t i = 0; i < count; i++)
        maps = json_with(maps, json_map(s, &infos[i]));
    json_t *queries = json_array();
    for (size_t i = 0, listed = history_list(&s->history, recent); i < listed; i++)
        queries = json_with(queries, json_query_summary(&recent[i]));

    const tally t = metrics_read(&s->metrics);
    return page_json(
        p, json_pack("{ss ss sb sf sI sI sI sI sI so so}", "version", wm_version(), "endpoint", p->endpoint,
                     "ready", (int)s->ready, "uptime_s", (wm_now_ms() - s->started_ms) / 1000, "located",
                     (json_int_t)count_requests(&t, "locate"), "submaps",
                     (json_int_t)count_requests(&t, "add_submap"), "queued", (json_int_t)t.queued,
                     "memory_bytes", (json_int_t)resident_bytes(), "memory_limit_bytes",
                     (json_int_t)s->memory_bytes, "maps", maps, "queries", queries));
}
