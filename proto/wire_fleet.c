/* Runs, and what the daemon says about them. */
#include "wire.h"

#include <stdio.h>

#define COPY_NAME(to, from) snprintf((to), sizeof(to), "%s", (from))

wm_run_name wire_get_run(const Waymark__V1__Run *message)
{
    wm_run_name run = {0};
    if (message) {
        COPY_NAME(run.session, message->session);
        COPY_NAME(run.run, message->run);
        run.sensing = wire_get_sensing(message->sensing);
    }
    return run;
}

wm_status wire_put_run(wire *w, const wm_run_name *run, Waymark__V1__Run **message)
{
    WIRE_NEW(w, *message, waymark__v1__run__init);
    (*message)->session = (char *)run->session;
    (*message)->run = (char *)run->run;
    return wire_put_sensing(w, run->sensing, &(*message)->sensing);
}

wm_status wire_get_session(wire *w, const Waymark__V1__SessionInfo *message, wm_session_info *info)
{
    *info = (wm_session_info){.run = wire_get_run(message->run),
                              .submaps = message->submaps,
                              .waiting = message->waiting,
                              .next_number = message->next_number,
                              .constraints = message->constraints,
                              .linked = message->linked};
    return wire_get_alignment(w, message->alignment, &info->alignment);
}

wm_status wire_put_session(wire *w, const wm_session_info *info, Waymark__V1__SessionInfo **message)
{
    wm_session_info *kept;
    Waymark__V1__SessionInfo *m;
    WM_ALLOC(&w->arena, w->error, kept, 1);
    WIRE_NEW(w, m, waymark__v1__session_info__init);
    *kept = *info;
    *message = m;

    m->submaps = kept->submaps;
    m->waiting = kept->waiting;
    m->next_number = kept->next_number;
    m->constraints = kept->constraints;
    m->linked = kept->linked;
    WM_TRY(wire_put_run(w, &kept->run, &m->run));
    return wire_put_alignment(w, &kept->alignment, &m->alignment);
}

wm_constraint_info wire_get_constraint(const Waymark__V1__ConstraintInfo *message)
{
    wm_constraint_info info = {.id = message->id,
                               .from_number = message->from_number,
                               .to_number = message->to_number,
                               .margin = message->margin,
                               .accepted = message->accepted};
    COPY_NAME(info.from, message->from_run);
    COPY_NAME(info.to, message->to_run);
    return info;
}

wm_status wire_put_constraint(wire *w, const wm_constraint_info *info, Waymark__V1__ConstraintInfo **message)
{
    wm_constraint_info *kept;
    Waymark__V1__ConstraintInfo *m;
    WM_ALLOC(&w->arena, w->error, kept, 1);
    WIRE_NEW(w, m, waymark__v1__constraint_info__init);
    *kept = *info;
    *message = m;

    m->id = kept->id;
    m->from_run = kept->from;
    m->from_number = kept->from_number;
    m->to_run = kept->to;
    m->to_number = kept->to_number;
    m->margin = kept->margin;
    m->accepted = kept->accepted;
    return WM_OK;
}
