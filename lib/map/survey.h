/* A survey's points, held compactly until they are cut into submaps. */
#ifndef WM_MAP_SURVEY_H
#define WM_MAP_SURVEY_H

#include "geometry/points.h"

/* Points in metres from an origin near them. */
typedef struct wm_chunk {
    struct wm_chunk *next;
    wm_vec3 origin;
    wm_box box; /* of the points, from the origin */
    size_t count;
    uint32_t *labels; /* NULL, or one for each point, after the points */
    wm_point points[];
} wm_chunk;

struct wm_survey {
    wm_arena arena;
    wm_path path;
    wm_track track; /* in metres */
    wm_chunk *first, *last;
    size_t point_count;
    struct wm_sieve *sieve; /* NULL until wm_survey_add_for starts to leave points out */
    size_t sifted_out;
    bool untimed;   /* some points were tied to the nearest pose, for want of times on the path's clock */
    wm_vec3 sensor; /* as its last piece gave it */
};

static inline wm_vec3 wm_chunk_position(const wm_chunk *chunk, size_t i)
{
    return wm_add(chunk->origin, wm_point_position(chunk->points[i]));
}

/* Frees the first chunk. */
void wm_survey_drop_chunk(wm_survey *survey);

/* The cell of a town. Past it, walls, cars and trunks merge, however open the space between them. */
#define WM_OPEN_CELL_M 0.7

/* The nearest length that a derived cell may have. */
double wm_cell_near(double length_m);

/* Derives the cell from how open the surveyed space is. The survey has at least one point. */
wm_status wm_survey_cell(const wm_survey *survey, wm_job *job, double *cell_m);

/* Whether all its points can have been seen from its sensor. */
wm_status wm_survey_is_one_scan(const wm_survey *survey, wm_job *job, bool *one_scan);

#endif
