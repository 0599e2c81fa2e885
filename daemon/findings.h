/* A fleet's findings, as records. */
#ifndef WAYMARKD_FINDINGS_H
#define WAYMARKD_FINDINGS_H

#include "records.h"

#include <waymark/fleet.h>

wm_status finding_store(store *s, const char *log, const wm_finding *finding, wm_error *error);
wm_status finding_from(const Waymark__V1__Finding *message, wm_finding *finding, wm_error *error);

bool is_finding(store_record record);

#endif
