/* Keeps one map's fleet up with its log. For the builder's thread only. */
#ifndef WAYMARKD_MERGER_H
#define WAYMARKD_MERGER_H

#include "catalog.h"

struct service;
typedef struct merger merger;

/* Takes in all that the log of a map holds after its own record, which is at `position`, and publishes the
 * map. `entry->map` is the survey, or NULL for a map that starts empty. */
wm_status merger_start(struct service *s, const catalog_entry *entry, double cell_m, int64_t position,
                       merger **started, wm_error *error);

/* Takes NULL. */
void merger_stop(merger *m);

/* Reads the log's new records, takes one step, and publishes the result. It starts again from the top of the
 * log if records that it had read are gone. */
wm_status merger_advance(merger *m, wm_error *error);

/* Steps until all that is in the log now has been taken in, and searched for again where that is due. */
wm_status merger_settle(merger *m, double deadline_ms, wm_error *error);

bool merger_has_work(const merger *m);

/* After a failure, background work leaves it alone for a while, since starting again is costly. */
bool merger_is_resting(const merger *m);

const char *merger_log(const merger *m);

#endif
