#include "methods/method.h"

#include "methods/structural.h"

#include <string.h>

static const wm_method METHODS[] = {
    {"root-density", &wm_root_density, wm_structural_index, wm_structural_extend, wm_structural_propose,
     wm_structural_propose_along, wm_structural_archive},
    {"nbld", &wm_nbld, wm_structural_index, wm_structural_extend, wm_structural_propose,
     wm_structural_propose_along, wm_structural_archive},
};

wm_status wm_method_named(const char *name, const wm_method **method, wm_error *error)
{
    for (size_t i = 0; i < WM_COUNT(METHODS); i++) {
        *method = &METHODS[i];
        if (!name || !*name || strcmp(name, METHODS[i].name) == 0)
            return WM_OK;
    }
    return WM_FAIL(error, WM_INVALID, "there is no method \"%.40s\". Choose root-density or nbld", name);
}
