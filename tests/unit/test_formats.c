/* What the command line cannot show of the readers and writers: each value, to the bit. */
#include "check.h"

#include "formats/names.h"
#include "formats/source.h"
#include "map/survey.h"

#include <unistd.h>
#include <waymark/io.h>

typedef struct temporary {
    char name[64];
} temporary;

static temporary file_of(const char *extension, const void *bytes, size_t size)
{
    temporary file;
    snprintf(file.name, sizeof file.name, "/tmp/waymark-XXXXXX%s", extension);
    const int descriptor = mkstemps(file.name, (int)strlen(extension));
    require(descriptor >= 0 && write(descriptor, bytes, size) == (ssize_t)size && close(descriptor) == 0,
            "%s cannot be written", file.name);
    return file;
}

static wm_cloud read_and_remove(temporary file, wm_job *job)
{
    wm_cloud cloud;
    const wm_status status = wm_cloud_read(file.name, &cloud, job->error);
    unlink(file.name);
    assert_ok(status);
    return cloud;
}

TEST(a_number_is_read_to_the_same_bits_as_by_the_c_library)
{
    wm_random random = {1};
    for (int i = 0; i < 100000; i++) {
        char text[64];
        const double size = pow(10, wm_random_uniform(&random, -25, 25));
        const double number = wm_random_uniform(&random, -size, size);
        const int digits = (int)wm_random_uniform(&random, 0, 21);
        snprintf(text, sizeof text, i % 2 ? "%.*e" : "%.*f", digits, number);
        const double expected = strtod(text, NULL);

        char *point = strchr(text, '.');
        if (point && i % 3 == 0)
            *point = ',';
        double value;
        require(wm_parse_number(wm_span_of(text), &value) && value == expected, "%s is misread", text);
    }

    /* Each lies a hair from half way between two doubles, where rounding twice goes wrong. */
    static const char *const HARD[] = {"9007199254740993", "9007199254740993.001", "1.000000000000000111",
                                       "4503599627370496.501", "7.410984687618698163e+00"};
    for (size_t i = 0; i < WM_COUNT(HARD); i++) {
        double value;
        require(wm_parse_number(wm_span_of(HARD[i]), &value) && value == strtod(HARD[i], NULL), "%s",
                HARD[i]);
    }
}

TEST(only_numbers_are_numbers)
{
    static const struct {
        const char *text;
        double value;
    } GOOD[] = {{"+1.5", 1.5},       {".5", 0.5},         {"5.", 5},           {"1E3", 1000},
                {"1,234.5", 1234.5}, {"1.234,5", 1234.5}, {"1'234.5", 1234.5}, {"1\u00a0234,5", 1234.5},
                {"\u22122", -2},     {"1,234", 1.234}};
    static const char *const BAD[] = {"",    "-",     ".",     "1,",      "1e",  "1e+x1", "1e+1x", "0x10",
                                      "1..", "1.2.3", "1,2,3", "12,34.5", "1 2", "1-",    "--1",   "nano"};
    double value;
    for (size_t i = 0; i < WM_COUNT(GOOD); i++)
        require(wm_parse_number(wm_span_of(GOOD[i].text), &value) && value == GOOD[i].value, "%s",
                GOOD[i].text);
    for (size_t i = 0; i < WM_COUNT(BAD); i++)
        require(!wm_parse_number(wm_span_of(BAD[i]), &value), "\"%s\" passes for %g", BAD[i], value);
}

TEST(names_sort_by_their_numbers)
{
    static const char *const SORTED[] = {"1.pcd",     "2.pcd",      "009.pcd",   "10.pcd",
                                         "10.05.pcd", "10.25.pcd",  "10.5.pcd",  "0011.pcd",
                                         "a_2_9.pcd", "A_2_10.pcd", "a_10_1.pcd"};
    for (size_t a = 0; a < WM_COUNT(SORTED); a++)
        for (size_t b = 0; b < WM_COUNT(SORTED); b++) {
            const int order = wm_compare_naturally(wm_span_of(SORTED[a]), wm_span_of(SORTED[b]));
            require((order < 0) == (a < b) && (order > 0) == (a > b), "%s and %s", SORTED[a], SORTED[b]);
        }
}

#define PCD(fields, types, row)                                                                              \
    "FIELDS x y z " fields "\nTYPE F F F " types "\nPOINTS 1\nDATA ascii\n1 2 3 " row

TEST(every_spelling_of_a_colour_gives_the_same_one)
{
    static const char PLY[] =
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty float blue\nproperty float x\n"
        "property float y\nproperty float z\nproperty float green\nproperty float red\n"
        "end_header\n0.6 1 2 3 0.4 0.2\n";
    static const char *const FILES[] = {
        PCD("rgb", "F", "3368601"),
        PCD("rgb", "F", "4.720415e-39"),
        PCD("rgba", "U", "4281558681"),
        PCD("r g b", "U U U", "51 102 153"),
        PLY,
        "v 1 2 3 0.2 0.4 0.6\n",
        "1 2 3 51 102 153\n",
        "1\n1 2 3 -900 51 102 153\n",
        "//X,Y,Z,R,G,B\n1\n1,2,3,13107,26214,39321\n",
    };
    for (size_t i = 0; i < WM_COUNT(FILES); i++) {
        wm_cloud cloud = read_and_remove(file_of("", FILES[i], strlen(FILES[i])), job);
        require(cloud.count == 1 && cloud.points[0].z == 3 && cloud.colours && cloud.colours[0] == 0x336699,
                "this is misread: %s", FILES[i]);
        wm_cloud_free(&cloud);
    }
}

TEST(attributes_stay_with_their_points_under_their_usual_names)
{
    const char text[] = "Class;Z (mm);note;scalar_Intensity;Y (mm);Timestamp;X (mm)\n"
                        "7;nan;lost;1;0;0;0\n"
                        "40;3000;\"a;b\";0,25;2000;1700000000500000000;1000\n";
    wm_cloud cloud = read_and_remove(file_of(".CSV", text, strlen(text)), job);
    require(cloud.count == 1 && cloud.labels && cloud.intensities && cloud.times_s, "a field is missing");
    assert_near(wm_distance(cloud.points[0], (wm_vec3){1, 2, 3}), 0, 1e-12);
    assert_int_equal(cloud.labels[0], 40);
    assert_near(cloud.intensities[0], 0.25, 0);
    assert_near(cloud.times_s[0], 1700000000.5, 1e-6);
    wm_cloud_free(&cloud);
}

static wm_cloud random_cloud(size_t count, wm_vec3 centre, wm_job *job)
{
    wm_random random = {2};
    wm_cloud cloud = {scratch(job, count, sizeof(wm_vec3)),
                      scratch(job, count, sizeof(double)),
                      count,
                      wm_add(centre, (wm_vec3){0.1, 0.2, 0.3}),
                      scratch(job, count, sizeof(float)),
                      scratch(job, count, sizeof(uint32_t)),
                      scratch(job, count, sizeof(uint32_t))};
    for (uint32_t i = 0; i < count; i++) {
        cloud.points[i] = wm_add(centre, random_vector(&random, 100));
        cloud.times_s[i] = 1.7e9 + 1e-3 * i;
        cloud.intensities[i] = (float)i / 7;
        cloud.colours[i] = i * 2654435761U >> 8;
        cloud.labels[i] = i * 40503U;
    }
    return cloud;
}

static void assert_same(const wm_cloud *read, const wm_cloud *written, double tolerance_m)
{
    const size_t count = written->count;
    require(read->count == count && read->times_s && read->intensities && read->colours && read->labels,
            "a point or a field is missing");
    for (size_t i = 0; i < count; i++)
        assert_near(wm_distance(read->points[i], written->points[i]), 0, tolerance_m);
    assert_near(wm_distance(read->sensor, written->sensor), 0, 0);
    assert_true(memcmp((const char *)read->times_s, (const char *)written->times_s, count * sizeof(double)) ==
                0);
    assert_memory_equal(read->intensities, written->intensities, count * sizeof(float));
    assert_memory_equal(read->colours, written->colours, count * sizeof(uint32_t));
    assert_memory_equal(read->labels, written->labels, count * sizeof(uint32_t));
}

TEST(what_is_written_is_read_back_and_far_coordinates_exactly)
{
    for (int i = 0; i < 4; i++) {
        const bool far = i / 2;
        const wm_cloud written =
            random_cloud(1000, far ? (wm_vec3){513568, 5403234, 291} : (wm_vec3){0}, job);
        const temporary file = file_of(i % 2 ? ".PLY" : ".pcd", "", 0);
        assert_ok(wm_cloud_write(file.name, &written, job->error));
        wm_source source;
        assert_ok(wm_source_open(file.name, &source, job->error));
        assert_string_equal(source.format, i % 2 ? "PLY" : "PCD");
        assert_int_equal(source.roles[WM_X].size, far ? 8 : 4);
        wm_source_close(&source);

        wm_cloud read = read_and_remove(file, job);
        assert_same(&read, &written, far ? 0 : 1e-5);
        wm_cloud_free(&read);
    }
}

static wm_cloud read_in_pieces(temporary file, size_t pieces, wm_job *job)
{
    wm_recording *recording;
    const wm_status status = wm_recording_open(file.name, &recording, job->error);
    unlink(file.name);
    assert_ok(status);
    assert_int_equal(wm_recording_piece_count(recording), pieces);

    wm_cloud all = {0};
    for (size_t i = 0; i < pieces; i++) {
        wm_cloud piece;
        assert_ok(wm_recording_read(recording, i, &piece, job->error));
        assert_in_range(piece.count, 1, WM_PIECE_RECORDS);
        assert_ok(wm_cloud_append(&all, &piece, job->error));
        wm_cloud_free(&piece);
    }
    wm_recording_close(recording);
    return all;
}

TEST(the_pieces_of_a_large_file_hold_each_point_once)
{
    const size_t count = WM_PIECE_RECORDS + 300;
    const wm_cloud written = random_cloud(count, (wm_vec3){1e6, 0, 0}, job);
    const temporary file = file_of(".ply", "", 0);
    assert_ok(wm_cloud_write(file.name, &written, job->error));
    wm_cloud read = read_in_pieces(file, 2, job);
    assert_same(&read, &written, 0);
    wm_cloud_free(&read);

    char *text = scratch(job, count, 16);
    char *end = text;
    for (size_t i = 0; i < count; i++)
        end += sprintf(end, i % 1000 ? "0 %zu 0\n" : "#\n\n0 %zu 0\n", i);
    read = read_in_pieces(file_of(".xyz", text, (size_t)(end - text)), 2, job);
    assert_int_equal(read.count, count);
    for (size_t i = 0; i < count; i++)
        assert_near(read.points[i].y, i, 0);
    wm_cloud_free(&read);
}

TEST(appending_gives_zeros_for_the_values_that_a_piece_lacks)
{
    wm_vec3 points[3] = {{0}};
    wm_cloud all = {0};
    assert_ok(wm_cloud_append(&all, &(wm_cloud){.points = points, .count = 3}, job->error));
    assert_ok(wm_cloud_append(&all, &(wm_cloud){.points = points, .count = 2, .labels = (uint32_t[]){7, 8}},
                              job->error));
    assert_ok(wm_cloud_append(&all, &(wm_cloud){.points = points, .count = 1}, job->error));
    const uint32_t expected[] = {0, 0, 0, 7, 8, 0};
    assert_int_equal(all.count, 6);
    assert_memory_equal(all.labels, expected, sizeof expected);
    assert_null(all.colours);
    wm_cloud_free(&all);
}

/* Adds a floor 16 m square, with 1,024 points a square metre, and returns how many of them are held. */
static size_t add_floor(wm_survey *survey, wm_cloud *floor, double x, wm_map_options options, wm_job *job)
{
    for (size_t i = 0; i < floor->count; i++)
        floor->points[i] = (wm_vec3){x + (double)(i % 512) / 32, (double)(i >> 9) / 32, 0};
    const size_t before = survey->point_count;
    assert_ok(wm_survey_add_for(survey, floor, &options, job->error));
    return survey->point_count - before;
}

TEST(a_large_survey_grows_with_its_ground_and_not_with_its_density)
{
    const size_t count = 1 << 18;
    wm_cloud floor = {.points = scratch(job, count, sizeof(wm_vec3)), .count = count};
    const wm_map_options usual = {0};
    wm_survey *survey;
    assert_ok(wm_survey_create((wm_path){0}, &survey, job->error));
    for (int i = 0; i < 32; i++)
        assert_int_equal(add_floor(survey, &floor, 1000.0 * i, usual, job), count);

    /* Open ground has the largest cell, and keeps a point in each quarter of one. */
    const double side = 16 / (WM_OPEN_CELL_M / 4);
    assert_near(add_floor(survey, &floor, -1000, usual, job), side * side, 4 * side);
    assert_in_range(add_floor(survey, &floor, -1000, usual, job), 0, 100);
    assert_near(add_floor(survey, &floor, -2000, (wm_map_options){.cell_m = 0.25}, job), 256 * 256, 1000);
    assert_int_equal(add_floor(survey, &floor, -1000, (wm_map_options){.modality = WM_VISION}, job), count);
    assert_int_equal(survey->point_count + survey->sifted_out, 36 * count);
    wm_survey_destroy(survey);
}

RUN_TESTS(CASE(a_large_survey_grows_with_its_ground_and_not_with_its_density),
          CASE(a_number_is_read_to_the_same_bits_as_by_the_c_library), CASE(only_numbers_are_numbers),
          CASE(names_sort_by_their_numbers), CASE(every_spelling_of_a_colour_gives_the_same_one),
          CASE(attributes_stay_with_their_points_under_their_usual_names),
          CASE(what_is_written_is_read_back_and_far_coordinates_exactly),
          CASE(the_pieces_of_a_large_file_hold_each_point_once),
          CASE(appending_gives_zeros_for_the_values_that_a_piece_lacks))
