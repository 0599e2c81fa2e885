#include "truth.h"

#include "geometry/input.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A row's pose is a TUM pose, or three rows of [s R | t], which may follow three numbers that are not needed.
 */
enum {
    TUM_NUMBERS = 7,
    MATRIX_NUMBERS = 12,
    MOST_NUMBERS = 15
};

static wm_status add(questions *all, question q, const char *folder, size_t folder_length, wm_error *error)
{
    char *location;
    const size_t size = folder_length + strlen(q.location) + 1;
    WM_ALLOC(&all->names, error, location, size);
    snprintf(location, size, "%.*s%s", (int)folder_length, folder, q.location);
    if (access(location, R_OK) != 0)
        return WM_FAIL(error, WM_NO_SUCH, "%s: %s", location, strerror(errno));

    question *grown = reallocarray(all->items, all->count + 1, sizeof *grown);
    if (!grown)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    q.location = location;
    all->items = grown;
    all->items[all->count++] = q;
    return WM_OK;
}

static wm_sim3 pose_of_matrix(const double *rows)
{
    wm_sim3 T = {.translation = {rows[3], rows[7], rows[11]},
                 .scale = wm_norm((wm_vec3){rows[0], rows[1], rows[2]})};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            T.rotation.m[i][j] = rows[4 * i + j] / T.scale;
    return T;
}

static wm_status parse_pose(const char *text, wm_sim3 *T, wm_error *error)
{
    double v[MOST_NUMBERS + 1];
    size_t count = 0;
    for (char *end; count < WM_COUNT(v) && (v[count] = strtod(text, &end), end != text); text = end)
        count++;
    if (text[strspn(text, " \t")] ||
        (count != TUM_NUMBERS && count != MATRIX_NUMBERS && count != MOST_NUMBERS))
        return WM_FAIL(
            error, WM_INVALID,
            "after \"found\" comes T_map_query, as x y z qx qy qz qw or as three rows of [s R | t]");

    *T = count == TUM_NUMBERS
             ? (wm_sim3){wm_rotation_from_quaternion((wm_quaternion){v[3], v[4], v[5], v[6]}),
                         {v[0], v[1], v[2]},
                         1}
             : pose_of_matrix(v + count - MATRIX_NUMBERS);
    if (!wm_pose_is_sound(wm_sim3_rigid_part(*T)))
        return WM_FAIL(error, WM_INVALID, "the pose is not finite, or does not hold a rotation");
    return WM_OK;
}

/* Tabs end the query's name, so that it may hold spaces. A row with no tab may use spaces throughout. */
static wm_status parse_row(questions *all, const char *file, char *row, wm_error *error)
{
    row[strcspn(row, "\r\n")] = '\0';
    char *rest = row + strcspn(row, strchr(row, '\t') ? "\t" : " ");
    if (*rest)
        *rest++ = '\0';
    rest += strspn(rest, " \t");
    const size_t length = strcspn(rest, " \t");
    if (*row == '#' || (!*row && !*rest) || strncmp(rest, "expect", strlen("expect")) == 0)
        return WM_OK;

    question q = {row, length == strlen("found") && strncmp(rest, "found", length) == 0, wm_sim3_identity()};
    if (q.present)
        WM_TRY(parse_pose(rest + length, &q.T_map_query, error));
    else if (length != strlen("absent") || strncmp(rest, "absent", length) != 0)
        return WM_FAIL(error, WM_INVALID, "the query's name must be followed by \"found\" or \"absent\"");

    const char *slash = strrchr(file, '/');
    return add(all, q, file, slash && *row != '/' ? (size_t)(slash + 1 - file) : 0, error);
}

static wm_status read_table(questions *all, const char *file, wm_error *error)
{
    FILE *stream = fopen(file, "re");
    if (!stream)
        return WM_FAIL(error, WM_IO, "%s: %s", file, strerror(errno));

    const size_t before = all->count;
    char *row = NULL;
    size_t size = 0;
    wm_status status = WM_OK;
    for (size_t number = 1; status == WM_OK && getline(&row, &size, stream) >= 0; number++)
        if ((status = parse_row(all, file, row, error)) != WM_OK)
            wm_error_set(error, status, "%s, line %zu: %s", file, number, error->message);
    free(row);
    fclose(stream);
    if (status == WM_OK && all->count == before)
        return WM_FAIL(error, WM_INVALID, "%s lists no queries", file);
    return status;
}

wm_status questions_add(questions *all, const char *location, wm_error *error)
{
    const char *dot = strrchr(location, '.');
    if (dot && strcmp(dot, ".tsv") == 0)
        return read_table(all, location, error);

    char table[PATH_MAX];
    snprintf(table, sizeof table, "%s/truth.tsv", location);
    if (access(table, F_OK) == 0)
        return read_table(all, table, error);
    return add(all, (question){location, true, wm_sim3_identity()}, "", 0, error);
}

void questions_free(questions *all)
{
    free(all->items);
    wm_arena_free(&all->names);
}
