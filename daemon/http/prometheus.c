/* The metrics, in Prometheus's text format. */
#include "page.h"

#include <inttypes.h>
#include <math.h>

static void introduce(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void write_single(FILE *out, const char *name, const char *type, double value, const char *help)
{
    introduce(out, name, type, help);
    fprintf(out, "%s %.17g\n", name, value);
}

/* The label's value is one of the daemon's own words. */
static void write_histogram(FILE *out, const char *name, const char *label, const char *value,
                            const histogram *h)
{
    uint64_t count = 0;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        count += h->counts[bucket];
        fprintf(out, "%s_bucket{%s=\"%s\",le=\"", name, label, value);
        if (isinf(bucket_ms(bucket)))
            fprintf(out, "+Inf\"} %" PRIu64 "\n", count);
        else
            fprintf(out, "%g\"} %" PRIu64 "\n", bucket_ms(bucket) / 1000, count);
    }
    fprintf(out, "%s_sum{%s=\"%s\"} %.9g\n", name, label, value, h->sum_ms / 1000);
    fprintf(out, "%s_count{%s=\"%s\"} %" PRIu64 "\n", name, label, value, count);
}

static void write_requests(FILE *out, const tally *t)
{
    introduce(out, "waymark_requests_total", "counter", "Requests answered, by kind and status.");
    for (const struct kind_tally *kind = t->kinds; kind < t->kinds + t->kind_count; kind++)
        for (size_t status = 0; status < STATUSES; status++)
            if (kind->statuses[status] > 0)
                fprintf(out, "waymark_requests_total{kind=\"%s\",status=\"%s\"} %" PRIu64 "\n", kind->name,
                        wm_status_name((wm_status)status), kind->statuses[status]);

    introduce(out, "waymark_request_seconds", "histogram",
              "From a request's arrival to its reply, when it succeeded.");
    for (const struct kind_tally *kind = t->kinds; kind < t->kinds + t->kind_count; kind++)
        write_histogram(out, "waymark_request_seconds", "kind", kind->name, &kind->times);
}

static void write_answers(FILE *out, const tally *t)
{
    introduce(out, "waymark_answers_total", "counter", "Queries, by outcome.");
    for (size_t outcome = 0; outcome < OUTCOMES; outcome++)
        fprintf(out, "waymark_answers_total{outcome=\"%s\"} %" PRIu64 "\n",
                wm_outcome_name((wm_outcome)outcome), t->outcomes[outcome]);

    introduce(out, "waymark_stage_seconds", "histogram", "The time that a query spent in each stage.");
    for (size_t stage = 0; stage < WM_STAGE_COUNT; stage++)
        write_histogram(out, "waymark_stage_seconds", "stage", wm_stage_name((wm_stage)stage),
                        &t->stages[stage]);
}

/* A name has no control characters, so only these two need escaping. */
static void write_for_map(FILE *out, const char *metric, const char *map, uint64_t value)
{
    fprintf(out, "%s{map=\"", metric);
    for (const char *c = map; *c; c++)
        fprintf(out, *c == '"' || *c == '\\' ? "\\%c" : "%c", *c);
    fprintf(out, "\"} %" PRIu64 "\n", value);
}

static wm_status write_maps(page *p)
{
    wm_map_info *maps;
    size_t count;
    const size_t with_damaged = catalog_count(&p->service->catalog);
    WM_TRY(catalog_list(&p->service->catalog, &p->arena, &maps, &count, &p->error));
    write_single(p->body, "waymark_damaged_maps", "gauge",
                 (double)(with_damaged - WM_MIN(count, with_damaged)),
                 "Maps that are stored and cannot be served.");
    introduce(p->body, "waymark_map_memory_bytes", "gauge", "What a map's surfaces and index take.");
    for (size_t i = 0; i < count; i++)
        write_for_map(p->body, "waymark_map_memory_bytes", maps[i].name, maps[i].memory_bytes);
    introduce(p->body, "waymark_map_submaps", "gauge", "The pieces that a map is held in.");
    for (size_t i = 0; i < count; i++)
        write_for_map(p->body, "waymark_map_submaps", maps[i].name, maps[i].submaps);
    return WM_OK;
}

wm_status write_metrics(page *p)
{
    service *s = p->service;
    FILE *out = p->body;
    const tally t = metrics_read(&s->metrics);
    const char *thread = NULL;
    p->type = "text/plain; version=0.0.4; charset=utf-8";

    introduce(out, "waymark_build_info", "gauge", "The daemon's version.");
    fprintf(out, "waymark_build_info{version=\"%s\"} 1\n", wm_version());
    write_single(out, "waymark_ready", "gauge", s->ready && !s->stopping,
                 "Whether requests are being served.");
    write_single(out, "waymark_store_reachable", "gauge", store_describe(s->store).reachable,
                 "0 while a shared log is out of reach.");
    write_single(out, "waymark_workers", "gauge", s->worker_count, "Threads that answer queries.");
    write_single(out, "waymark_thread_silence_seconds", "gauge", service_silence_ms(s, &thread) / 1000,
                 "The longest that any thread has gone without a sign of life.");
    write_single(out, "waymark_queued_requests", "gauge", (double)t.queued,
                 "Requests waiting or being worked on.");
    write_single(out, "waymark_queued_bytes", "gauge", (double)t.queued_bytes, "Their size.");
    write_single(out, "waymark_refused_keys_total", "counter", (double)t.strangers,
                 "Connections whose key is not listed.");
    write_single(out, "waymark_dropped_log_lines_total", "counter", (double)log_dropped(),
                 "Lines that nothing was reading.");
    write_single(out, "process_resident_memory_bytes", "gauge", (double)resident_bytes(),
                 "Resident memory size in bytes.");
    write_requests(out, &t);
    write_answers(out, &t);
    return write_maps(p);
}
