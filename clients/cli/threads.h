/* Lends libwaymark every core, for the commands that work without a daemon. */
#ifndef WAYMARK_CLI_THREADS_H
#define WAYMARK_CLI_THREADS_H

#include <waymark/map.h>

wm_executor all_cores(void);

#endif
