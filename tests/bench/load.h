/* Maps and queries from files, for the benchmarks that reach inside the library. They exit on any failure. */
#ifndef WM_BENCH_LOAD_H
#define WM_BENCH_LOAD_H

#include <waymark/io.h>
#include <waymark/map.h>

extern wm_error bench_error;

void must(wm_status status);

wm_modality modality_named(const char *name);
wm_map *load_map(const char *location, wm_map_options options);

/* Reads the next line of standard input, "MODALITY NO_GRAVITY UNKNOWN_SCALE FILE", in place of the last
 * query, which starts zeroed. False at the end. */
bool next_query(wm_query *query);

#endif
