#include "locate/search.h"

#include "locate/levelling.h"

/* Proposals that are screened in one look, over all scenes, unless the map is crowded. */
static const double SCREENED = 32;
/* A proposal with less than this share of the best one's support is chance; a rival has about as much. */
static const float MIN_SUPPORT_SHARE = 0.15F;
/* Hypotheses that survive screening in each look. */
static const size_t SETTLED[] = {[WM_QUICK] = 3, [WM_THOROUGH] = 6};
/* Polishing does not lift a hypothesis from under this strength to where it matters. */
static const double WORTH_POLISHING = 0.5;

/* A proposal that tilts a scene by more than the first is wrong, if the scene is known to be level. If it is
 * not, the query is levelled anew for a tilt of more than the second, a few times at most. */
static const double MAX_TILT = 12 * WM_DEGREE;
static const double LEVEL_ENOUGH = 4 * WM_DEGREE;
static const size_t MAX_RELEVELLINGS = 8;

typedef struct search {
    const wm_view *view;
    const wm_map *map;
    wm_scope scope;
    wm_scene *scenes;
    void **memos;    /* the method's, one a scene */
    wm_votes *votes; /* each scene's latest */
    size_t scene_count;
    size_t asked_count; /* the scenes after these were levelled to suit a proposal */
    bool finds_up;      /* the method finds which way is up, so only one scene is asked about */
    wm_hypotheses fresh, verified;
} search;

wm_ask wm_ask_about(const wm_scene *scene, wm_scope scope, wm_effort effort, void **memo)
{
    return (wm_ask){&scene->patch,     scene->sensor, scene->reach, scene->has_path,
                    scene->has_sensor, memo,          scope,        effort};
}

static size_t most_screened(const wm_map *map)
{
    return (size_t)(SCREENED * wm_crowding(map));
}

static wm_status prepare(search *s, const wm_view *view, wm_job *job)
{
    wm_view assumed = *view;
    wm_levellings levellings;
    s->finds_up = view->sensing.no_gravity && s->map->method->surface_recipe &&
                  !(wm_variants_of(&s->map->info) & WM_NO_GROUND);
    assumed.sensing.no_gravity &= !s->finds_up;
    WM_TRY(wm_guess_levellings(&assumed, s->map->info.cell_m, job, &levellings));
    WM_NEW(job, s->scenes, levellings.count + (s->finds_up ? MAX_RELEVELLINGS : 0));
    WM_NEW(job, s->memos, levellings.count);
    WM_NEW(job, s->votes, levellings.count);
    for (size_t i = 0; i < levellings.count; i++) {
        wm_scene *scene = &s->scenes[s->scene_count];
        WM_TRY(wm_scene_prepare(view, levellings.items[i], job, scene));
        if (s->map->method->needs_surfaces)
            WM_TRY(wm_points_thin(scene->points, &scene->patch.track, 0.5F, job, &scene->patch.fine));
        s->scene_count += scene->structure.count >= WM_MIN_PROBES;
    }
    s->asked_count = s->scene_count;
    return WM_OK;
}

static bool within_prior(wm_scope scope, const wm_scene *scene, wm_sim3 T_frame_scene, double slack)
{
    return scope.radius == 0 || wm_horizontal_distance(wm_sim3_apply(T_frame_scene, scene->sensor),
                                                       scope.centre) <= scope.radius + slack;
}

static wm_status add_hypothesis(search *s, wm_scene *scene, wm_proposal proposal, wm_job *job)
{
    /* Refinement can still move a proposal about this far. */
    const double slack = 8;
    if (!within_prior(s->scope, scene, proposal.T_frame_scene, slack))
        return WM_OK;

    wm_hypothesis *hypothesis;
    WM_NEW(job, hypothesis, 1);
    WM_TRY(wm_fitting_create(s->map, s->scope.hidden, scene, proposal, job, &hypothesis->fitting));
    if (hypothesis->fitting.structure.count >= WM_MIN_PROBES)
        s->fresh.items[s->fresh.count++] = hypothesis;
    return WM_OK;
}

/* Tries a hint in the scene that it leaves most nearly level and unscaled. */
static wm_status add_hint(search *s, wm_hint hint, wm_job *job)
{
    wm_scene *best = s->scenes;
    wm_proposal proposal = {.submap = hint.submap, .support = hint.support};
    double least = INFINITY;
    for (wm_scene *scene = s->scenes; scene < s->scenes + s->scene_count; scene++) {
        const wm_sim3 T = wm_sim3_compose(hint.T_frame_query, wm_sim3_inverse(scene->T_scene_query));
        const double strain = fabs(log(T.scale)) + 1 - T.rotation.m[2][2];
        if (strain < least) {
            least = strain;
            best = scene;
            proposal.T_frame_scene = T;
        }
    }
    return isfinite(least) ? add_hypothesis(s, best, proposal, job) : WM_OK;
}

/* Ground removal and ICP need a level scene, whichever way up the method saw the query. */
static wm_status add_levelled(search *s, wm_scene *asked, wm_proposal proposal, wm_job *job)
{
    if (!s->finds_up)
        return proposal.T_frame_scene.rotation.m[2][2] > cos(MAX_TILT)
                   ? add_hypothesis(s, asked, proposal, job)
                   : WM_OK;

    const wm_sim3 T_frame_query = wm_sim3_compose(proposal.T_frame_scene, asked->T_scene_query);
    const wm_vec3 up = wm_mat3_column(wm_mat3_transpose(T_frame_query.rotation), 2);
    bool suited = false;
    for (size_t i = 0; i < s->scene_count; i++)
        suited |= wm_mat3_apply(s->scenes[i].T_scene_query.rotation, up).z > cos(LEVEL_ENOUGH);
    if (!suited && s->scene_count < s->asked_count + MAX_RELEVELLINGS)
        WM_TRY(wm_scene_prepare(s->view, (wm_levelling){up, T_frame_query.scale}, job,
                                &s->scenes[s->scene_count++]));
    return add_hint(s, (wm_hint){T_frame_query, proposal.submap, proposal.support}, job);
}

/* Asks the method about every scene, and takes the best supported proposals of them all. */
static wm_status propose(search *s, wm_effort effort, wm_job *job)
{
    wm_proposals *proposed;
    wm_shortlist best = {.capacity = most_screened(s->map)};
    WM_NEW(job, proposed, s->scene_count);
    WM_NEW(job, best.items, best.capacity);

    for (size_t i = 0; i < s->asked_count; i++) {
        const wm_ask ask = wm_ask_about(&s->scenes[i], s->scope, effort, &s->memos[i]);
        WM_TRY(s->map->method->propose(s->map, &ask, job, &proposed[i]));
        s->votes[i] = proposed[i].votes;
        for (size_t p = 0; p < proposed[i].count; p++)
            wm_shortlist_offer(&best, proposed[i].items[p].support, (uint32_t)(i * WM_MAX_PROPOSALS + p));
    }
    for (size_t i = 0; i < best.count && best.items[i].score >= MIN_SUPPORT_SHARE * best.items[0].score;
         i++) {
        const size_t scene = best.items[i].id / WM_MAX_PROPOSALS;
        WM_TRY(add_levelled(s, &s->scenes[scene], proposed[scene].items[best.items[i].id % WM_MAX_PROPOSALS],
                            job));
    }
    return WM_OK;
}

static wm_status weigh(wm_hypothesis *hypothesis, wm_job *job)
{
    WM_TRY(wm_verify(&hypothesis->fitting, job, &hypothesis->evidence));
    hypothesis->score = wm_strength(hypothesis);
    return WM_OK;
}

/* The default's many votes start the right pose well within ICP's reach. Other methods may have only a few.
 */
static bool proposes_roughly(const wm_map *map)
{
    return map->method != &wm_root_density_method || wm_variants_of(&map->info);
}

/* Verifies the fresh hypotheses. Only those that might be believed are worth polishing. */
static wm_status verify(search *s, wm_job *job)
{
    for (size_t i = 0; i < s->fresh.count; i++) {
        wm_hypothesis *hypothesis = s->fresh.items[i];
        WM_TRY(weigh(hypothesis, job));
        if (hypothesis->score > WORTH_POLISHING) {
            wm_polish(hypothesis);
            WM_TRY(wm_job_lap(job, WM_STAGE_REFINE));
            WM_TRY(weigh(hypothesis, job));
        }
        if (hypothesis->score >= 1 && proposes_roughly(s->map)) {
            wm_converge(hypothesis);
            WM_TRY(wm_job_lap(job, WM_STAGE_REFINE));
            WM_TRY(weigh(hypothesis, job));
        }

        const wm_fitting *fitting = &hypothesis->fitting;
        if (within_prior(s->scope, fitting->scene, wm_fitting_pose(fitting, fitting->T_world_probes), 1))
            s->verified.items[s->verified.count++] = hypothesis;
    }
    s->fresh.count = 0;
    wm_hypotheses_prune(&s->verified, WM_MAX_RIVALS);
    return WM_OK;
}

static wm_status judge(search *s, wm_effort effort, wm_job *job, wm_verdict *verdict)
{
    WM_TRY(wm_refine(&s->fresh, SETTLED[effort], job));
    WM_TRY(verify(s, job));
    *verdict = wm_decide(s->verified);
    const wm_scene *best =
        s->verified.count && !s->finds_up ? s->verified.items[0]->fitting.scene : s->scenes;
    verdict->votes = s->votes[best - s->scenes];
    verdict->T_scene_query = best->T_scene_query;
    return wm_job_lap(job, WM_STAGE_DECIDE);
}

wm_status wm_search_view(const wm_map *map, const wm_view *view, wm_scope scope, wm_hints hints, wm_job *job,
                         wm_verdict *verdict)
{
    search s = {.view = view, .map = map, .scope = scope};
    WM_TRY(prepare(&s, view, job));
    *verdict = (wm_verdict){.doubt = WM_TOO_LITTLE_STRUCTURE, .T_scene_query = wm_sim3_identity()};
    if (s.scene_count == 0)
        return WM_OK;

    WM_NEW(job, s.fresh.items, hints.count + most_screened(map));
    WM_NEW(job, s.verified.items, WM_MAX_RIVALS + SETTLED[WM_THOROUGH]);
    for (size_t i = 0; i < hints.count; i++)
        WM_TRY(add_hint(&s, hints.items[i], job));
    if (hints.cover_map)
        WM_TRY(judge(&s, WM_QUICK, job, verdict));

    for (wm_effort effort = WM_QUICK; effort <= WM_THOROUGH && !wm_verdict_is_final(verdict); effort++) {
        WM_TRY(propose(&s, effort, job));
        WM_TRY(judge(&s, effort, job, verdict));
    }
    return WM_OK;
}
