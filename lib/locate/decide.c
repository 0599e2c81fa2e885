#include "locate/decide.h"

/* How a pairing's evidence is summed up. The bars stand clear of the tail of the wrong poses in
 * tests/bench/trust.py, and that benchmark must be run again whenever the evidence changes. */
typedef struct standard {
    double peak_weight; /* of contrast with the best slid pose; the rest is with their mean */
    double max_significance;

    double ample_probes; /* with fewer, a chance fit is likelier than its significance says */
    double bar;
} standard;

static const standard STANDARDS[] = {
    [WM_DENSE_IN_DENSE] = {0.7, 10, 200, 1.75},
    [WM_SPARSE_IN_DENSE] = {0.9, 12, 650, 1.23},
    [WM_DENSE_IN_SPARSE] = {0.3, 12, 650, 1.03},
    [WM_SPARSE_IN_SPARSE] = {0.3, 12, 200, 1.15},
};
/* Without rays nothing is contradicted, so right and wrong poses alike have less contrast. */
static const standard SPARSE_IN_DENSE_WITHOUT_RAYS = {0.3, 12, 650, 1.45};
/* With rays, two lasers' fit can be low, since each has points that the other saw through or could not see. A
 * wrong pose is contradicted unevenly, so there significance tells right from wrong over a longer range. */
static const standard DENSE_IN_DENSE_WITH_RAYS = {0.7, 16, 200, 2.0};
/* Strength falls with this power of the shortfall in probes. */
static const double SHORTFALL_POWER = 0.2;

/* The runner-up shows what chance achieves with this query in this map. What its strength has above the usual
 * is charged to the best, at this rate. A larger map has stronger runners-up, so the decision only hardens.
 */
static const double USUAL_RIVAL = 0.5;
static const double RIVAL_PENALTY = 2.0 / 3;
/* A rival this nearly as strong makes a tie, however strong both are. */
static const double TIE = 0.85;
/* With this margin, a thorough search is skipped. */
static const double FINAL_MARGIN = 1.1;
/* The logistic curve from margin to confidence. */
static const double EVEN_ODDS_MARGIN = 0.91;
static const double CONFIDENCE_SLOPE = 26;
/* A dense fit this good is a real match, even when it is just as good a little way off. */
static const double SLIDING_FIT = 0.7;
/* A scene that has to stretch more than this has left the reach of its descriptors, or is collapsing. */
static const double MAX_METRIC_STRETCH = 0.1;
static const double MAX_GUESSED_STRETCH = 0.25;

static bool is_overstretched(const wm_fitting *fitting)
{
    return fabs(log(wm_fitting_pose(fitting, fitting->T_world_probes).scale)) >
           (fitting->scene->sensing.unknown_scale ? MAX_GUESSED_STRETCH : MAX_METRIC_STRETCH);
}

/* The least that a fit is contrasted with. Two lasers can agree nearly everywhere, so they get no credit for
 * merely escaping free space. And where slid poses fit well, as among the long walls of rooms, some other
 * room or the same one turned round fits better still. */
static double chance_fit(const wm_hypothesis *hypothesis)
{
    const double most = 0.66;
    const double onset = 0.125;
    const double rate = 3;
    if (hypothesis->fitting.pairing != WM_DENSE_IN_DENSE)
        return -INFINITY;
    return fmax(0, fmin(rate * (hypothesis->evidence.around_fit - onset), most));
}

static const standard *standard_for(const wm_fitting *fitting)
{
    if (fitting->pairing == WM_SPARSE_IN_DENSE && !fitting->has_rays)
        return &SPARSE_IN_DENSE_WITHOUT_RAYS;
    if (fitting->pairing == WM_DENSE_IN_DENSE && fitting->has_rays)
        return &DENSE_IN_DENSE_WITH_RAYS;
    return &STANDARDS[fitting->pairing];
}

double wm_strength(const wm_hypothesis *hypothesis)
{
    const wm_fitting *fitting = &hypothesis->fitting;
    const wm_evidence *e = &hypothesis->evidence;
    const standard *s = standard_for(fitting);

    const double chance = chance_fit(hypothesis);
    const double contrast = s->peak_weight * wm_contrast(e->fit, fmax(e->slid_fit, chance)) +
                            (1 - s->peak_weight) * wm_contrast(e->fit, fmax(e->around_fit, chance));
    if (contrast <= 0 || e->significance <= 0 || e->slid_fit >= e->fit || is_overstretched(fitting))
        return 0;
    const double shortfall =
        pow(fmin(1, (double)fitting->structure.count / s->ample_probes), SHORTFALL_POWER);
    return shortfall * sqrt(contrast * fmin(e->significance, s->max_significance)) / s->bar;
}

static bool fits_but_slides(const wm_hypothesis *hypothesis)
{
    return hypothesis->fitting.pairing == WM_DENSE_IN_DENSE && hypothesis->evidence.fit >= SLIDING_FIT &&
           wm_contrast(hypothesis->evidence.fit, hypothesis->evidence.slid_fit) < 0.2;
}

/* Between lasers, a pose that fits better than the strongest is a rival, however little it stands out. */
static bool outfits(const wm_hypothesis *hypothesis, const wm_hypothesis *best)
{
    return hypothesis->fitting.pairing == WM_DENSE_IN_DENSE && best->fitting.pairing == WM_DENSE_IN_DENSE &&
           hypothesis->evidence.fit > best->evidence.fit;
}

bool wm_is_rival(const wm_verdict *verdict, const wm_hypothesis *hypothesis)
{
    if (verdict->doubt == WM_SLIDES)
        return fits_but_slides(hypothesis);
    return hypothesis->score > USUAL_RIVAL || outfits(hypothesis, verdict->hypotheses.items[0]);
}

static wm_doubt doubt_about(wm_hypotheses hypotheses, double margin, size_t tied)
{
    if (hypotheses.items[0]->score >= 1)
        return margin >= 1 && tied == 1 ? WM_NO_DOUBT : WM_RIVALLED;

    for (size_t i = 0; i < hypotheses.count; i++)
        if (fits_but_slides(hypotheses.items[i]))
            return WM_SLIDES;
    return WM_POOR_FIT;
}

wm_verdict wm_decide(wm_hypotheses hypotheses)
{
    wm_verdict verdict = {.doubt = WM_NO_PROPOSAL, .hypotheses = hypotheses};
    if (hypotheses.count == 0)
        return verdict;

    const double rival = hypotheses.count > 1 ? hypotheses.items[1]->score : 0;
    verdict.margin = hypotheses.items[0]->score - RIVAL_PENALTY * fmax(0, rival - USUAL_RIVAL);

    verdict.confidence = 1 / (1 + exp(-CONFIDENCE_SLOPE * (verdict.margin - EVEN_ODDS_MARGIN)));

    size_t tied = 0;
    for (size_t i = 0; i < hypotheses.count; i++)
        tied += hypotheses.items[i]->score >= TIE * hypotheses.items[0]->score ||
                outfits(hypotheses.items[i], hypotheses.items[0]);
    verdict.doubt = doubt_about(hypotheses, verdict.margin, tied);
    verdict.confidence = fmin(verdict.confidence, 1 / (double)tied);
    return verdict;
}

bool wm_verdict_is_final(const wm_verdict *verdict)
{
    return verdict->doubt == WM_NO_DOUBT && verdict->margin >= FINAL_MARGIN;
}
