/* A fleet's findings, as records. Replicas search for the same submaps, and may not find quite the same. The
 * first finding to reach the log stands, and the others are withdrawn, so all end with the same constraints.
 */
#ifndef WAYMARKD_FINDINGS_H
#define WAYMARKD_FINDINGS_H

#include "catalog.h"
#include "records.h"

#include <waymark/fleet.h>

/* Findings on their way to the store. It starts zeroed. */
typedef struct outbox {
    wm_finding *items;
    size_t count;
    bool complained;
} outbox;

wm_status outbox_add(outbox *box, const wm_progress *progress, wm_error *error);

/* Stores what it can, and keeps the rest for next time. Sets `*changed` if the fleet had to give way. */
wm_status outbox_send(outbox *box, store *s, const catalog_entry *map, wm_fleet *fleet, bool *changed,
                      wm_error *error);

void outbox_free(outbox *box);

wm_status finding_restore(const Waymark__V1__Finding *message, wm_fleet *fleet, wm_error *error);

#endif
