#include "image/decode.h"

#include <png.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include <jerror.h>
#include <jpeglib.h>

/* Nothing can be recognised in fewer pixels a side. */
static const uint32_t MIN_SIDE = 32;
/* A progressive JPEG is held whole, and gone over once for each scan. Encoders write about ten. */
static const long MAX_JPEG_BYTES = 256L << 20;
static const int MAX_JPEG_SCANS = 64;

static wm_status set_size(uint32_t width, uint32_t height, wm_grey *grey, wm_error *error)
{
    if (width > WM_MAX_IMAGE_SIDE || height > WM_MAX_IMAGE_SIDE || width * height > WM_MAX_IMAGE_PIXELS)
        return WM_FAIL(error, WM_TOO_LARGE,
                       "the image is %u by %u pixels, and the limit is %d a side and %d in all. Scale it "
                       "down, and its intrinsics with it",
                       width, height, WM_MAX_IMAGE_SIDE, WM_MAX_IMAGE_PIXELS);
    if (width < MIN_SIDE || height < MIN_SIDE)
        return WM_FAIL(error, WM_INVALID, "the image is %u by %u pixels, and needs at least %u a side", width,
                       height, MIN_SIDE);
    *grey = (wm_grey){.width = (int)width, .height = (int)height};
    return WM_OK;
}

static wm_status refuse(const char *format, const char *cause, wm_error *error)
{
    return WM_FAIL(error, WM_INVALID, "the %s image cannot be read: %s. Was it damaged, or cut short?",
                   format, cause);
}

static wm_status read_png(png_image *png, const wm_image *image, bool whole, wm_job *job, wm_grey *grey)
{
    if (!png_image_begin_read_from_memory(png, image->bytes, image->size))
        return refuse("PNG", png->message, job->error);
    WM_TRY(set_size(png->width, png->height, grey, job->error));
    if (!whole)
        return WM_OK;

    uint8_t *pixels;
    WM_NEW(job, pixels, (size_t)png->width * png->height);
    grey->pixels = pixels;
    png->format = PNG_FORMAT_GRAY;
    png->flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    return png_image_finish_read(png, NULL, pixels, 0, NULL) ? WM_OK
                                                             : refuse("PNG", png->message, job->error);
}

/* libjpeg reports a failure by a call that must not return. */
typedef struct jpeg_reader {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    wm_job *job;
    wm_status status;
} jpeg_reader;

static void on_failure(j_common_ptr jpeg)
{
    jpeg_reader *reader = (jpeg_reader *)jpeg;
    char cause[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, cause);
    if (jpeg->err->msg_code == JERR_OUT_OF_MEMORY)
        reader->status = WM_FAIL(reader->job->error, WM_NO_MEMORY, "out of memory");
    else if (jpeg->err->msg_code == JERR_NO_BACKING_STORE)
        reader->status = WM_FAIL(reader->job->error, WM_TOO_LARGE,
                                 "the image is too large for a progressive JPEG. Save it as a baseline one");
    else
        reader->status = refuse("JPEG", cause, reader->job->error);
    longjmp(reader->escape, 1);
}

/* After most warnings libjpeg would make up the missing pixels. Many webcams pad their frames, harmlessly. */
static void on_message(j_common_ptr jpeg, int level)
{
    const int code = jpeg->err->msg_code;
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR)
        on_failure(jpeg);
}

static void on_progress(j_common_ptr jpeg)
{
    jpeg_reader *reader = (jpeg_reader *)jpeg;
    reader->status = reader->jpeg.input_scan_number > MAX_JPEG_SCANS
                         ? refuse("JPEG", "it has too many scans", reader->job->error)
                         : wm_job_check(reader->job);
    if (reader->status != WM_OK)
        longjmp(reader->escape, 1);
}

static wm_status read_jpeg(jpeg_reader *reader, const wm_image *image, bool whole, wm_grey *grey)
{
    struct jpeg_decompress_struct *jpeg = &reader->jpeg;
    jpeg->err = jpeg_std_error(&reader->errors);
    reader->errors.error_exit = on_failure;
    reader->errors.emit_message = on_message;
    reader->progress.progress_monitor = on_progress;
    if (setjmp(reader->escape))
        return reader->status;

    jpeg_create_decompress(jpeg);
    jpeg->progress = &reader->progress;
    jpeg->mem->max_memory_to_use = MAX_JPEG_BYTES;
    jpeg_mem_src(jpeg, image->bytes, image->size);
    jpeg_read_header(jpeg, TRUE);
    WM_TRY(set_size(jpeg->image_width, jpeg->image_height, grey, reader->job->error));
    if (!whole)
        return WM_OK;

    uint8_t *pixels;
    WM_NEW(reader->job, pixels, (size_t)jpeg->image_width * jpeg->image_height);
    grey->pixels = pixels;
    jpeg->out_color_space = JCS_GRAYSCALE;
    jpeg_start_decompress(jpeg);
    while (jpeg->output_scanline < jpeg->output_height)
        jpeg_read_scanlines(jpeg, &(JSAMPROW){pixels + (size_t)jpeg->output_scanline * jpeg->output_width},
                            1);
    return WM_OK;
}

static wm_status read_raw(const wm_image *image, wm_grey *grey, wm_error *error)
{
    WM_TRY(set_size(image->width, image->height, grey, error));
    if (image->size != (size_t)image->width * image->height)
        return WM_FAIL(error, WM_INVALID,
                       "the image has %zu bytes for %u by %u pixels. Send one byte of grey for each",
                       image->size, image->width, image->height);
    grey->pixels = image->bytes;
    return WM_OK;
}

static bool starts_with(const wm_image *image, const char *signature)
{
    return image->size >= strlen(signature) && memcmp(image->bytes, signature, strlen(signature)) == 0;
}

static wm_status read_image(const wm_image *image, bool whole, wm_job *job, wm_grey *grey)
{
    if (!image->bytes || image->size == 0)
        return WM_FAIL(job->error, WM_INVALID, "the image is empty");
    if (image->width || image->height)
        return read_raw(image, grey, job->error);

    if (starts_with(image, "\x89PNG")) {
        png_image png = {.version = PNG_IMAGE_VERSION};
        const wm_status status = read_png(&png, image, whole, job, grey);
        png_image_free(&png);
        return status;
    }
    if (starts_with(image, "\xff\xd8")) {
        jpeg_reader reader = {.job = job};
        const wm_status status = read_jpeg(&reader, image, whole, grey);
        jpeg_destroy_decompress(&reader.jpeg);
        return status;
    }
    return WM_FAIL(job->error, WM_INVALID, "the image is neither a PNG nor a JPEG. Convert it to one");
}

wm_status wm_image_measure(const wm_image *image, wm_job *job, wm_grey *grey)
{
    return read_image(image, false, job, grey);
}

wm_status wm_image_decode(const wm_image *image, wm_job *job, wm_grey *grey)
{
    return read_image(image, true, job, grey);
}
