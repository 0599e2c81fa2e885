/* Commands for a fleet's back end. */
#include "answers.h"
#include "commands.h"
#include "gathering.h"
#include "output.h"

#include <inttypes.h>
#include <string.h>
#include <waymark/io.h>

wm_status command_session_list(invocation *in)
{
    wm_session_info *sessions;
    size_t count;
    WM_TRY(wm_client_list_sessions(in->client, in->arguments[0], &sessions, &count, in->error));
    if (!in->json && count == 0)
        printf("There are no sessions. Add one with: waymark stream %s PATH --session NAME\n",
               in->arguments[0]);
    for (size_t i = 0; i < count; i++)
        print_session(&sessions[i], in->json);
    free(sessions);
    return WM_OK;
}

wm_status command_session_remove(invocation *in)
{
    WM_TRY(wm_client_remove_session(in->client, in->arguments[0], in->arguments[1], in->error));
    print_removal(in->arguments[1], in->json);
    return WM_OK;
}

wm_status command_constraint_list(invocation *in)
{
    wm_constraint_info *constraints;
    size_t count;
    WM_TRY(wm_client_list_constraints(in->client, in->arguments[0], &constraints, &count, in->error));
    if (!in->json)
        printf("%-16s  %-16s %6s  %-16s %6s  %6s\n", "CONSTRAINT", "FROM", "SUBMAP", "TO", "SUBMAP",
               "MARGIN");

    for (const wm_constraint_info *c = constraints; c < constraints + count; c++) {
        char id[17];
        snprintf(id, sizeof id, "%016" PRIx64, c->id);
        if (in->json)
            print_json(json_pack("{ss so sI so sI sf sb}", "id", id, "from", json_text(c->from),
                                 "from_submap", (json_int_t)c->from_number, "to", json_text(c->to),
                                 "to_submap", (json_int_t)c->to_number, "margin", c->margin, "accepted",
                                 c->accepted));
        else
            printf("%s  %-16s %6u  %-16s %6u  %6.2f%s\n", id, c->from, c->from_number, c->to, c->to_number,
                   c->margin, c->accepted ? "" : "  not accepted");
    }
    free(constraints);
    return WM_OK;
}

wm_status command_constraint_remove(invocation *in)
{
    const char *text = in->arguments[1];
    if (strlen(text) != 16 || strspn(text, "0123456789abcdef") != 16)
        return WM_FAIL(in->error, WM_INVALID,
                       "\"%s\" is not a constraint's id: 16 hexadecimal digits, as constraint list shows",
                       text);
    WM_TRY(wm_client_remove_constraint(in->client, in->arguments[0], strtoull(text, NULL, 16), in->error));
    print_removal(text, in->json);
    return WM_OK;
}

/* Frames have nothing to do with each other, so a file holds one: the survey's, or else the first session's.
 */
static wm_status gather_one_frame(invocation *in, wm_selection selection, gathering *g)
{
    wm_session_info *sessions;
    size_t count;
    WM_TRY(wm_client_list_sessions(in->client, in->arguments[0], &sessions, &count, in->error));

    const bool by_default = !selection.session && !selection.frame;
    selection.frame = by_default ? WM_SURVEY_NAME : selection.frame;
    wm_status status =
        wm_client_export(in->client, in->arguments[0], &selection, gathering_add, g, in->error);
    if (status == WM_OK && by_default && g->run_count == 0 && count > 0) {
        selection.frame = sessions[0].alignment.frame;
        status = wm_client_export(in->client, in->arguments[0], &selection, gathering_add, g, in->error);
    }

    const char *frame = selection.frame;
    for (const wm_session_info *s = sessions; s < sessions + count && status == WM_OK; s++) {
        if (selection.session && strcmp(s->run.session, selection.session) != 0)
            continue;
        frame = frame ? frame : s->alignment.frame;
        if (strcmp(s->alignment.frame, frame) != 0)
            fprintf(stderr, "waymark: a run of %s is in frame %s, not %s, and is %s\n", s->run.session,
                    s->alignment.frame, frame,
                    selection.frame ? "left out. Export it with --frame" : "written in its own coordinates");
    }
    free(sessions);
    return status;
}

static wm_status export_contents(invocation *in, gathering *g)
{
    const char *const *values = in->options->values;
    const wm_selection selection = {values[FLAG_SESSION], values[FLAG_FRAME], values[FLAG_CLOUD] != NULL,
                                    in->options->region};
    WM_TRY(gather_one_frame(in, selection, g));
    if (g->run_count == 0)
        return WM_FAIL(in->error, WM_NO_SUCH,
                       "map \"%s\" has nothing in that session or frame. See waymark session list",
                       in->arguments[0]);

    if (values[FLAG_TRAJECTORY])
        WM_TRY(gathering_write_path(g, NULL, values[FLAG_TRAJECTORY], in->error));
    return values[FLAG_CLOUD] ? wm_cloud_write(values[FLAG_CLOUD], &g->cloud, in->error) : WM_OK;
}

wm_status command_map_export(invocation *in)
{
    const options *o = in->options;
    if (!(o->given & (WITH(TRAJECTORY) | WITH(CLOUD) | WITH(GRAPH))))
        return WM_FAIL(in->error, WM_INVALID,
                       "map export needs at least one of --trajectory, --cloud and --graph");

    gathering g = {0};
    wm_status status = o->given & (WITH(TRAJECTORY) | WITH(CLOUD)) ? export_contents(in, &g) : WM_OK;
    gathering_free(&g);
    if (status != WM_OK || !o->values[FLAG_GRAPH])
        return status;

    char *text;
    WM_TRY(wm_client_export_graph(in->client, in->arguments[0], &text, in->error));
    status = write_text(o->values[FLAG_GRAPH], text, in->error);
    free(text);
    return status;
}

static void print_event(const wm_event *e, bool json)
{
    static const char *const NAMES[] = {"poses_corrected", "session_linked", "frames_merged",
                                        "session_unlinked"};
    if ((size_t)e->kind >= sizeof NAMES / sizeof *NAMES)
        return;

    if (json)
        print_json(json_pack("{ss so so so so sf}", "event", NAMES[e->kind], "map", json_text(e->map),
                             "session", json_text(e->session), "frame", json_text(e->frame), "former_frame",
                             json_text(e->former_frame), "moved_m", e->moved_m));
    else if (e->kind == WM_POSES_CORRECTED)
        printf("%s: poses corrected by up to %.2f m\n", e->map, e->moved_m);
    else if (e->kind == WM_SESSION_LINKED)
        printf("%s: session %s is linked, in frame %s\n", e->map, e->session, e->frame);
    else
        printf("%s: session %s %s frame %s, from %s\n", e->map, e->session,
               e->kind == WM_FRAMES_MERGED ? "merged into" : "lost its link, and is back in", e->frame,
               e->former_frame);
    fflush(stdout);
}

wm_status command_watch(invocation *in)
{
    for (bool subscribed = false; !ferror(stdout); subscribed = true) {
        wm_event event;
        const wm_status status =
            wm_client_next_event(in->client, subscribed ? 60000 : 200, &event, in->error);
        if (status != WM_OK && status != WM_DEADLINE && !(subscribed && status == WM_UNAVAILABLE))
            return status;
        if (!subscribed)
            fputs("waymark: watching. Stop with Ctrl-C\n", stderr);
        if (status == WM_OK && (in->count == 0 || strcmp(event.map, in->arguments[0]) == 0))
            print_event(&event, in->json);
    }
    return WM_OK;
}
