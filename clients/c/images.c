/* The client's calls about camera images. */
#include "connection.h"

#include <waymark/client_image.h>

wm_status wm_client_index_images(wm_client *client, const char *map, wm_image_index_info *info,
                                 wm_error *error)
{
    WM_TRY(client_begin_about(client, WAYMARK__V1__REQUEST__BODY_INDEX_IMAGES, map,
                              &client->request.index_images, error));
    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_IMAGE_INDEX, true));
    *info = wire_get_image_index(client->reply->image_index);
    return WM_OK;
}

wm_status wm_client_locate_image(wm_client *client, const char *map, const wm_image_query *query,
                                 wm_answer *answer, wm_error *error)
{
    *answer = (wm_answer){0};
    client_begin(client, WAYMARK__V1__REQUEST__BODY_LOCATE_IMAGE, error);
    WIRE_NEW(&client->wire, client->request.locate_image, waymark__v1__locate_image__init);
    client->request.locate_image->map = (char *)map;
    WM_TRY(wire_put_image_query(&client->wire, query, &client->request.locate_image->query));
    return client_exchange_for_answer(client, answer);
}

wm_status wm_client_add_image(wm_client *client, const wm_stream *stream, const wm_image_query *query,
                              wm_stamped_pose odometry, wm_answer *answer, wm_error *error)
{
    *answer = (wm_answer){0};
    client_begin(client, WAYMARK__V1__REQUEST__BODY_ADD_IMAGE, error);
    WIRE_NEW(&client->wire, client->request.add_image, waymark__v1__add_image__init);
    Waymark__V1__AddImage *request = client->request.add_image;
    request->map = (char *)stream->map;
    WM_TRY(wire_put_run(&client->wire, &stream->session.run, &request->run));
    WM_TRY(wire_put_image_query(&client->wire, query, &request->query));
    WM_TRY(wire_put_path(&client->wire, (wm_path){&odometry, 1}, &request->odometry));
    return client_exchange_for_answer(client, answer);
}

wm_status wm_client_calibrate(wm_client *client, const char *map, const wm_image *images, size_t count,
                              const wm_camera *guess, wm_calibration *calibration, wm_error *error)
{
    *calibration = (wm_calibration){0};
    client_begin(client, WAYMARK__V1__REQUEST__BODY_CALIBRATE, error);
    WIRE_NEW(&client->wire, client->request.calibrate, waymark__v1__calibrate__init);
    Waymark__V1__Calibrate *request = client->request.calibrate;
    request->map = (char *)map;
    WM_ALLOC(&client->wire.arena, error, request->images, count);
    for (; request->n_images < count; request->n_images++)
        WM_TRY(
            wire_put_image(&client->wire, &images[request->n_images], &request->images[request->n_images]));
    if (guess)
        WM_TRY(wire_put_camera(&client->wire, guess, &request->guess));

    WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_CALIBRATION, false));
    return wire_get_calibration(&client->wire, client->reply->calibration, calibration);
}
