/* Keeps each map's fleet up with its log. For the builder thread only, except where it says otherwise. */
#ifndef WAYMARKD_MERGER_H
#define WAYMARKD_MERGER_H

#include "service.h"

typedef struct merger merger;

/* Takes in all that the log of a map holds after its own record, which is at `position`, and publishes the
 * map. `entry->map` is the survey, or NULL for a map that starts empty. */
wm_status merger_start(service *s, const catalog_entry *entry, double cell_m, int64_t position,
                       wm_error *error);

/* Forgets a map's merger, if it has one. */
void merger_stop(service *s, const char *log);
void merger_stop_all(service *s);

/* Fails for a map that is missing or damaged. */
wm_status merger_find(service *s, const char *map, merger **m, wm_error *error);

/* Reads the log's new records, takes one step, and publishes the result. */
wm_status merger_advance(service *s, merger *m, wm_error *error);

/* Steps until all that is in the log now has been taken in, and searched for again where that is due. */
wm_status merger_settle(service *s, merger *m, double deadline_ms, wm_error *error);

/* Builds the fleet again from the log, after records were erased from it. */
wm_status merger_replay(service *s, merger *m, wm_error *error);

const char *merger_log(const merger *m);

/* Has the builder catch up with the logs in the background. Safe from any thread. */
void merger_wake(service *s);

#endif
