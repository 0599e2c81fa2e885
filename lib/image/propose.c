/* P3P in RANSAC on each view's pairings, and then a robust fit to those of all the views. */
#include "image/propose.h"

#include "base/random.h"
#include "image/adjust.h"
#include "image/p3p.h"

/* A pairing agrees with a pose within this many pixels of the canvas, and this share of its feature's size.
 */
static const double TOLERANCE = 2.5;
static const double TOLERANCE_PER_SIGMA = 0.4;
/* Samples are drawn from the most distinctive pairings: this many at first, and all by the last trial. */
static const size_t FIRST_POOL = 10;
static const size_t MAX_TRIALS = 800;
/* Sampling stops once a better pose would have been drawn this many times over. */
static const double ENOUGH_DRAWS = 6;
/* A camera is within this many steps of the viewpoint that it resembles, and this near to upright. */
static const double MAX_STEPS_AWAY = 4;
static const double MAX_TILT = 55 * WM_DEGREE;
static const size_t MIN_SUPPORT = 5;

typedef struct proposing {
    const wm_image_index *index;
    const wm_photo *photo;
    const wm_retrieval *retrieval;
    wm_tie_point *ties; /* room for every view's pairings */
    bool *counted;
} proposing;

static double tolerance_of(const wm_pairing *pairing)
{
    return TOLERANCE + TOLERANCE_PER_SIGMA * pairing->sigma;
}

static bool agrees(const wm_pairing *pairing, const wm_sim3 *T_canvas_map, double radians_per_pixel)
{
    const wm_vec3 seen = wm_sim3_apply(*T_canvas_map, pairing->point);
    const double along = wm_dot(seen, pairing->bearing);
    const double angle = tolerance_of(pairing) * radians_per_pixel;
    return along > 0 && along * along > (1 - angle * angle) * wm_dot(seen, seen);
}

static size_t support_in(const proposing *p, const wm_view_match *view, wm_sim3 T_map_canvas)
{
    if (wm_distance(T_map_canvas.translation, view->viewpoint->position) > MAX_STEPS_AWAY * p->index->step ||
        -T_map_canvas.rotation.m[2][1] < cos(MAX_TILT))
        return 0;

    const wm_sim3 T_canvas_map = wm_sim3_inverse(T_map_canvas);
    size_t support = 0;
    for (size_t i = 0; i < view->count; i++)
        support += agrees(&view->pairings[i], &T_canvas_map, 1 / p->index->resolution);
    return support;
}

/* Returns the support for the best pose. */
static size_t sample_consensus(const proposing *p, const wm_view_match *view, wm_sim3 *T_map_canvas)
{
    wm_random random = {view->count};
    size_t best = 0;
    double trials = (double)MAX_TRIALS;
    for (size_t trial = 0; (double)trial < trials && view->count >= MIN_SUPPORT; trial++) {
        const double progress = (double)trial / (double)MAX_TRIALS;
        const size_t pool = WM_MIN(view->count, FIRST_POOL + (size_t)(progress * (double)view->count / 2));
        wm_vec3 points[3];
        wm_vec3 bearings[3];
        for (size_t i = 0; i < 3; i++) {
            const wm_pairing *drawn = &view->pairings[wm_random_below(&random, pool)];
            points[i] = drawn->point;
            bearings[i] = drawn->bearing;
        }

        wm_sim3 poses[4];
        for (size_t i = wm_p3p(points, bearings, poses); i-- > 0;) {
            const size_t support = support_in(p, view, poses[i]);
            if (support <= best)
                continue;
            best = support;
            *T_map_canvas = poses[i];
            trials = fmin(trials, ENOUGH_DRAWS * pow((double)view->count / (double)best, 3));
        }
    }
    return best;
}

/* Ties each feature that agrees with the pose in any view, once. */
static wm_shot gather(const proposing *p, wm_sim3 T_map_camera, double slack)
{
    const wm_sim3 T_canvas_map =
        wm_sim3_inverse(wm_sim3_compose(T_map_camera, (wm_sim3){p->photo->R_camera_canvas, .scale = 1}));
    wm_shot shot = {T_map_camera, .ties = p->ties};
    for (size_t i = 0; i < p->retrieval->feature_count; i++)
        p->counted[i] = false;

    for (size_t v = 0; v < p->retrieval->view_count; v++) {
        const wm_view_match *view = &p->retrieval->views[v];
        for (const wm_pairing *each = view->pairings; each < view->pairings + view->count; each++) {
            if (p->counted[each->feature] || !agrees(each, &T_canvas_map, slack / p->index->resolution))
                continue;
            const double weight = TOLERANCE / tolerance_of(each);
            p->counted[each->feature] = true;
            shot.ties[shot.count++] =
                wm_tie_at(p->photo, each->bearing, each->point, (const double[2][2]){{weight}, {0, weight}});
        }
    }
    return shot;
}

static wm_guess polish(const proposing *p, wm_sim3 T_map_canvas)
{
    wm_sim3 T_map_camera =
        wm_sim3_compose(T_map_canvas, (wm_sim3){wm_mat3_transpose(p->photo->R_camera_canvas), .scale = 1});
    for (int round = 0; round < 2; round++) {
        wm_shot shot = gather(p, T_map_camera, 2);
        wm_adjustment adjustment = {p->photo->camera, .kernel = TOLERANCE};
        wm_adjust(&adjustment, &shot, 1);
        T_map_camera = adjustment.solved ? shot.T_map_camera : T_map_camera;
    }
    return (wm_guess){T_map_camera, gather(p, T_map_camera, 1).count};
}

wm_status wm_propose_poses(const wm_image_index *index, const wm_photo *photo, const wm_retrieval *retrieval,
                           wm_job *job, wm_guesses *guesses)
{
    proposing p = {.index = index, .photo = photo, .retrieval = retrieval};
    WM_NEW(job, p.ties, retrieval->feature_count);
    WM_NEW(job, p.counted, retrieval->feature_count);

    wm_guess all[WM_CHOSEN_VIEWS];
    wm_ranked order[WM_CHOSEN_VIEWS];
    wm_shortlist ranking = {order, .capacity = WM_CHOSEN_VIEWS};
    for (uint32_t v = 0; v < retrieval->view_count; v++) {
        wm_sim3 T_map_canvas;
        if (sample_consensus(&p, &retrieval->views[v], &T_map_canvas) < MIN_SUPPORT)
            continue;
        all[v] = polish(&p, T_map_canvas);
        wm_shortlist_offer(&ranking, (float)all[v].support, v);
    }

    guesses->count = 0;
    for (size_t i = 0; i < ranking.count; i++) {
        bool distinct = all[order[i].id].support >= MIN_SUPPORT;
        for (size_t j = 0; j < guesses->count; j++)
            distinct =
                distinct && !wm_same_pose(guesses->items[j].T_map_camera, all[order[i].id].T_map_camera);
        if (distinct)
            guesses->items[guesses->count++] = all[order[i].id];
    }
    return wm_job_lap(job, WM_STAGE_SEGMENT);
}
