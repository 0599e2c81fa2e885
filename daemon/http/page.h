/* What answers one HTTP request. */
#ifndef WAYMARKD_PAGE_H
#define WAYMARKD_PAGE_H

#include "service.h"

typedef struct page {
    service *service;
    struct MHD_Connection *connection;
    const char *path;
    const char *endpoint; /* where robots connect */
    limits limits;
    const uint8_t *upload; /* a POST's body */
    size_t upload_size;

    FILE *body;
    const char *type; /* of the body; plain text unless the writer changes it */
    wm_arena arena;
    wm_error error;
} page;

/* Writes the body. After a failure, the error's message takes its place. */
typedef wm_status page_writer(page *p);

/* A value from the query string, or "". */
const char *page_argument(const page *p, const char *name);

/* health.c */
page_writer write_health;
page_writer write_readiness;

/* prometheus.c */
page_writer write_metrics;

/* console.c, map_pages.c, query_pages.c and drop.c */
page_writer write_asset;
page_writer write_summary;
page_writer write_layout;
page_writer write_points;
page_writer write_query;
page_writer write_dropped;

#endif
