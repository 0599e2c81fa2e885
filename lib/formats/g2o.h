/* Pose graphs as g2o text. */
#ifndef WM_FORMATS_G2O_H
#define WM_FORMATS_G2O_H

#include "formats/file.h"

typedef struct wm_g2o {
    FILE *stream;
    char *text;
    size_t size;
    locale_t plain, previous;
} wm_g2o;

typedef struct wm_g2o_edge {
    uint32_t first, second;
    wm_se3 T_first_second;
    double information[6][6]; /* over translation and a rotation vector */
} wm_g2o_edge;

/* The writer must stay where it is until it is closed. */
wm_status wm_g2o_open(wm_g2o *out, wm_error *error);
void wm_g2o_write_vertex(wm_g2o *out, uint32_t id, wm_se3 pose, bool fixed);
void wm_g2o_write_edge(wm_g2o *out, const wm_g2o_edge *edge);

/* Free `*text` with free. */
wm_status wm_g2o_close(wm_g2o *out, char **text, wm_error *error);

#endif
