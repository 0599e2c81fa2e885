/* Requests about camera images. Each is checked first, so that a bad one never has a map indexed. */
#include "handlers.h"

/* Leaves `*index` NULL, and says that the call has to wait for it, when it is not there yet. */
static wm_status find_index(service *s, const char *map, exchange *x, wm_image_index **index)
{
    WM_TRY(gallery_find(s, map, index, x->wire.error));
    x->needs_image_index = !*index;
    return WM_OK;
}

wm_status handle_index_images(service *s, exchange *x)
{
    wm_image_index *index;
    WM_TRY(find_index(s, x->request->index_images->map, x, &index));
    if (!index)
        return WM_OK;

    const wm_image_index_info info = wm_image_index_describe(index);
    wm_image_index_release(index);
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_IMAGE_INDEX;
    return wire_put_image_index(&x->wire, &info, &x->reply.image_index);
}

static wm_status reply_with_place(service *s, const char *map, const Waymark__V1__ImageQuery *message,
                                  exchange *x)
{
    wm_image_query query;
    wm_image_index *index;
    wm_answer *answer; /* the reply borrows from it */
    WM_ALLOC(&x->wire.arena, x->wire.error, answer, 1);
    WM_TRY(wire_get_image_query(&x->wire, message, &query));
    WM_TRY(wm_image_query_check(&query, x->wire.error));
    WM_TRY(find_index(s, map, x, &index));
    if (!index)
        return WM_OK;

    const wm_status status = wm_locate_image(index, &query, &x->control, answer, x->wire.error);
    wm_image_index_release(index);
    WM_TRY(status);
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_ANSWER;
    return wire_put_answer(&x->wire, answer, &x->reply.answer);
}

wm_status handle_locate_image(service *s, exchange *x)
{
    return reply_with_place(s, x->request->locate_image->map, x->request->locate_image->query, x);
}

wm_status handle_calibrate(service *s, exchange *x)
{
    const Waymark__V1__Calibrate *request = x->request->calibrate;
    wm_camera guess;
    wm_image *images;
    wm_calibration *calibration;
    wm_image_index *index;
    WM_ALLOC(&x->wire.arena, x->wire.error, images, request->n_images);
    WM_ALLOC(&x->wire.arena, x->wire.error, calibration, 1);
    for (size_t i = 0; i < request->n_images; i++)
        images[i] = wire_get_image(request->images[i]);
    if (request->guess)
        WM_TRY(wire_get_camera(&x->wire, request->guess, &guess));
    WM_TRY(wm_calibration_check(images, request->n_images, request->guess ? &guess : NULL, x->wire.error));
    WM_TRY(find_index(s, request->map, x, &index));
    if (!index)
        return WM_OK;

    const wm_status status = wm_calibrate(index, images, request->n_images, request->guess ? &guess : NULL,
                                          &x->control, calibration, x->wire.error);
    wm_image_index_release(index);
    WM_TRY(status);
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_CALIBRATION;
    return wire_put_calibration(&x->wire, calibration, &x->reply.calibration);
}

/* A run has one image for each moment, so sending one again changes nothing. */
static wm_status append_sighting(service *s, const open_run *run, double time_s, exchange *x)
{
    Waymark__V1__Sighting sighting = WAYMARK__V1__SIGHTING__INIT;
    sighting.run = run->run;
    sighting.odometry = x->request->add_image->odometry;
    sighting.alignment = x->reply.answer->best;
    Waymark__V1__Record record = WAYMARK__V1__RECORD__INIT;
    record.body_case = WAYMARK__V1__RECORD__BODY_SIGHTING;
    record.sighting = &sighting;

    const record_key key = record_key_of("%s\timage %a", run->key.text, time_s);
    const wm_status status =
        record_append(s->store, (record_place){run->log, key.text, run->key.text}, &record, &x->wire);
    builder_wake(&s->builder);
    return status == WM_EXISTS ? WM_OK : status;
}

wm_status handle_add_image(service *s, exchange *x)
{
    const Waymark__V1__AddImage *request = x->request->add_image;
    wm_stamped_pose odometry;
    open_run run;
    WM_TRY(wire_get_pose(&x->wire, request->odometry, &odometry));
    WM_TRY(find_open_run(s, request->map, request->run, x, &run));
    WM_TRY(reply_with_place(s, request->map, request->query, x));
    if (x->needs_image_index || x->reply.answer->outcome != WAYMARK__V1__ANSWER__OUTCOME__FOUND)
        return WM_OK;
    return append_sighting(s, &run, odometry.time_s, x);
}
