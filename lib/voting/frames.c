/* Frame voting (Gawel 2018, Paper I, sections 2.4 and 2.5). A match votes for every frame of the map that
 * sees its landmark, on behalf of every frame of the query that does, and each of those takes the frame with
 * most. */
#include "voting/votes.h"

#include <stdlib.h>

/* A landmark is taken to be seen from this many frames either side of its nearest. */
enum {
    SIGHT = 2
};
/* A frame with few landmarks counts as having this share of the usual number, or one stray vote would elect
 * it. */
static const double LEAST_POPULATION = 0.5;
/* A place has this many times the votes that chance would give it. */
static const double MIN_DENSITY = 3;
static const size_t MIN_VOTES = 3;

static int by_query_frame(const void *a, const void *b)
{
    const size_t first = wm_frame_at(((const wm_vote *)a)->query_along);
    const size_t second = wm_frame_at(((const wm_vote *)b)->query_along);
    return (first > second) - (first < second);
}

typedef struct count {
    wm_census census;
    double landmarks;
    double *shares; /* of the map's landmarks, that each frame sees */
    float *votes;   /* for each frame; zero between elections */
} count;

static size_t first_in_sight(size_t frame)
{
    return frame > SIGHT ? frame - SIGHT : 0;
}

static size_t end_of_sight(const count *c, size_t frame)
{
    return WM_MIN(frame + SIGHT + 1, c->census.count);
}

/* Dividing a frame's votes by its share of the map is both of the paper's normalisations at once: by the
 * landmarks that the frame sees, and by the size of the database. */
static wm_status start_count(wm_census census, wm_job *job, count *c)
{
    *c = (count){.census = census};
    WM_NEW(job, c->shares, census.count);
    WM_NEW(job, c->votes, census.count);
    double inhabited = 0;
    for (size_t frame = 0; frame < census.count; frame++) {
        c->landmarks += census.landmarks[frame];
        inhabited += census.landmarks[frame] > 0;
    }
    for (size_t frame = 0; frame < census.count && inhabited > 0; frame++) {
        for (size_t other = first_in_sight(frame); other < end_of_sight(c, frame); other++)
            c->shares[frame] += census.landmarks[other] / c->landmarks;
        c->shares[frame] = fmin(1, fmax(c->shares[frame], LEAST_POPULATION * (2 * SIGHT + 1) / inhabited));
    }
    return WM_OK;
}

static size_t elect(count *c, wm_votes voters, double *density)
{
    size_t best = 0;
    *density = 0;
    for (int clearing = 0; clearing < 2; clearing++) {
        for (const wm_vote *vote = voters.items; vote < voters.items + voters.count; vote++) {
            const size_t nearest = wm_frame_at(vote->map_along);
            for (size_t frame = first_in_sight(nearest); frame < end_of_sight(c, nearest); frame++) {
                c->votes[frame] = clearing ? 0 : c->votes[frame] + 1;
                const double normalised = c->votes[frame] / c->shares[frame] / (double)voters.count;
                best = normalised > *density ? frame : best;
                *density = fmax(*density, normalised);
            }
        }
    }
    return best;
}

/* Brings the votes for a frame to the front. */
static wm_votes votes_for(size_t frame, wm_votes votes)
{
    size_t kept = 0;
    for (size_t i = 0; i < votes.count; i++) {
        const wm_vote vote = votes.items[i];
        if (wm_frame_at(vote.map_along) >= first_in_sight(frame) &&
            wm_frame_at(vote.map_along) <= frame + SIGHT) {
            votes.items[i] = votes.items[kept];
            votes.items[kept++] = vote;
        }
    }
    return (wm_votes){votes.items, kept};
}

static size_t skip_before(wm_votes votes, size_t at, size_t frame)
{
    while (at < votes.count && wm_frame_at(votes.items[at].query_along) < frame)
        at++;
    return at;
}

wm_status wm_vote_frames(wm_votes votes, wm_census census, wm_job *job, wm_places *places)
{
    count c;
    *places = (wm_places){0};
    WM_NEW(job, places->items, votes.count / MIN_VOTES);
    WM_TRY(start_count(census, job, &c));
    if (votes.count > 0)
        qsort(votes.items, votes.count, sizeof *votes.items, by_query_frame);

    for (size_t own = 0, seen = 0, next; own < votes.count; own = next) {
        const size_t frame = wm_frame_at(votes.items[own].query_along);
        seen = skip_before(votes, seen, first_in_sight(frame));
        next = skip_before(votes, own, frame + 1);

        double density;
        const wm_votes voters = {votes.items + seen, skip_before(votes, next, frame + SIGHT + 1) - seen};
        const wm_votes winning =
            votes_for(elect(&c, voters, &density), (wm_votes){votes.items + own, next - own});
        wm_add_place(winning, density, density >= MIN_DENSITY && winning.count >= MIN_VOTES, places);
        WM_TRY(wm_job_check(job));
    }
    return WM_OK;
}
