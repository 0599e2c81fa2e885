#include "image/photo.h"

/* This share of the pixels at either end is ignored when greys are stretched. */
static const double CLIPPED_SHARE = 0.005;
/* Fewer grey levels than this are noise, and are not stretched further. */
static const float LEAST_CONTRAST = 16;
static const int LEAST_PRINT_SIDE = 16;

static void stretch(wm_raster shades)
{
    size_t counts[256] = {0};
    for (size_t i = 0; i < wm_raster_size(shades); i++)
        counts[WM_MIN((int)shades.values[i], 255)]++;

    const size_t clipped = (size_t)(CLIPPED_SHARE * (double)wm_raster_size(shades));
    int low = 0;
    int high = 255;
    for (size_t below = counts[low]; below <= clipped && low < 255;)
        below += counts[++low];
    for (size_t above = counts[high]; above <= clipped && high > 0;)
        above += counts[--high];

    const float gain = 1 / WM_MAX((float)(high - low), LEAST_CONTRAST);
    for (size_t i = 0; i < wm_raster_size(shades); i++)
        shades.values[i] = WM_MAX(0, WM_MIN(gain * (shades.values[i] - (float)low), 1));
}

wm_status wm_print_create(const wm_image *image, double shrink, wm_job *job, wm_print *print)
{
    wm_grey grey;
    WM_TRY(wm_image_measure(image, job, &grey));
    const int most = WM_MIN(grey.width, grey.height) / LEAST_PRINT_SIDE;
    const int n = print->shrink = (int)lround(fmax(1, fmin(shrink, most)));
    WM_TRY(wm_raster_create(grey.width / n, grey.height / n, job, &print->shades));

    const wm_arena mark = job->arena;
    WM_TRY(wm_image_decode(image, job, &grey));
    const float weight = 1 / (float)(n * n);
    for (int y = 0; y < print->shades.height * n; y++) {
        const uint8_t *from = grey.pixels + (ptrdiff_t)y * grey.width;
        float *to = wm_pixel_at(print->shades, 0, y / n);
        for (int x = 0; x < print->shades.width; x++)
            for (int i = 0; i < n; i++)
                to[x] += weight * (float)*from++;
    }
    wm_arena_rewind(&job->arena, mark);
    stretch(print->shades);
    return WM_OK;
}

/* Where in the print a bearing on the canvas falls, if it does. */
static bool look_up(const wm_print *print, const wm_photo *photo, double widest, wm_vec3 bearing,
                    wm_pixel *at)
{
    const wm_vec3 ray = wm_mat3_apply(photo->R_camera_canvas, bearing);
    if (ray.z < widest)
        return false;
    const wm_pixel pixel = wm_camera_project(&photo->camera, ray);
    *at = (wm_pixel){(pixel.x + 0.5) / print->shrink - 0.5, (pixel.y + 0.5) / print->shrink - 0.5};
    return at->x >= 0 && at->y >= 0 && at->x <= print->shades.width - 1 && at->y <= print->shades.height - 1;
}

/* The smallest canvas that holds the view, from a coarse sweep of the half in front. */
static wm_canvas frame_view(const wm_print *print, const wm_photo *photo, double widest, double resolution)
{
    enum {
        STEPS = 48,
        STEPS_PER_RADIAN = 32
    };
    const wm_canvas coarse = {.resolution = STEPS_PER_RADIAN};
    wm_box box = {0};
    wm_pixel at;
    for (int y = -STEPS; y <= STEPS; y++)
        for (int x = -STEPS; x <= STEPS; x++)
            if (look_up(print, photo, widest, wm_canvas_bearing(&coarse, x, y), &at))
                wm_box_include(&box, (wm_vec3){x, y, 0});

    box = wm_sim3_box(wm_sim3_scaling(resolution / STEPS_PER_RADIAN), wm_box_grown(box, 1));
    return (wm_canvas){(int)(box.high.x - box.low.x), (int)(box.high.y - box.low.y), resolution, -box.low.x,
                       -box.low.y};
}

wm_status wm_photo_create(const wm_print *print, const wm_camera *camera, wm_mat3 R_camera_canvas,
                          double resolution, wm_job *job, wm_photo *photo)
{
    const double widest = wm_camera_widest(camera);
    *photo = (wm_photo){.camera = *camera, .R_camera_canvas = R_camera_canvas};
    const wm_canvas canvas = photo->canvas = frame_view(print, photo, widest, resolution);
    wm_vec3 *horizon;
    WM_NEW(job, horizon, (size_t)canvas.width);
    WM_TRY(wm_raster_create(canvas.width, canvas.height, job, &photo->shades));
    WM_TRY(wm_raster_create(canvas.width, canvas.height, job, &photo->seen));
    for (int x = 0; x < canvas.width; x++)
        horizon[x] = wm_canvas_bearing(&canvas, x, canvas.y0);

    for (int y = 0; y < canvas.height; y++) {
        const wm_vec3 ahead = wm_canvas_bearing(&canvas, canvas.x0, y);
        for (int x = 0; x < canvas.width; x++) {
            const wm_vec3 bearing = {ahead.z * horizon[x].x, ahead.y, ahead.z * horizon[x].z};
            wm_pixel at;
            if (!look_up(print, photo, widest, bearing, &at))
                continue;
            *wm_pixel_at(photo->shades, x, y) = wm_raster_sample(print->shades, (float)at.x, (float)at.y);
            *wm_pixel_at(photo->seen, x, y) = 1;
        }
    }
    return wm_raster_fill(photo->shades, photo->seen, job);
}
