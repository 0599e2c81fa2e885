#include "answers.h"

#include "output.h"

#include <math.h>
#include <stdio.h>

wm_vec3 aligned_point(const wm_alignment *alignment, wm_vec3 point)
{
    const double(*R)[3] = alignment->T_map_query.rotation.m;
    const wm_vec3 t = alignment->T_map_query.translation;
    const wm_vec3 p = {alignment->scale * point.x, alignment->scale * point.y, alignment->scale * point.z};
    return (wm_vec3){R[0][0] * p.x + R[0][1] * p.y + R[0][2] * p.z + t.x,
                     R[1][0] * p.x + R[1][1] * p.y + R[1][2] * p.z + t.y,
                     R[2][0] * p.x + R[2][1] * p.y + R[2][2] * p.z + t.z};
}

static json_t *json_covariance(const wm_alignment *a)
{
    json_t *covariance = json_array();
    for (int i = 0; i < 6; i++) {
        const double *row = a->covariance[i];
        json_array_append_new(covariance,
                              json_pack("[ffffff]", row[0], row[1], row[2], row[3], row[4], row[5]));
    }
    return covariance;
}

static json_t *json_alignment(const wm_alignment *a)
{
    return json_pack("{so sf sf so so so sf sf sf}", "T_map_query", json_pose(a->T_map_query), "scale",
                     a->scale, "confidence", a->confidence, "covariance", json_covariance(a), "frame",
                     json_text(a->frame), "position", json_vector(aligned_point(a, a->sensor)), "fit", a->fit,
                     "start_s", a->start_s, "end_s", a->end_s);
}

static json_t *json_alignments(const wm_alignment *alignments, size_t count)
{
    json_t *all = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(all, json_alignment(&alignments[i]));
    return all;
}

static json_t *json_answer(const char *query, const wm_answer *answer)
{
    json_t *line =
        json_pack("{so ss}", "query", json_text(query), "status", wm_outcome_name(answer->outcome));
    json_object_update_new(line, answer->outcome == WM_FOUND
                                     ? json_alignment(&answer->best)
                                     : json_pack("{sn sf sf s[] ss}", "T_map_query", "scale", 1.0,
                                                 "confidence", 0.0, "covariance", "frame", ""));

    json_t *stages = json_object();
    for (wm_stage stage = 0; stage < WM_STAGE_COUNT; stage++)
        json_object_set_new(stages, wm_stage_name(stage), json_real(answer->stage_ms[stage]));
    json_object_update_new(line, json_pack("{so so so so sf}", "reason", json_text(answer->reason), "rivals",
                                           json_alignments(answer->rivals, answer->rival_count), "stretches",
                                           json_alignments(answer->stretches, answer->stretch_count),
                                           "stage_ms", stages, "elapsed_ms", answer->elapsed_ms));
    return line;
}

static void print_place(const wm_alignment *a)
{
    const wm_vec3 at = aligned_point(a, a->sensor);
    const double(*R)[3] = a->T_map_query.rotation.m;
    printf("sensor at (%.2f, %.2f, %.2f) +/- %.2f m, turned %.1f degrees", at.x, at.y, at.z,
           sqrt(a->covariance[0][0] + a->covariance[1][1] + a->covariance[2][2]),
           atan2(R[1][0], R[0][0]) * 180 / M_PI);
    if (a->scale != 1)
        printf(", scale %.4g", a->scale);
    putchar('\n');
}

static void print_found(const wm_answer *answer)
{
    const wm_alignment *best = &answer->best;
    const double t[3] = {best->T_map_query.translation.x, best->T_map_query.translation.y,
                         best->T_map_query.translation.z};
    printf("found in frame %s with confidence %.3f, in %.1f ms\n  ", best->frame, best->confidence,
           answer->elapsed_ms);
    print_place(best);
    for (int i = 0; i < 3; i++) {
        const double *row = best->T_map_query.rotation.m[i];
        printf("  %-11s %9.6f %9.6f %9.6f %12.3f\n", i ? "" : "T_map_query", row[0], row[1], row[2], t[i]);
    }
    for (const wm_alignment *a = answer->stretches; a < answer->stretches + answer->stretch_count; a++) {
        printf("  from %.1f to %.1f s: ", a->start_s, a->end_s);
        print_place(a);
    }
}

void print_answer(const char *query, const wm_answer *answer, bool json)
{
    if (json) {
        print_json(json_answer(query, answer));
        return;
    }

    printf("%s: ", query);
    if (answer->outcome == WM_FOUND)
        print_found(answer);
    else
        printf("%s, in %.1f ms: %s\n", answer->outcome == WM_AMBIGUOUS ? "ambiguous" : "not found",
               answer->elapsed_ms, answer->reason);
    for (size_t i = 0; i < answer->rival_count; i++) {
        printf("  perhaps: ");
        print_place(&answer->rivals[i]);
    }
    fflush(stdout);
}

json_t *json_session(const wm_session_info *session)
{
    const wm_alignment *a = &session->alignment;
    return json_pack("{so so ss sI sI sI sb so so sf so so}", "session", json_text(session->run.session),
                     "run", json_text(session->run.run), "modality",
                     wm_modality_name(session->run.sensing.modality), "submaps", (json_int_t)session->submaps,
                     "waiting", (json_int_t)session->waiting, "constraints", (json_int_t)session->constraints,
                     "linked", session->linked, "frame", json_text(a->frame), "T_map_odom",
                     json_pose(a->T_map_query), "scale", a->scale, "covariance", json_covariance(a),
                     "position", json_vector(aligned_point(a, a->sensor)));
}

void print_session(const wm_session_info *session, bool json)
{
    if (json) {
        print_json(json_session(session));
        return;
    }
    printf("%s: %u %s submaps and %u constraints, %s frame %s", session->run.session, session->submaps,
           wm_modality_name(session->run.sensing.modality), session->constraints,
           session->linked ? "linked in" : "alone in", session->alignment.frame);
    if (session->waiting > 0)
        printf(", with %u submaps waiting", session->waiting);
    printf("\n  ");
    print_place(&session->alignment);
}

void print_removal(const char *name, bool json)
{
    if (json)
        print_json(json_pack("{so}", "removed", json_text(name)));
    else
        printf("Removed %s\n", name);
}
