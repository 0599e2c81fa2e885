/* Queries for the structural method. */
#include "methods/structural.h"

/* Query sites stand this far apart. They are taken in order of their range plus up to this much at random. */
static const float SITE_SPACING = 1.6F;
static const double SITE_JITTER = 45;
/* Votes that each site casts, and how fast their weight falls with their rank. */
static const size_t NEIGHBOURS = 8;
static const double WEIGHT_DECAY = 0.15;

/* In a crowded map, votes grow with the crowding, and sites and proposals with these powers of it. */
static const double CROWDED_SITES_POWER = 0.63;
static const double CROWDED_PROPOSALS_POWER = 1.75;

/* Sites described in one look, by how they are turned, and the proposals taken. Time grows with each. */
typedef struct budget {
    size_t sites[3];
    size_t proposals;
} budget;

/* Two robots on one street see a wall from the same side, so their axes toward their paths agree. */
static const budget WITH_PATHS[] = {
    [WM_QUICK] = {{[WM_TOWARD_PATH] = 120}, 6},
    [WM_THOROUGH] = {{[WM_TOWARD_PATH] = 200, [WM_ALL_TURNS] = 50, [WM_OFF_GRAIN] = 30}, 16},
};
static const budget WITHOUT_PATHS[] = {
    [WM_QUICK] = {{[WM_ALL_TURNS] = 48}, 6},
    [WM_THOROUGH] = {{[WM_ALL_TURNS] = 110, [WM_OFF_GRAIN] = 150}, 20},
};
/* Across sensors few matches are right. These budgets suffice for landmarks in a laser map with a path; the
 * other crossings take this many times more. */
static const size_t CROSSING_FACTOR = 3;

/* A filtered search skips most of what it scans, so it scans this many times more. */
static const float FILTERED_EFFORT = 3;
/* Sites described for each cell of a long query's path. */
static const double SITES_PER_CELL = 4;
/* Proposals taken from each place of a long query. */
static const size_t LEADS_PER_PLACE = 2;

typedef struct matching {
    const wm_map *map;

    const wm_ask *ask;
    double extent; /* how far the query's keypoints are from its sensor */
} matching;

static size_t votes_per_site(const wm_map *map)
{
    const size_t fixed = wm_structural_setup_of(map->method, &map->info).neighbours;
    return fixed ? fixed : (size_t)((double)NEIGHBOURS * wm_crowding(map));
}

/* Among look-alikes, the right pose needs more votes to stand out, and ranks lower even so. With paths, the
 * sites for those come out of the turns that are rarely right. */
static budget budget_for(const wm_map *map, bool paths, wm_effort effort)
{
    budget b = (paths ? WITH_PATHS : WITHOUT_PATHS)[effort];
    const double shift = paths && effort == WM_THOROUGH ? wm_crowding(map) : 1;
    for (wm_turning turning = WM_TOWARD_PATH; turning <= WM_OFF_GRAIN; turning++)
        b.sites[turning] =
            (size_t)((double)b.sites[turning] *
                     (turning == WM_TOWARD_PATH ? pow(shift, CROWDED_SITES_POWER) : 1 / shift));
    b.proposals = (size_t)((double)b.proposals *
                           pow(wm_crowding(map), effort == WM_THOROUGH ? CROWDED_PROPOSALS_POWER : 1));
    return b;
}

static wm_vec3 keypoint_position(const wm_keypoint *keypoint)
{
    return (wm_vec3){keypoint->x, keypoint->y, keypoint->z};
}

static bool in_scope(const void *context, uint32_t row)
{
    const matching *m = context;
    const wm_scope *scope = &m->ask->scope;
    const wm_keypoint *keypoint = wm_structural_keypoint(m->map, row);
    if (scope->hidden && scope->hidden[keypoint->submap])
        return false;
    const wm_vec3 p =
        wm_sim3_apply(m->map->placements[keypoint->submap].T_frame_submap, keypoint_position(keypoint));
    return scope->radius == 0 || wm_horizontal_distance(p, scope->centre) < scope->radius + m->extent;
}

static wm_status match(matching *m, const wm_features *features, const wm_code *codes, wm_job *job,
                       wm_shortlist **matches)
{
    const size_t k = votes_per_site(m->map);
    wm_ranked *items;
    WM_NEW(job, items, features->count * k);
    WM_NEW(job, *matches, features->count);
    for (size_t i = 0; i < features->count; i++) {
        (*matches)[i] = (wm_shortlist){.items = items + i * k, .capacity = k};
        m->extent = fmax(m->extent,
                         wm_horizontal_distance(keypoint_position(&features->keypoints[i]), m->ask->sensor));
    }

    const wm_scope *scope = &m->ask->scope;
    const wm_search search = {.queries = codes,
                              .count = features->count,
                              .results = *matches,
                              .effort = scope->radius > 0 ? FILTERED_EFFORT : 1,
                              .admits = scope->radius > 0 || scope->hidden ? in_scope : NULL,
                              .context = m};
    return wm_structural_search(m->map, search, job);
}

static wm_vote vote_of(const wm_map *map, const wm_keypoint *ours, const wm_keypoint *theirs)
{
    const wm_placement *at = &map->placements[theirs->submap];
    const wm_mat3 *turn = &at->T_frame_submap.rotation;
    const double submap_yaw = turn->m[0][0] == 1 ? 0 : atan2(turn->m[1][0], turn->m[0][0]);
    return (wm_vote){
        .query = keypoint_position(ours),
        .map = wm_sim3_apply(at->T_frame_submap, keypoint_position(theirs)),
        .yaw = wm_wrap_angle(submap_yaw + theirs->yaw - ours->yaw),
        .query_along = ours->along,
        .map_along = at->along + theirs->along,
        .submap = theirs->submap,
        .frame = wm_frame_of(map, theirs->submap),
    };
}

/* A scene's votes so far, and what is needed to cast more. */
typedef struct poll {
    wm_structural_setup setup;
    wm_describer describer;
    wm_points sites;
    size_t described; /* the next site to take; the sites are gone through again if they run out */
    wm_votes votes;
} poll;

/* Of a site's turns only one is right, so they compete for its votes. */
static void cast_votes(const matching *m, const wm_keypoint *ours, const wm_shortlist *matches, size_t turns,
                       uint32_t site, wm_votes *votes)
{
    size_t taken[WM_TURNS] = {0};
    for (size_t rank = 0; rank < matches->capacity; rank++) {
        const wm_ranked *best = NULL;
        size_t best_turn = 0;
        for (size_t turn = 0; turn < turns; turn++) {
            const wm_ranked *next = &matches[turn].items[taken[turn]];
            if (taken[turn] < matches[turn].count && (!best || next->score > best->score)) {
                best = next;
                best_turn = turn;
            }
        }
        if (!best)
            return;

        taken[best_turn]++;
        wm_vote *cast = &votes->items[votes->count++];
        *cast = vote_of(m->map, &ours[best_turn], wm_structural_keypoint(m->map, best->id));
        cast->keypoint = site;
        cast->weight =
            (float)(1 / (1 + WEIGHT_DECAY * (double)(rank * NEIGHBOURS) / (double)matches->capacity));
    }
}

static wm_status poll_batch(const wm_map *map, const wm_ask *ask, wm_points sites, wm_turning turning,
                            wm_job *job, poll *p)
{
    matching m = {.map = map, .ask = ask};

    wm_features features;
    WM_TRY(wm_describe(&p->describer, sites, turning, job, &features));
    WM_TRY(wm_job_lap(job, WM_STAGE_DESCRIBE));

    wm_code *codes;
    WM_NEW(job, codes, features.count);
    WM_TRY(wm_project(wm_structural_projection(map), features.values, features.count,
                      ask->patch->modality != map->info.modality, job, codes));
    WM_TRY(wm_job_lap(job, WM_STAGE_PROJECT));

    wm_shortlist *matches;
    WM_TRY(match(&m, &features, codes, job, &matches));
    WM_TRY(wm_job_lap(job, WM_STAGE_MATCH));

    const size_t turns = turning == WM_TOWARD_PATH ? 1 : WM_TURNS;
    for (size_t i = 0; i < features.count; i += turns)
        cast_votes(&m, &features.keypoints[i], &matches[i], turns,
                   (uint32_t)(sites.items - p->sites.items) + (uint32_t)(i / turns), &p->votes);
    return wm_job_lap(job, WM_STAGE_VOTE);
}

/* Casts the votes of `count` more sites, or of all if there are fewer. */
static wm_status poll_sites(const wm_map *map, const wm_ask *ask, size_t count, wm_turning turning,
                            wm_job *job, poll *p)
{
    enum {
        SITES_PER_BATCH = 512
    };
    count = WM_MIN(count, p->sites.count);
    const wm_vote *earlier = p->votes.items;
    WM_NEW(job, p->votes.items, p->votes.count + votes_per_site(map) * count);
    for (size_t i = 0; i < p->votes.count; i++)
        p->votes.items[i] = earlier[i];

    while (count > 0) {
        const size_t batch = WM_MIN(WM_MIN(count, (size_t)SITES_PER_BATCH), p->sites.count - p->described);
        const wm_arena mark = job->arena;
        WM_TRY(poll_batch(map, ask, (wm_points){p->sites.items + p->described, batch}, turning, job, p));
        wm_arena_rewind(&job->arena, mark);
        p->described = (p->described + batch) % p->sites.count;
        count -= batch;
    }
    return WM_OK;
}

/* Near the track a site's surroundings were seen whole, so it matches best. Jitter keeps some spread. */
static wm_status put_near_first(const wm_patch *patch, wm_job *job, wm_points *sites)
{
    const wm_point *shuffled = sites->items;
    wm_ranked *order;
    WM_NEW(job, order, sites->count);
    WM_NEW(job, sites->items, sites->count);
    for (uint32_t i = 0; i < sites->count; i++)
        order[i] = (wm_ranked){
            (float)-(wm_patch_range(patch, shuffled[i]) + SITE_JITTER * i / (double)sites->count), i};

    wm_rank(order, sites->count);
    for (size_t i = 0; i < sites->count; i++)
        sites->items[i] = shuffled[order[i].id];
    return WM_OK;
}

static wm_status open_poll(const wm_map *map, const wm_ask *ask, wm_job *job, poll **p)
{
    *p = *ask->memo;
    if (*p)
        return WM_OK;

    WM_NEW(job, *p, 1);
    *ask->memo = *p;
    (*p)->setup = wm_structural_setup_of(map->method, &map->info);
    WM_TRY(wm_structural_sites(&(*p)->setup, ask->patch, SITE_SPACING, ask->reach, job, &(*p)->sites));
    WM_TRY(put_near_first(ask->patch, job, &(*p)->sites));
    return wm_describer_create(&(*p)->setup.descriptor, ask->patch, job, &(*p)->describer);
}

static wm_vec3 mean_keypoint(wm_votes votes)
{
    wm_vec3 sum = {0};
    for (size_t i = 0; i < votes.count; i++)
        sum = wm_add(sum, votes.items[i].query);
    return wm_times(sum, 1 / fmax(1, (double)votes.count));
}

static double along_of(const wm_map *map, uint32_t id)
{
    const wm_keypoint *keypoint = wm_structural_keypoint(map, id);
    return map->placements[keypoint->submap].along + keypoint->along;
}

/* Only the keypoints that the query was matched against count, since they are the database. */
static wm_status vote_frames(const wm_map *map, const wm_ask *ask, wm_votes votes, wm_job *job,
                             wm_places *places)
{
    wm_census census = {0};
    matching m = {.map = map, .ask = ask};
    for (size_t i = 0; i < votes.count; i++)
        m.extent = fmax(m.extent, wm_horizontal_distance(votes.items[i].query, ask->sensor));
    for (uint32_t id = 0; id < map->info.keypoints; id++)
        census.count = WM_MAX(census.count, wm_frame_at(along_of(map, id)) + 1);

    WM_NEW(job, census.landmarks, census.count);
    for (uint32_t id = 0; id < map->info.keypoints; id++)
        census.landmarks[wm_frame_at(along_of(map, id))] += in_scope(&m, id);
    return wm_vote_frames(votes, census, job, places);
}

/* The votes that are for the frames that won. */
static wm_status elected_votes(const wm_map *map, const wm_ask *ask, wm_votes votes, wm_job *job,
                               wm_votes *elected)
{
    wm_places places;
    WM_TRY(vote_frames(map, ask, votes, job, &places));
    *elected = (wm_votes){0};
    WM_NEW(job, elected->items, votes.count);
    for (const wm_place *place = places.items; place < places.items + places.count; place++)
        for (size_t i = 0; i < place->votes.count; i++)
            elected->items[elected->count++] = place->votes.items[i];
    return WM_OK;
}

wm_status wm_structural_propose(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals)
{
    poll *p;
    WM_TRY(open_poll(map, ask, job, &p));
    const bool paths = ask->has_path && wm_map_has_paths(map);
    const budget b = budget_for(map, paths, ask->effort);
    const bool crossing = ask->patch->modality != map->info.modality;
    const size_t factor = crossing && (!paths || map->info.modality != WM_LASER) ? CROSSING_FACTOR : 1;
    for (wm_turning turning = WM_TOWARD_PATH; turning <= WM_OFF_GRAIN; turning++)
        WM_TRY(poll_sites(map, ask, factor * b.sites[turning], turning, job, p));

    wm_votes votes = p->votes;
    if (paths && (p->setup.variants & WM_FRAME_VOTING))
        WM_TRY(elected_votes(map, ask, p->votes, job, &votes));
    WM_TRY(wm_cluster_poses(votes, mean_keypoint(votes),
                            WM_MIN(factor * b.proposals, (size_t)WM_MAX_PROPOSALS), job, proposals));
    proposals->votes = p->votes;
    return wm_job_lap(job, WM_STAGE_SEGMENT);
}

static wm_status add_leads(wm_votes votes, wm_job *job, wm_leads *leads)
{
    wm_lead lead = {.start = INFINITY, .end = -INFINITY};
    for (size_t i = 0; i < votes.count; i++) {
        lead.start = fmin(lead.start, votes.items[i].query_along);
        lead.end = fmax(lead.end, votes.items[i].query_along);
    }

    wm_proposals proposals;
    WM_TRY(wm_cluster_poses(votes, mean_keypoint(votes), LEADS_PER_PLACE, job, &proposals));
    for (size_t i = 0; i < proposals.count; i++) {
        lead.proposal = proposals.items[i];
        leads->items[leads->count++] = lead;
    }
    return wm_job_lap(job, WM_STAGE_SEGMENT);
}

wm_status wm_structural_propose_along(const wm_map *map, const wm_ask *ask, wm_job *job, wm_leads *leads)
{
    poll *p;
    wm_places places;
    WM_TRY(open_poll(map, ask, job, &p));
    WM_TRY(poll_sites(map, ask, (size_t)(SITES_PER_CELL * wm_track_length(&ask->patch->track)),
                      WM_TOWARD_PATH, job, p));
    WM_TRY(p->setup.variants & WM_FRAME_VOTING ? vote_frames(map, ask, p->votes, job, &places)
                                               : wm_segment_places(p->votes, job, &places));
    if (p->setup.place_share < 1)
        WM_TRY(wm_keep_densest((size_t)(p->setup.place_share * (double)p->votes.count), job, &places));

    *leads = (wm_leads){.votes = p->votes};
    WM_NEW(job, leads->items, LEADS_PER_PLACE * places.count);
    for (size_t i = 0; i < places.count; i++)
        WM_TRY(add_leads(places.items[i].votes, job, leads));
    return WM_OK;
}
