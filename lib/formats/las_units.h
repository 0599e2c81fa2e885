/* The units of a LAS file, from the records that describe its coordinate system. */
#ifndef WM_FORMATS_LAS_UNITS_H
#define WM_FORMATS_LAS_UNITS_H

#include "formats/text.h"

/* Zero where the record does not say. */
typedef struct wm_las_units {
    double across_m, up_m;
    bool degrees; /* x and y are longitude and latitude */
} wm_las_units;

wm_las_units wm_units_of_geokeys(wm_span directory);

/* Well-known text, of either version. */
wm_las_units wm_units_of_wkt(wm_span text);

#endif
