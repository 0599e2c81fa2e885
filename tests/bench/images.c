/* Images against a survey: right and wrong answers, negatives, wrong intrinsics and calibration.
 *
 *   wm-images FIELD TRIAL[,TRIAL]...                              simulated terrestrial scans of a town
 *   wm-images FIELD TRIAL[,TRIAL]... MAP_PATH CASE FX FY CX CY    a folder with truth.tsv
 *
 * FIELD is colour or intensity. It prints a row of a table for each result, with processor times. */
#include "geometry/algebra.h"
#include "image/register.h"
#include "sim/imaging.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <waymark/io.h>

enum {
    MAX_IMAGES = 256,
    STATIONS = 3,
    SIMULATED_IMAGES = 20,
    DISPLACEMENTS = 25,
};

static const double RIGHT_M = 2;
static const double RIGHT_ANGLE = 5 * WM_DEGREE;
static const double CELL_M = 0.7;

typedef struct example {
    wm_image image; /* raw */
    bool present;
    wm_se3 truth;
} example;

typedef struct bench {
    wm_job job;
    bool coloured;
    wm_cloud pieces[STATIONS];
    wm_path path;
    wm_camera camera;
    example examples[MAX_IMAGES];
    size_t count;
    wm_image_index *index;
} bench;

typedef struct tally {
    size_t asked, present, right, wrong;
    double metres[4 * MAX_IMAGES], degrees[4 * MAX_IMAGES], chi2[4 * MAX_IMAGES], ms[4 * MAX_IMAGES];
} tally;

static double processor_ms(void)
{
    return 1000.0 * (double)clock() / CLOCKS_PER_SEC;
}

static wm_status simulate(bench *b)
{
    wm_world *worlds;
    WM_NEW(&b->job, worlds, 2);
    WM_NEW(&b->job, b->path.poses, STATIONS);
    wm_world_add_town(&worlds[0], 1, (wm_vec3){0}, 1);
    wm_world_add_town(&worlds[1], 2, (wm_vec3){0, 400, 0}, 1);
    for (; b->path.count < STATIONS; b->path.count++) {
        const double i = (double)b->path.count;
        b->path.poses[b->path.count] = (wm_stamped_pose){i, {wm_mat3_identity(), {20 + 20 * i, 0, 1.6}}};
        WM_TRY(wm_sim_station(worlds, b->path.poses[b->path.count], 0.12 * WM_DEGREE, &b->job,
                              &b->pieces[b->path.count]));
    }

    wm_random random = {3};
    b->camera = (wm_camera){520, 520, 322, 236, {-0.12, 0.03}};
    for (; b->count < SIMULATED_IMAGES * 3 / 2; b->count++) {
        example *e = &b->examples[b->count];
        *e = (example){{.width = 640, .height = 480}, .present = b->count < SIMULATED_IMAGES};
        const wm_vec3 tilt = {wm_random_uniform(&random, -0.1, 0.25), 0,
                              wm_random_uniform(&random, -0.1, 0.1)};
        e->truth.rotation = wm_mat3_multiply(wm_canvas_facing(wm_random_uniform(&random, 0, 2 * M_PI)),
                                             wm_rotation_exp(tilt));
        e->truth.translation.x = wm_random_uniform(&random, 15, 65);
        e->truth.translation.y = wm_random_uniform(&random, -2.5, 2.5) + (e->present ? 0 : 400);
        e->truth.translation.z = wm_random_uniform(&random, 1.2, 2.5);
        WM_TRY(wm_sim_photo(&worlds[!e->present], e->truth, &b->camera, &b->job, &e->image));
    }
    return WM_OK;
}

static wm_status read_example(bench *b, const char *folder, char *line, example *e)
{
    static uint8_t bytes[1 << 24];
    char name[1024];
    double n[15];
    snprintf(name, sizeof name, "%s/%s", folder, strsep(&line, "\t"));
    e->present = line && strcmp(strsep(&line, "\t"), "found") == 0;
    FILE *file = line ? fopen(name, "rb") : NULL;
    if (!file)
        return WM_FAIL(b->job.error, WM_NO_SUCH, "%s cannot be read", name);
    const wm_image encoded = {.bytes = bytes, .size = fread(bytes, 1, sizeof bytes, file)};
    fclose(file);

    for (size_t i = 0; i < WM_COUNT(n); i++)
        n[i] = strtod(line, &line);
    e->truth =
        (wm_se3){{{{n[3], n[4], n[5]}, {n[7], n[8], n[9]}, {n[11], n[12], n[13]}}}, {n[6], n[10], n[14]}};
    wm_grey grey;
    WM_TRY(wm_image_decode(&encoded, &b->job, &grey));
    e->image = (wm_image){grey.pixels, (size_t)grey.width * (size_t)grey.height, (uint32_t)grey.width,
                          (uint32_t)grey.height};
    return WM_OK;
}

static wm_status read_case(bench *b, char **words)
{
    static wm_recording *recording; /* it lends its path */
    WM_TRY(wm_recording_open(words[0], &recording, b->job.error));
    WM_TRY(wm_recording_read_all(recording, b->pieces, b->job.error));
    b->path = wm_recording_path(recording);
    b->camera = (wm_camera){strtod(words[2], NULL), strtod(words[3], NULL), strtod(words[4], NULL),
                            .cy = strtod(words[5], NULL)};

    char line[1024];
    snprintf(line, sizeof line, "%s/truth.tsv", words[1]);
    FILE *table = fopen(line, "r");
    if (!table)
        return WM_FAIL(b->job.error, WM_NO_SUCH, "%s cannot be read", line);
    wm_status status = WM_OK;
    for (size_t row = 0; status == WM_OK && row <= MAX_IMAGES && fgets(line, sizeof line, table); row++)
        status = row ? read_example(b, words[1], line, &b->examples[b->count++]) : WM_OK;
    fclose(table);
    return status;
}

/* Indexes the part of the survey that is in `kept`. The other points shrink to one, at its centre. */
static wm_status build(bench *b, wm_path path, wm_region kept, wm_image_index **index)
{
    wm_image_survey *survey;
    WM_TRY(wm_image_survey_create(path, CELL_M, &survey, b->job.error));
    wm_status status = WM_OK;
    for (const wm_cloud *piece = b->pieces; piece < b->pieces + STATIONS && status == WM_OK; piece++) {
        wm_cloud part = *piece;
        const wm_arena mark = b->job.arena;
        WM_NEW(&b->job, part.points, part.count);
        for (size_t i = 0; i < part.count; i++) {
            const bool out =
                kept.radius_m > 0 && wm_horizontal_distance(piece->points[i], kept.centre) > kept.radius_m;
            part.points[i] = out ? kept.centre : piece->points[i];
        }
        part.colours = b->coloured ? part.colours : NULL;
        status = wm_image_survey_add(survey, &part, b->job.error);
        wm_arena_rewind(&b->job.arena, mark);
    }
    if (status == WM_OK)
        status = wm_image_index_build(survey, NULL, index, b->job.error);
    wm_image_survey_destroy(survey);
    return status;
}

static bool is_right(wm_se3 pose, const example *e)
{
    return e->present && wm_distance(pose.translation, e->truth.translation) <= RIGHT_M &&
           wm_rotation_between(pose.rotation, e->truth.rotation) <= RIGHT_ANGLE;
}

/* The squared Mahalanobis error, which an honest covariance keeps near 5.3 at the median. */
static double surprise(const wm_alignment *a, wm_se3 truth)
{
    const wm_vec3 shift = wm_sub(a->T_map_query.translation, truth.translation);
    const wm_vec3 turn =
        wm_rotation_log(wm_mat3_multiply(a->T_map_query.rotation, wm_mat3_transpose(truth.rotation)));
    const wm_motion error = {{shift.x, shift.y, shift.z, turn.x, turn.y, turn.z}};
    wm_mat7 covariance = {0};
    wm_motion weighted = {0};
    for (int i = 0; i < 6; i++)
        memcpy(covariance.m[i], a->covariance[i], sizeof a->covariance[i]);
    wm_mat7_solve(&covariance, 6, error, &weighted);
    double sum = 0;
    for (int i = 0; i < 6; i++)
        sum += error.v[i] * weighted.v[i];
    return sum;
}

static wm_status ask(bench *b, const wm_image_index *index, const example *e, wm_camera camera, tally *t)
{
    wm_answer answer;
    const double started_ms = processor_ms();
    WM_TRY(
        wm_locate_image(index, &(wm_image_query){e->image, .camera = camera}, NULL, &answer, b->job.error));
    const wm_se3 pose = answer.best.T_map_query;
    t->ms[t->asked++] = processor_ms() - started_ms;
    t->present += e->present;
    t->wrong += answer.outcome == WM_FOUND && !is_right(pose, e);
    if (answer.outcome == WM_FOUND && is_right(pose, e)) {
        t->metres[t->right] = wm_distance(pose.translation, e->truth.translation);
        t->degrees[t->right] = wm_rotation_between(pose.rotation, e->truth.rotation) / WM_DEGREE;
        t->chi2[t->right++] = surprise(&answer.best, e->truth);
    }
    return WM_OK;
}

static void report(const char *name, tally *t)
{
    printf("| %s | %zu of %zu found, %zu wrong of %zu asked", name, t->right, t->present, t->wrong, t->asked);
    if (t->right > 0)
        printf("; %.3f m, %.2f degrees, chi-squared %.1f", wm_quantile(t->metres, t->right, 0.5),
               wm_quantile(t->degrees, t->right, 0.5), wm_quantile(t->chi2, t->right, 0.5));
    printf("; %.0f ms |\n", t->asked ? wm_quantile(t->ms, t->asked, 0.5) : 0);
}

static wm_status try_plain(bench *b)
{
    tally t = {0};
    for (size_t i = 0; i < b->count; i++)
        WM_TRY(ask(b, b->index, &b->examples[i], b->camera, &t));
    report("As taken", &t);
    return WM_OK;
}

static wm_status try_mirrored(bench *b)
{
    tally t = {0};
    for (size_t i = 0; i < b->count; i++) {
        example e = {.image = b->examples[i].image};
        wm_camera camera = b->camera;
        uint8_t *pixels;
        WM_NEW(&b->job, pixels, e.image.size);
        for (size_t k = 0; k < e.image.size; k++)
            pixels[k] = e.image.bytes[k + e.image.width - 1 - 2 * (k % e.image.width)];
        e.image.bytes = pixels;
        camera.cx = e.image.width - 1 - camera.cx;
        WM_TRY(ask(b, b->index, &e, camera, &t));
    }
    report("Mirrored", &t);
    return WM_OK;
}

/* Keeps each end of the survey in turn, and asks about the images that were taken outside it. */
static wm_status try_cut(bench *b)
{
    tally t = {0};
    const size_t kept = (b->path.count + 2) / 3;
    for (size_t end = 0; end < 2; end++) {
        const wm_path path = {b->path.poses + end * (b->path.count - kept), kept};
        const wm_vec3 centre = path.poses[kept / 2].pose.translation;
        const wm_region region = {centre, fmax(12, wm_distance(centre, path.poses[0].pose.translation))};
        wm_image_index *index;
        WM_TRY(build(b, path, region, &index));
        for (const example *e = b->examples; e < b->examples + b->count; e++)
            if (e->present && wm_horizontal_distance(e->truth.translation, centre) > region.radius_m)
                WM_TRY(ask(b, index, e, b->camera, &t));
        wm_image_index_release(index);
    }
    report("The place cut out", &t);
    return WM_OK;
}

/* The hardest negatives: refinement starts a little way off along the view, facing the right way. */
static wm_status try_displaced(bench *b)
{
    double strengths[MAX_IMAGES * DISPLACEMENTS];
    size_t count = 0;
    size_t recovered = 0;
    wm_random random = {4};
    for (const example *e = b->examples; e < b->examples + b->count; e++) {
        wm_print print;
        wm_photo photo;
        wm_texture texture;
        const wm_arena mark = b->job.arena;
        WM_TRY(wm_print_create(&e->image, b->camera.fx / b->index->resolution, &b->job, &print));
        WM_TRY(
            wm_photo_create(&print, &b->camera, wm_mat3_identity(), b->index->resolution, &b->job, &photo));
        WM_TRY(wm_texture_create(photo.shades, photo.seen, &b->job, &texture));
        for (int k = 0; k < DISPLACEMENTS && e->present; k++) {
            const wm_vec3 off = {wm_random_normal(&random, 0.5), 0, (k % 2 ? 2.5 : -2.5) * pow(1.1, k)};
            const wm_vec3 start = wm_sim3_apply(wm_sim3_from_se3(e->truth), off);
            wm_registration r = {
                {.T_map_camera = {e->truth.rotation, wm_times(wm_sub(start, b->index->origin_m), 1 / CELL_M),
                                  1}},
                .R_camera_canvas = wm_mat3_identity()};
            WM_TRY(wm_refine_registration(b->index, &photo, &texture, &b->job, &r));
            const wm_vec3 end = wm_add(b->index->origin_m, wm_times(r.shot.T_map_camera.translation, CELL_M));
            if (is_right((wm_se3){r.shot.T_map_camera.rotation, end}, e))
                recovered++;
            else
                strengths[count++] = r.strength;
        }
        wm_arena_rewind(&b->job.arena, mark);
    }
    if (count > 0)
        printf("| Refined from 2.5 to 25 m off | %zu stayed wrong, with strengths up to %.2f (99%% under "
               "%.2f); %zu came right |\n",
               count, wm_quantile(strengths, count, 1), wm_quantile(strengths, count, 0.99), recovered);
    return WM_OK;
}

static wm_status try_intrinsics(bench *b)
{
    static const double FACTORS[] = {0.7, 0.8, 0.87, 0.93, 1.07, 1.15, 1.25, 1.5};
    static const double SHIFTS[] = {-0.15, -0.09, 0.09, 0.15};
    tally focus = {0};
    tally centre = {0};
    for (size_t i = 0; i < b->count; i++) {
        for (size_t k = 0; k < 3 && b->examples[i].present; k++) {
            wm_camera camera = b->camera;
            const double factor = k < 2 ? FACTORS[(i + 4 * k) % WM_COUNT(FACTORS)] : 1;
            camera.fx *= factor;
            camera.fy *= factor;
            *(i / 4 % 2 ? &camera.cx : &camera.cy) += k < 2 ? 0 : camera.fx * SHIFTS[i % WM_COUNT(SHIFTS)];
            WM_TRY(ask(b, b->index, &b->examples[i], camera, k < 2 ? &focus : &centre));
        }
    }
    report("Focal length 7 to 50% off", &focus);
    report("Centre 5 to 9 degrees off", &centre);
    return WM_OK;
}

static wm_status try_calibration(bench *b)
{
    wm_image images[8];
    size_t count = 0;
    for (size_t i = 0; i < b->count && count < WM_COUNT(images); i += 2)
        if (b->examples[i].present)
            images[count++] = b->examples[i].image;

    wm_calibration c;
    const double started_ms = processor_ms();
    WM_TRY(wm_calibrate(b->index, images, count, NULL, NULL, &c, b->job.error));
    printf("| Calibration from %u of %zu images, with no guess | ", c.images_used, count);
    if (c.outcome == WM_FOUND)
        printf(
            "off by fx %.1f, fy %.1f, cx %.1f, cy %.1f pixels, k1 %.3f; stated %.1f, %.1f, %.1f, %.1f, %.3f",
            c.camera.fx - b->camera.fx, c.camera.fy - b->camera.fy, c.camera.cx - b->camera.cx,
            c.camera.cy - b->camera.cy, c.camera.distortion[0] - b->camera.distortion[0], c.sigma.fx,
            c.sigma.fy, c.sigma.cx, c.sigma.cy, c.sigma.distortion[0]);
    printf("%s; %.1f s |\n", c.reason, (processor_ms() - started_ms) / 1000);
    return WM_OK;
}

static wm_status run(bench *b, int count, char **words)
{
    static const struct {
        const char *name;
        wm_status (*run)(bench *b);
    } TRIALS[] = {
        {"plain", try_plain},         {"mirrored", try_mirrored},     {"cut", try_cut},
        {"displaced", try_displaced}, {"intrinsics", try_intrinsics}, {"calibration", try_calibration}};
    if (count != 3 && count != 9)
        return WM_FAIL(b->job.error, WM_INVALID, "usage: wm-images FIELD TRIALS [MAP_PATH CASE FX FY CX CY]");
    b->coloured = strcmp(words[1], "colour") == 0;
    WM_TRY(wm_init(b->job.error));
    WM_TRY(count == 3 ? simulate(b) : read_case(b, words + 3));

    const double started_ms = processor_ms();
    WM_TRY(build(b, b->path, (wm_region){0}, &b->index));
    const wm_image_index_info info = wm_image_index_describe(b->index);
    printf("| Index | %.1f million points, %zu viewpoints, %.0f MB; %.0f s |\n", (double)info.points / 1e6,
           (size_t)info.viewpoints, (double)info.memory_bytes / 1e6, (processor_ms() - started_ms) / 1000);
    for (size_t i = 0; i < WM_COUNT(TRIALS); i++)
        if (strstr(words[2], TRIALS[i].name))
            WM_TRY(TRIALS[i].run(b));
    return WM_OK;
}

int main(int argc, char **argv)
{
    static bench b;
    static wm_error error;
    b.job = wm_job_begin(NULL, &error);
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (run(&b, argc, argv) == WM_OK)
        return 0;
    fprintf(stderr, "%s\n", error.message);
    return 1;
}
