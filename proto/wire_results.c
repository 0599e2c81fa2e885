/* What the daemon sends back: answers, and facts about maps. */
#include "wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    POSE_NUMBERS = 12,
    COVARIANCE_NUMBERS = 36
};

wm_status wire_get_alignment(wire *w, const Waymark__V1__Alignment *message, wm_alignment *alignment)
{
    if (!message || message->n_t_map_query != POSE_NUMBERS || message->n_covariance != COVARIANCE_NUMBERS)
        return WM_FAIL(w->error, WM_INVALID, "an alignment lacks its pose or its covariance");

    const double *T = message->t_map_query;
    *alignment = (wm_alignment){
        .T_map_query = {{{{T[0], T[1], T[2]}, {T[4], T[5], T[6]}, {T[8], T[9], T[10]}}}, {T[3], T[7], T[11]}},
        .scale = message->scale,
        .confidence = message->confidence,
        .sensor = wire_get_vector(message->sensor),
        .fit = message->fit,
        .start_s = message->start_s,
        .end_s = message->end_s};
    memcpy(alignment->covariance, message->covariance, sizeof alignment->covariance);
    snprintf(alignment->frame, sizeof alignment->frame, "%s", message->frame);
    return WM_OK;
}

wm_status wire_put_alignment(wire *w, const wm_alignment *alignment, Waymark__V1__Alignment **message)
{
    Waymark__V1__Alignment *m;
    WIRE_NEW(w, m, waymark__v1__alignment__init);
    *message = m;

    const wm_vec3 t = alignment->T_map_query.translation;
    const double translation[3] = {t.x, t.y, t.z};
    WM_ALLOC(&w->arena, w->error, m->t_map_query, POSE_NUMBERS);
    for (size_t i = 0; i < POSE_NUMBERS; i++)
        m->t_map_query[m->n_t_map_query++] =
            i % 4 < 3 ? alignment->T_map_query.rotation.m[i / 4][i % 4] : translation[i / 4];

    m->n_covariance = COVARIANCE_NUMBERS;
    m->covariance = (double *)alignment->covariance;
    m->scale = alignment->scale;
    m->confidence = alignment->confidence;
    m->fit = alignment->fit;
    m->start_s = alignment->start_s;
    m->end_s = alignment->end_s;
    m->frame = (char *)alignment->frame;
    return wire_put_vector(w, alignment->sensor, &m->sensor);
}

wm_status wire_get_answer(wire *w, const Waymark__V1__Answer *message, wm_answer *answer)
{
    *answer = (wm_answer){.outcome = (wm_outcome)message->outcome};
    snprintf(answer->reason, sizeof answer->reason, "%s", message->reason);
    for (size_t i = 0; i < WM_MIN(message->n_stage_ms, (size_t)WM_STAGE_COUNT); i++)
        answer->stage_ms[i] = message->stage_ms[i];

    if (answer->outcome == WM_FOUND)
        WM_TRY(wire_get_alignment(w, message->best, &answer->best));
    for (size_t i = 0; i < WM_MIN(message->n_rivals, (size_t)WM_MAX_RIVALS); i++)
        WM_TRY(wire_get_alignment(w, message->rivals[i], &answer->rivals[answer->rival_count++]));

    if (message->n_stretches == 0)
        return WM_OK;
    answer->stretches = calloc(message->n_stretches, sizeof *answer->stretches);
    if (!answer->stretches)
        return WM_FAIL(w->error, WM_NO_MEMORY, "out of memory");
    for (size_t i = 0; i < message->n_stretches; i++)
        WM_TRY(wire_get_alignment(w, message->stretches[i], &answer->stretches[answer->stretch_count++]));
    return WM_OK;
}

static wm_status put_alignments(wire *w, const wm_alignment *alignments, size_t count,
                                Waymark__V1__Alignment ***messages)
{
    WM_ALLOC(&w->arena, w->error, *messages, count);
    for (size_t i = 0; i < count; i++)
        WM_TRY(wire_put_alignment(w, &alignments[i], &(*messages)[i]));
    return WM_OK;
}

wm_status wire_put_answer(wire *w, const wm_answer *answer, Waymark__V1__Answer **message)
{
    Waymark__V1__Answer *m;
    WIRE_NEW(w, m, waymark__v1__answer__init);
    *message = m;

    m->outcome = (Waymark__V1__Answer__Outcome)answer->outcome;
    m->reason = (char *)answer->reason;
    m->n_stage_ms = WM_STAGE_COUNT;
    m->stage_ms = (double *)answer->stage_ms;
    m->n_rivals = answer->rival_count;
    m->n_stretches = answer->stretch_count;
    if (answer->outcome == WM_FOUND)
        WM_TRY(wire_put_alignment(w, &answer->best, &m->best));
    WM_TRY(put_alignments(w, answer->rivals, answer->rival_count, &m->rivals));
    return put_alignments(w, answer->stretches, answer->stretch_count, &m->stretches);
}

wm_map_info wire_get_map_info(const Waymark__V1__MapInfo *message)
{
    wm_map_info info = {.modality = (wm_modality)message->modality,
                        .points = message->points,
                        .submaps = message->submaps,
                        .keypoints = message->keypoints,
                        .memory_bytes = message->memory_bytes,
                        .path_m = message->path_m,
                        .cell_m = message->cell_m,
                        .descriptor_radius_m = message->descriptor_radius_m,
                        .low = wire_get_vector(message->low),
                        .high = wire_get_vector(message->high)};
    snprintf(info.name, sizeof info.name, "%s", message->name);
    snprintf(info.method, sizeof info.method, "%s", message->method);
    snprintf(info.matcher, sizeof info.matcher, "%s", message->matcher);
    return info;
}

wm_status wire_put_map_info(wire *w, const wm_map_info *info, Waymark__V1__MapInfo **message)
{
    Waymark__V1__MapInfo *m;
    WIRE_NEW(w, m, waymark__v1__map_info__init);
    *message = m;

    m->name = (char *)info->name;
    m->method = (char *)info->method;
    m->matcher = (char *)info->matcher;
    m->modality = (Waymark__V1__Modality)info->modality;
    m->points = info->points;
    m->submaps = info->submaps;
    m->keypoints = info->keypoints;
    m->memory_bytes = info->memory_bytes;
    m->path_m = info->path_m;
    m->cell_m = info->cell_m;
    m->descriptor_radius_m = info->descriptor_radius_m;
    WM_TRY(wire_put_vector(w, info->low, &m->low));
    return wire_put_vector(w, info->high, &m->high);
}
