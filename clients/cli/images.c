/* Commands about camera images. */
#include "album.h"
#include "answers.h"
#include "output.h"

#include <inttypes.h>

/* A bad image is refused here, before it can make anyone wait for an index. */
static wm_status read_query(invocation *in, const char *file, wm_image_query *query)
{
    *query = (wm_image_query){.camera = in->options->camera, .prior = in->options->near};
    WM_TRY(image_read(file, &query->image, in->error));
    const wm_status status = wm_image_query_check(query, in->error);
    return status == WM_OK ? WM_OK : WM_FAIL(in->error, status, "%s: %s", file, in->error->message);
}

static wm_status locate_one(invocation *in, const char *file, const wm_image_query *query)
{
    wm_answer answer;
    const wm_status status = wm_client_locate_image(in->client, in->arguments[0], query, &answer, in->error);
    if (status != WM_OK)
        return WM_FAIL(in->error, status, "%s: %s", file, in->error->message);
    if (answer.outcome != WM_FOUND && in->exit_code == EXIT_DONE)
        in->exit_code = EXIT_NOT_FOUND;
    progress_clear();
    print_answer(file, &answer, in->json);
    wm_answer_free(&answer);
    return WM_OK;
}

/* One bad image does not stop the others, but a map that cannot be indexed does, and losing the daemon. */
static wm_status locate_images(invocation *in)
{
    bool indexed = false;
    for (size_t i = 1; i < in->count; i++) {
        wm_image_query query;
        wm_image_index_info info;
        wm_status status = read_query(in, in->arguments[i], &query);
        const bool readable = status == WM_OK;
        if (readable && !indexed)
            indexed = (status = index_for_images(in, &info)) == WM_OK;
        if (in->count > 2)
            progress_show("Locating", i - 1, in->count - 1);
        if (status == WM_OK)
            status = locate_one(in, in->arguments[i], &query);
        image_free(&query.image);

        if (status == WM_UNAVAILABLE || (readable && !indexed))
            return status;
        if (status != WM_OK) {
            print_error(in->error);
            in->exit_code = EXIT_ERROR;
        }
    }
    return WM_OK;
}

wm_status command_locate_any(invocation *in)
{
    const flag_set for_clouds = WITH(UP) | WITH(UNITS) | WITH(UNKNOWN_SCALE) | WITH(MODALITY) | WITH(PICTURE);
    if (in->options->values[FLAG_CAMERA]) {
        WM_TRY(options_check(in->options, ~for_clouds, "locate --camera", in->error));
        return locate_images(in);
    }
    for (size_t i = 1; i < in->count; i++)
        if (is_image_name(in->arguments[i]))
            return WM_FAIL(
                in->error, WM_INVALID,
                "%s is an image, so it needs --camera FX,FY,CX,CY. waymark calibrate can find those",
                in->arguments[i]);
    return command_locate(in);
}

wm_status command_map_index(invocation *in)
{
    wm_image_index_info info;
    WM_TRY(index_for_images(in, &info));
    const char *field = info.coloured ? "colour" : "intensity";
    if (in->json)
        print_json(json_pack("{so ss sI sf sI sI sI}", "name", json_text(in->arguments[0]), "field", field,
                             "points", (json_int_t)info.points, "spacing_m", info.spacing_m, "viewpoints",
                             (json_int_t)info.viewpoints, "features", (json_int_t)info.features,
                             "memory_bytes", (json_int_t)info.memory_bytes));
    else
        printf("%s is indexed for images, by its %s\n  points   %" PRIu64 ", about %.3f m apart\n"
               "  index    %" PRIu64 " features from %" PRIu64 " viewpoints\n  memory   %.1f MB\n",
               in->arguments[0], field, info.points, info.spacing_m, info.features, info.viewpoints,
               (double)info.memory_bytes / 1e6);
    return WM_OK;
}

static json_t *json_camera(const wm_camera *c)
{
    const double *k = c->distortion;
    return json_pack("{sf sf sf sf s[fffff]}", "fx", c->fx, "fy", c->fy, "cx", c->cx, "cy", c->cy,
                     "distortion", k[0], k[1], k[2], k[3], k[4]);
}

static void print_calibration(const wm_calibration *c, size_t count, bool json)
{
    const wm_camera *k = &c->camera;
    const wm_camera *s = &c->sigma;
    const char *status = wm_outcome_name(c->outcome);
    if (json && c->outcome == WM_FOUND)
        print_json(json_pack("{ss si so so sf}", "status", status, "images_used", (int)c->images_used,
                             "camera", json_camera(k), "sigma", json_camera(s), "residual_px",
                             c->residual_px));
    else if (json)
        print_json(json_pack("{ss si so}", "status", status, "images_used", (int)c->images_used, "reason",
                             json_text(c->reason)));
    else if (c->outcome == WM_FOUND)
        printf("--camera %.2f,%.2f,%.2f,%.2f,%.4f,%.4f,%g,%g,%g\n"
               "  give or take %.2f, %.2f, %.2f, %.2f, %.4f and %.4f\n"
               "  from %u of %zu images, which meet the map within %.1f pixels at the median\n",
               k->fx, k->fy, k->cx, k->cy, k->distortion[0], k->distortion[1], k->distortion[2],
               k->distortion[3], k->distortion[4], s->fx, s->fy, s->cx, s->cy, s->distortion[0],
               s->distortion[1], c->images_used, count, c->residual_px);
    else
        printf("Not calibrated: %s\n", c->reason);
}

static wm_status calibrate(invocation *in, wm_image *images, size_t count)
{
    const wm_camera *guess = in->options->values[FLAG_CAMERA] ? &in->options->camera : NULL;
    for (size_t i = 0; i < count; i++)
        WM_TRY(image_read(in->arguments[i + 1], &images[i], in->error));
    WM_TRY(wm_calibration_check(images, count, guess, in->error));

    wm_image_index_info info;
    wm_calibration calibration;
    WM_TRY(index_for_images(in, &info));
    progress_show("Calibrating", 0, 0);
    WM_TRY(wm_client_calibrate(in->client, in->arguments[0], images, count, guess, &calibration, in->error));
    progress_clear();
    print_calibration(&calibration, count, in->json);
    in->exit_code = calibration.outcome == WM_FOUND ? EXIT_DONE : EXIT_NOT_FOUND;
    return WM_OK;
}

wm_status command_calibrate(invocation *in)
{
    wm_image images[WM_MAX_CALIBRATION_IMAGES] = {0};
    const size_t count = in->count - 1;
    if (count > WM_MAX_CALIBRATION_IMAGES)
        return wm_calibration_check(NULL, count, NULL, in->error);
    const wm_status status = calibrate(in, images, count);
    for (size_t i = 0; i < count; i++)
        image_free(&images[i]);
    return status;
}
