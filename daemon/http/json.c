#include "json.h"

#include "wire.h"

#include <math.h>

wm_status page_json(page *p, json_t *value)
{
    p->type = "application/json";
    const int failed = !value || json_dumpf(value, p->body, JSON_COMPACT | JSON_REAL_PRECISION(11));
    json_decref(value);
    return failed ? WM_FAIL(&p->error, WM_NO_MEMORY, "out of memory") : WM_OK;
}

json_t *json_with(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *json_figure(double value)
{
    return json_real(isfinite(value) ? value : 0);
}

json_t *json_figures(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        array = json_with(array, json_figure(values[i]));
    return array;
}

json_t *json_position(wm_vec3 position)
{
    return json_figures((double[]){round(1000 * position.x) / 1000, round(1000 * position.y) / 1000,
                                   round(1000 * position.z) / 1000},
                        3);
}

json_t *json_transform(wm_se3 T, double scale)
{
    double rows[3][4] = {{[3] = T.translation.x}, {[3] = T.translation.y}, {[3] = T.translation.z}};
    for (int r = 0; r < 3; r++)
        for (int c = 0; c < 3; c++)
            rows[r][c] = scale * T.rotation.m[r][c];
    return json_figures((const double *)rows, 12);
}

json_t *json_message(const char *text)
{
    char clean[WM_MESSAGE_SIZE];
    snprintf(clean, sizeof clean, "%s", text);
    wire_clean_text(clean);
    return json_string(clean);
}
