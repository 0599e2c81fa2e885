/* What the daemon holds for each log of the store. One function makes that, and the catalog, match the store:
 * at the start, after a request, and after another replica's write alike. For the builder's thread. */
#ifndef WAYMARKD_HOLDINGS_H
#define WAYMARKD_HOLDINGS_H

#include "service.h"

typedef struct holding {
    char log[WM_NAME_SIZE];
    int64_t position;        /* of the record that made it a map; 0 while it is an upload */
    char name[WM_NAME_SIZE]; /* empty for an upload, and when that record is damaged */
    bool replaces;           /* it takes the place of an earlier map of its name */
    bool present, loaded;
    merger *merger; /* NULL unless it is being served */

    uint64_t fingerprint;      /* of its cached index, or 0 */
    uint32_t unchecked_pieces; /* those below this number were not read, thanks to the cache */
    int64_t last_position;     /* of an upload, and when that was first seen */
    double unchanged_since_ms;
    struct holding *next;
} holding;

/* A map that cannot be loaded is no failure: it is logged, and the catalog has its damage. */
wm_status holdings_reconcile(service *s, holding **all, const built_map *built, wm_error *error);

void holdings_free(holding **all);

/* Stops serving a map, and keeps the cause for those who ask for it. */
void holding_condemn(service *s, holding *h, const wm_error *damage);

/* upkeep.c: for up to `budget_ms`, checks the pieces behind a cached index. True when some remain. */
bool holding_scrub(service *s, holding *h, double budget_ms);

/* upkeep.c: drops an upload that has had no new piece for this long. */
void holding_expire(service *s, holding *h, double expiry_ms);

#endif
