#include "output.h"

#include "wire.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

void print_error(const wm_error *error)
{
    wm_error shown = *error;
    wire_clean_text(shown.message);
    progress_clear();
    fprintf(stderr, "waymark: %s\n", shown.message);
}

void progress_show(const char *label, size_t done, size_t total)
{
    static const char FULL[] = "==============================";
    const int width = (int)sizeof FULL - 1;
    if (!isatty(STDERR_FILENO))
        return;
    if (total == 0)
        fprintf(stderr, "\r\033[K%s...", label);
    else
        fprintf(stderr, "\r\033[K%s [%-*.*s] %zu/%zu", label, width, (int)((size_t)width * done / total),
                FULL, done, total);
}

void progress_clear(void)
{
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
}

void print_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_REAL_PRECISION(17));
    json_decref(value);
    putchar('\n');
    fflush(stdout);
}

json_t *json_text(const char *text)
{
    json_t *string = json_string(text);
    char *copy = string ? NULL : strdup(text);
    if (copy) {
        wire_clean_text(copy);
        string = json_string(copy);
        free(copy);
    }
    return string;
}

json_t *json_vector(wm_vec3 v)
{
    return json_pack("[fff]", v.x, v.y, v.z);
}

json_t *json_pose(wm_se3 T)
{
    double(*R)[3] = T.rotation.m;
    return json_pack("[[ffff][ffff][ffff][ffff]]", R[0][0], R[0][1], R[0][2], T.translation.x, R[1][0],
                     R[1][1], R[1][2], T.translation.y, R[2][0], R[2][1], R[2][2], T.translation.z, 0.0, 0.0,
                     0.0, 1.0);
}
