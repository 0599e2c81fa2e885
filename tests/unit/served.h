/* The daemon's service in this process, with no sockets: for tests that have to reach inside it. */
#ifndef WM_TESTS_SERVED_H
#define WM_TESTS_SERVED_H

#include "requests/call.h"
#include "sim/sensors.h"

#include <ftw.h>
#include <semaphore.h>
#include <stdlib.h>

typedef struct visit {
    task task;
    call call;
    sem_t done;
} visit;

static inline void served_run(task *t)
{
    visit *v = (visit *)t;
    pool *next = call_advance(&v->call);
    if (next)
        pool_submit(next, t);
    else
        sem_post(&v->done);
}

/* Gives the reply, in `w`. A worker's part is played by this thread. */
static inline wm_status served_ask(service *s, limits most, const uint8_t *bytes, size_t size, wire *w,
                                   Waymark__V1__Reply **reply)
{
    visit v = {.task.run = served_run};
    const wm_status opened = call_open(&v.call, s, (arrival){bytes, size, 1, {.role = ROLE_ADMIN}, most});
    if (opened != WM_OK || !call_pool(&v.call)) {
        call_seal(&v.call, opened);
    } else {
        sem_init(&v.done, 0, 0);
        if (call_pool(&v.call) == s->workers)
            served_run(&v.task);
        else
            pool_submit(call_pool(&v.call), &v.task);
        /* libFuzzer's timer interrupts the wait, while another thread still has `v`. */
        while (sem_wait(&v.done) != 0)
            continue;
    }

    /* With the system's allocator, which no test makes fail. */
    *reply = waymark__v1__reply__unpack(NULL, v.call.reply_size, v.call.reply);
    call_free(&v.call);
    return *reply ? WM_OK : WM_FAIL(w->error, WM_INTERNAL, "the reply does not decode");
}

/* Fails as the request does. */
static inline wm_status served_do(service *s, limits most, const Waymark__V1__Request *request, wire *w)
{
    uint8_t *bytes;
    size_t size;
    Waymark__V1__Reply *reply;
    WM_TRY(wire_pack(w, request, &bytes, &size));
    WM_TRY(served_ask(s, most, bytes, size, w, &reply));
    const wm_status status =
        reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR
            ? WM_FAIL(w->error, (wm_status)reply->error->code, "%s", reply->error->message)
            : WM_OK;
    waymark__v1__reply__free_unpacked(reply, NULL);
    return status;
}

static inline wm_status served_add_map(service *s, limits most, const char *name, wm_run survey, wire *w)
{
    Waymark__V1__Request request = WAYMARK__V1__REQUEST__INIT;
    request.body_case = WAYMARK__V1__REQUEST__BODY_ADD_PIECE;
    WIRE_NEW(w, request.add_piece, waymark__v1__add_piece__init);
    request.add_piece->upload = (char *)name;
    WM_TRY(wire_put_cloud(w, &survey.cloud, &request.add_piece->cloud));
    WM_TRY(served_do(s, most, &request, w));

    request.body_case = WAYMARK__V1__REQUEST__BODY_ADD_MAP;
    WIRE_NEW(w, request.add_map, waymark__v1__add_map__init);
    request.add_map->map = request.add_map->upload = (char *)name;
    request.add_map->pieces = 1;
    WM_TRY(wire_put_path(w, survey.path, &request.add_map->path));
    return served_do(s, most, &request, w);
}

static inline wm_status served_open(const char *folder, settings *chosen, service *s, wm_error *error)
{
    WM_TRY(settings_read(5, (char *[]){"waymarkd", "--data", (char *)folder, "--workers", "1", NULL}, chosen,
                         error));
    log_set_least(LOG_PROBLEM + 1);
    WM_TRY(service_open(s, chosen, error));
    WM_TRY(builder_load(&s->builder, error));
    s->ready = true;
    return WM_OK;
}

static inline int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    (void)place;
    return remove(path);
}

static inline void remove_folder(const char *folder)
{
    nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

#endif
