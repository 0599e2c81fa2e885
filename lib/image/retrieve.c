#include "image/retrieve.h"

#include <cblas.h>

enum {
    NEIGHBOURS = 12,
    HEADINGS = 18, /* a view is a viewpoint and one of these */
};

/* The search probes this many times its usual lists. */
static const float EFFORT = 2;
/* A feature's direction may differ from a view's by this much, through parallax. */
static const double MAX_PARALLAX = 40 * WM_DEGREE;

typedef struct described {
    const wm_image_index *index;
    const wm_photo *photo;
    wm_region region;
    wm_sifts sifts;
    wm_code *codes;
    float *rows;     /* the codes, widened */
    float *azimuths; /* anticlockwise of straight ahead */
} described;

static bool admits(const void *context, uint32_t feature)
{
    const described *d = context;
    const wm_viewpoint *from = &d->index->viewpoints[d->index->features[feature].pose];
    return wm_horizontal_distance(from->position, d->region.centre) < d->region.radius_m + 2 * d->index->step;
}

/* The direction in which a feature was seen, anticlockwise of the map's x axis. */
static float azimuth_of(const wm_image_index *index, uint32_t feature)
{
    const wm_point point = index->features[feature];
    const wm_vec3 from = index->viewpoints[point.pose].position;
    return atan2f(point.y - (float)from.y, point.x - (float)from.x);
}

/* Naive Bayes (the paper's equations 2 to 5). With a Gaussian kernel, a feature's log likelihood in a view is
 * set by its nearest neighbour there. Views without one among its few nearest share that of the last. */
static wm_status score_views(const described *d, wm_job *job, float *scores)
{
    const wm_image_index *index = d->index;
    wm_shortlist *nearest;
    wm_ranked *items;
    uint32_t *voter_plus_one;
    WM_NEW(job, nearest, d->sifts.count);
    WM_NEW(job, items, d->sifts.count * NEIGHBOURS);
    WM_NEW(job, voter_plus_one, index->viewpoint_count * HEADINGS);
    for (size_t i = 0; i < d->sifts.count; i++)
        nearest[i] = (wm_shortlist){.items = items + i * NEIGHBOURS, .capacity = NEIGHBOURS};
    const wm_search search = {d->codes,
                              d->sifts.count,
                              nearest,
                              .effort = EFFORT,
                              .admits = d->region.radius_m > 0 ? admits : NULL,
                              .context = d};
    WM_TRY(wm_lists_matcher.search(index->lists, &search, job));
    WM_TRY(wm_job_lap(job, WM_STAGE_MATCH));

    for (uint32_t i = 0; i < d->sifts.count; i++) {
        for (const wm_ranked *hit = nearest[i].items; hit < nearest[i].items + nearest[i].count; hit++) {
            const double turns = (azimuth_of(index, hit->id) - d->azimuths[i]) / (2 * M_PI) + 2;
            for (size_t side = 0; side < 2; side++) {
                const size_t view = (size_t)index->features[hit->id].pose * HEADINGS +
                                    ((size_t)(turns * HEADINGS) + side) % HEADINGS;
                if (voter_plus_one[view] != i + 1)
                    scores[view] += hit->score - nearest[i].items[nearest[i].count - 1].score;
                voter_plus_one[view] = i + 1;
            }
        }
    }
    return WM_OK;
}

/* The features of a viewpoint that a photo with this heading could show. */
typedef struct in_view {
    uint32_t *features;
    float *azimuths; /* from the heading */
    wm_code *codes;
    size_t count;
} in_view;

static wm_status look_from(const described *d, const wm_viewpoint *from, double heading, wm_job *job,
                           in_view *view)
{
    const wm_canvas *canvas = &d->photo->canvas;
    const double reach = fmax(canvas->x0, canvas->width - canvas->x0) / canvas->resolution + MAX_PARALLAX / 2;
    WM_NEW(job, view->features, from->feature_count);
    WM_NEW(job, view->azimuths, from->feature_count);
    WM_NEW(job, view->codes, from->feature_count);
    for (uint32_t i = from->first_feature; i < from->first_feature + from->feature_count; i++) {
        view->features[view->count] = i;
        view->azimuths[view->count] = (float)wm_wrap_angle(azimuth_of(d->index, i) - heading);
        view->codes[view->count] = d->index->codes[i];
        view->count += fabsf(view->azimuths[view->count]) < reach;
    }
    return WM_OK;
}

/* Pairs the features that are each other's nearest, and ranks them by their lead over the runner-up. */
static wm_status match_both_ways(const described *d, const in_view *view, wm_job *job, wm_view_match *match)
{
    const size_t ours = d->sifts.count;
    float *rows;
    float *likeness;
    wm_ranked *forth;
    wm_ranked *back;
    wm_ranked *mutual;
    WM_TRY(wm_codes_widen(view->codes, view->count, &job->arena, job->error, &rows));
    WM_NEW(job, likeness, ours * view->count);
    WM_NEW(job, forth, ours);
    WM_NEW(job, back, view->count);
    WM_NEW(job, mutual, ours);
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)ours, (int)view->count, WM_CODE_SIZE, 1,
                d->rows, WM_CODE_SIZE, rows, WM_CODE_SIZE, 0, likeness, (int)view->count);

    for (uint32_t i = 0; i < ours; i++) {
        wm_ranked best[2] = {0};
        wm_shortlist list = {best, .count = 2, .capacity = 2};
        for (uint32_t j = 0; j < view->count; j++) {
            const float score = likeness[i * view->count + j];
            if ((score <= best[1].score && score <= back[j].score) ||
                fabsf(view->azimuths[j] - d->azimuths[i]) > MAX_PARALLAX)
                continue;
            wm_shortlist_offer(&list, score, j);
            back[j] = score > back[j].score ? (wm_ranked){score, i} : back[j];
        }
        forth[i] = (wm_ranked){best[0].score - best[1].score, best[0].id};
    }

    for (uint32_t i = 0; i < ours; i++)
        if (forth[i].score > 0 && back[forth[i].id].id == i)
            mutual[match->count++] = (wm_ranked){forth[i].score, i};
    wm_rank(mutual, match->count);
    for (size_t k = 0; k < match->count; k++) {
        const uint32_t i = mutual[k].id;
        const wm_sift *sift = &d->sifts.items[i];
        match->pairings[k] =
            (wm_pairing){i, sift->sigma, wm_canvas_bearing(&d->photo->canvas, sift->x, sift->y),
                         wm_point_position(d->index->features[view->features[forth[i].id]])};
    }
    return WM_OK;
}

static wm_status match_view(const described *d, size_t view, wm_job *job, wm_view_match *match)
{
    *match = (wm_view_match){.viewpoint = &d->index->viewpoints[view / HEADINGS]};
    WM_NEW(job, match->pairings, d->sifts.count);

    const wm_arena mark = job->arena;
    in_view seen = {0};
    WM_TRY(look_from(d, match->viewpoint, wm_wrap_angle(2 * M_PI * (double)(view % HEADINGS) / HEADINGS), job,
                     &seen));
    if (seen.count > 0)
        WM_TRY(match_both_ways(d, &seen, job, match));
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

static wm_status describe(described *d, wm_job *job)
{
    const wm_canvas *canvas = &d->photo->canvas;
    WM_TRY(wm_sift_find(d->photo->shades, d->photo->seen, job, &d->sifts));
    WM_TRY(wm_job_lap(job, WM_STAGE_DESCRIBE));

    WM_NEW(job, d->codes, d->sifts.count);
    WM_NEW(job, d->azimuths, d->sifts.count);
    WM_TRY(wm_encode_sifts(d->index, d->sifts, job, d->codes));
    WM_TRY(wm_codes_widen(d->codes, d->sifts.count, &job->arena, job->error, &d->rows));
    for (size_t i = 0; i < d->sifts.count; i++)
        d->azimuths[i] = (float)((canvas->x0 - d->sifts.items[i].x) / canvas->resolution);
    return wm_job_lap(job, WM_STAGE_PROJECT);
}

wm_status wm_retrieve(const wm_image_index *index, const wm_photo *photo, wm_region region, wm_job *job,
                      wm_retrieval *retrieval)
{
    described d = {.index = index, .photo = photo, .region = region};
    WM_TRY(describe(&d, job));
    *retrieval = (wm_retrieval){.feature_count = d.sifts.count};

    float *scores;
    WM_NEW(job, scores, index->viewpoint_count * HEADINGS);
    WM_TRY(score_views(&d, job, scores));
    wm_ranked chosen[WM_CHOSEN_VIEWS];
    wm_shortlist likeliest = {chosen, .capacity = WM_CHOSEN_VIEWS};
    for (uint32_t view = 0; view < index->viewpoint_count * HEADINGS; view++) {
        const float *round = scores + (size_t)view / HEADINGS * HEADINGS;
        if (scores[view] > round[(view + 1) % HEADINGS] &&
            scores[view] >= round[(view + HEADINGS - 1) % HEADINGS])
            wm_shortlist_offer(&likeliest, scores[view], view);
    }
    WM_TRY(wm_job_lap(job, WM_STAGE_VOTE));

    for (; retrieval->view_count < likeliest.count; retrieval->view_count++)
        WM_TRY(
            match_view(&d, chosen[retrieval->view_count].id, job, &retrieval->views[retrieval->view_count]));
    return wm_job_lap(job, WM_STAGE_MATCH);
}
