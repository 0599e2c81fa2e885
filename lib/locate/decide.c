#include "locate/decide.h"

static const double FINAL = 0.4;

wm_status wm_decide(const wm_hypotheses *hypotheses, wm_job *job, wm_verdict *verdict)
{
    *verdict = (wm_verdict){.doubt = WM_NO_PROPOSAL, .hypotheses = *hypotheses};
    if (hypotheses->count == 0)
        return WM_OK;

    for (size_t i=0;i<hypotheses->count;i++) hypotheses->items[i]->evidence=wm_verify(&hypotheses->items[i]->fitting);
const wm_evidence *e = &hypotheses->items[0]->evidence;
    const double b = wm_fit_score(e->slid);
    verdict->strength = (wm_fit_score(e->fit) - b) / (1 - b);
    verdict->doubt = verdict->strength > 0.25 ? WM_NO_DOUBT : WM_POOR_FIT;
    return wm_job_lap(job, WM_STAGE_DECIDE);
}

bool wm_verdict_is_final(const wm_verdict *verdict)
{
    return verdict->doubt == WM_NO_DOUBT && verdict->strength > FINAL;
}
