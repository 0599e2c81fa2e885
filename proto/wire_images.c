#include "wire.h"

#include <stdio.h>
#include <string.h>

wm_image wire_get_image(const Waymark__V1__Image *message)
{
    return message ? (wm_image){message->data.data, message->data.len, message->width, message->height}
                   : (wm_image){0};
}

wm_status wire_put_image(wire *w, const wm_image *image, Waymark__V1__Image **message)
{
    if (!image->bytes || image->size == 0)
        return WM_FAIL(w->error, WM_INVALID, "the image is empty");
    WIRE_NEW(w, *message, waymark__v1__image__init);
    (*message)->data = (ProtobufCBinaryData){image->size, (uint8_t *)image->bytes};
    (*message)->width = image->width;
    (*message)->height = image->height;
    return WM_OK;
}

wm_status wire_get_camera(wire *w, const Waymark__V1__Camera *message, wm_camera *camera)
{
    if (!message)
        return WM_FAIL(w->error, WM_INVALID, "the camera's intrinsics are missing");
    *camera = (wm_camera){.fx = message->fx, .fy = message->fy, .cx = message->cx, .cy = message->cy};
    for (size_t i = 0; i < message->n_distortion; i++) {
        if (i < WM_COUNT(camera->distortion))
            camera->distortion[i] = message->distortion[i];
        else if (message->distortion[i] != 0)
            return WM_FAIL(
                w->error, WM_INVALID,
                "the camera has distortion terms past k1, k2, p1, p2 and k3. Undistort the image first");
    }
    return WM_OK;
}

wm_status wire_put_camera(wire *w, const wm_camera *camera, Waymark__V1__Camera **message)
{
    Waymark__V1__Camera *m;
    WIRE_NEW(w, m, waymark__v1__camera__init);
    *message = m;
    m->fx = camera->fx;
    m->fy = camera->fy;
    m->cx = camera->cx;
    m->cy = camera->cy;
    m->n_distortion = WM_COUNT(camera->distortion);
    WM_ALLOC(&w->arena, w->error, m->distortion, m->n_distortion);
    memcpy(m->distortion, camera->distortion, sizeof camera->distortion);
    return WM_OK;
}

wm_status wire_get_image_query(wire *w, const Waymark__V1__ImageQuery *message, wm_image_query *query)
{
    if (!message)
        return WM_FAIL(w->error, WM_INVALID, "the request has no image");
    const wm_region prior = wire_get_region(message->prior);
    *query = (wm_image_query){wire_get_image(message->image), .prior = {prior.centre, prior.radius_m}};
    return wire_get_camera(w, message->camera, &query->camera);
}

wm_status wire_put_image_query(wire *w, const wm_image_query *query, Waymark__V1__ImageQuery **message)
{
    WIRE_NEW(w, *message, waymark__v1__image_query__init);
    WM_TRY(wire_put_image(w, &query->image, &(*message)->image));
    WM_TRY(wire_put_camera(w, &query->camera, &(*message)->camera));
    return wire_put_region(w, (wm_region){query->prior.position, query->prior.radius_m}, &(*message)->prior);
}

wm_status wire_get_pose(wire *w, const Waymark__V1__Path *message, wm_stamped_pose *pose)
{
    wm_path path;
    WM_TRY(wire_get_path(w, message, &path));
    if (path.count != 1)
        return WM_FAIL(w->error, WM_INVALID,
                       "an image needs the one pose that odometry gave its camera, not %zu", path.count);
    *pose = path.poses[0];
    return WM_OK;
}

wm_image_index_info wire_get_image_index(const Waymark__V1__ImageIndexInfo *m)
{
    return (wm_image_index_info){m->coloured, m->points,       m->viewpoints,
                                 m->features, m->memory_bytes, m->spacing_m};
}

wm_status wire_put_image_index(wire *w, const wm_image_index_info *info,
                               Waymark__V1__ImageIndexInfo **message)
{
    Waymark__V1__ImageIndexInfo *m;
    WIRE_NEW(w, m, waymark__v1__image_index_info__init);
    *message = m;
    m->coloured = info->coloured;
    m->points = info->points;
    m->viewpoints = info->viewpoints;
    m->features = info->features;
    m->memory_bytes = info->memory_bytes;
    m->spacing_m = info->spacing_m;
    return WM_OK;
}

wm_status wire_get_calibration(wire *w, const Waymark__V1__Calibration *message, wm_calibration *calibration)
{
    *calibration = (wm_calibration){.outcome = (wm_outcome)message->outcome,
                                    .images_used = message->images_used,
                                    .residual_px = message->residual_px};
    snprintf(calibration->reason, sizeof calibration->reason, "%s", message->reason);
    if (calibration->outcome != WM_FOUND)
        return WM_OK;
    WM_TRY(wire_get_camera(w, message->camera, &calibration->camera));
    return wire_get_camera(w, message->sigma, &calibration->sigma);
}

wm_status wire_put_calibration(wire *w, const wm_calibration *calibration, Waymark__V1__Calibration **message)
{
    Waymark__V1__Calibration *m;
    WIRE_NEW(w, m, waymark__v1__calibration__init);
    *message = m;
    m->outcome = (Waymark__V1__Answer__Outcome)calibration->outcome;
    m->images_used = calibration->images_used;
    m->residual_px = calibration->residual_px;
    m->reason = (char *)calibration->reason;
    if (calibration->outcome != WM_FOUND)
        return WM_OK;
    WM_TRY(wire_put_camera(w, &calibration->camera, &m->camera));
    return wire_put_camera(w, &calibration->sigma, &m->sigma);
}
