/* Copies a store, from a folder to NATS or the other way. */
#ifndef WAYMARKD_COPY_H
#define WAYMARKD_COPY_H

#include "settings/settings.h"

/* From the store that the settings name, to their `copy_to`. A copy that was cut short can be run again. */
wm_status copy_store(const settings *chosen, uint64_t *records, wm_error *error);

#endif
