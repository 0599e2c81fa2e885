#include "methods/method.h"

#include "methods/structural.h"

#include <stdio.h>
#include <string.h>

static const wm_method *const METHODS[] = {
    &wm_root_density_method, &wm_nbld_method, &wm_gestalt_method, &wm_boxli_method,   &wm_planes_method,
    &wm_fpfh_method,         &wm_shot_method, &wm_narf_method,    &wm_objects_method,
};

/* A name takes one variant of each group at most. */
static const struct {
    const char *name;
    wm_variants variant, group;
} VARIANTS[] = {
    {"kitti", WM_KITTI, WM_PRESETS},     {"machine-hall", WM_MACHINE_HALL, WM_PRESETS},
    {"lrt-laser", WM_LRT_LASER, WM_LRT}, {"lrt-vision", WM_LRT_VISION, WM_LRT},
    {"lrt-both", WM_LRT_BOTH, WM_LRT},   {"density", WM_DENSITY_FILTER, 0},
    {"normal", WM_NORMAL_AXIS, 0},       {"frames", WM_FRAME_VOTING, 0},
    {"no-ground", WM_NO_GROUND, 0},      {"fgr", WM_FGR, 0},
};

/* Whether `text`, up to its next colon, is `word`. */
static bool starts_with_word(const char *text, const char *word)
{
    return strcspn(text, ":") == strlen(word) && strncmp(text, word, strlen(word)) == 0;
}

static void append(char text[WM_NAME_SIZE], const char *separator, const char *word)
{
    const size_t length = strlen(text);
    snprintf(text + length, WM_NAME_SIZE - length, "%s%s", length ? separator : "", word);
}

static void append_variants(char text[WM_NAME_SIZE], const char *separator, wm_variants variants)
{
    for (size_t i = 0; i < WM_COUNT(VARIANTS); i++)
        if (variants & VARIANTS[i].variant)
            append(text, separator, VARIANTS[i].name);
}

static wm_status add_variant(const char *word, wm_choice *choice, wm_error *error)
{
    char names[WM_NAME_SIZE] = "";
    for (size_t i = 0; i < WM_COUNT(VARIANTS); i++) {
        if (!(choice->method->variants & VARIANTS[i].variant) || !starts_with_word(word, VARIANTS[i].name))
            continue;
        choice->variants |= VARIANTS[i].variant;
        append_variants(names, ", ", VARIANTS[i].group);
        if (choice->variants & VARIANTS[i].group & ~VARIANTS[i].variant)
            return WM_FAIL(error, WM_INVALID, "a method takes only one of %s", names);
        return WM_OK;
    }

    append_variants(names, ", ", choice->method->variants);
    return WM_FAIL(error, WM_INVALID, "%s has no variant \"%.*s\". It has %s", choice->method->name,
                   (int)WM_MIN(strcspn(word, ":"), (size_t)40), word, *names ? names : "none");
}

wm_status wm_choose_method(const char *name, wm_modality modality, wm_choice *choice, wm_error *error)
{
    if (!name || !*name)
        name = (modality == WM_OBJECTS ? &wm_objects_method : &wm_root_density_method)->name;

    char names[WM_NAME_SIZE] = "";
    *choice = (wm_choice){0};
    for (size_t i = 0; i < WM_COUNT(METHODS); i++) {
        append(names, ", ", METHODS[i]->name);
        choice->method = starts_with_word(name, METHODS[i]->name) ? METHODS[i] : choice->method;
    }
    if (!choice->method)
        return WM_FAIL(error, WM_INVALID, "there is no method \"%.40s\". Choose one of %s", name, names);

    for (const char *colon = strchr(name, ':'); colon; colon = strchr(colon + 1, ':'))
        WM_TRY(add_variant(colon + 1, choice, error));
    append(choice->name, "", choice->method->name);
    append_variants(choice->name, ":", choice->variants);
    return WM_OK;
}

wm_status wm_method_named(const char *name, const wm_method **method, wm_error *error)
{
    wm_choice choice;
    WM_TRY(wm_choose_method(name, WM_LASER, &choice, error));
    *method = choice.method;
    return WM_OK;
}

wm_variants wm_variants_of(const wm_map_info *info)
{
    wm_choice choice;
    return wm_choose_method(info->method, info->modality, &choice, NULL) == WM_OK ? choice.variants : 0;
}

double wm_descriptor_radius(const wm_method *method, const wm_map_info *info)
{
    return method->descriptor ? wm_structural_setup_of(method, info).descriptor.cylinder.radius
                              : method->radius;
}

wm_status wm_method_check_sensing(const wm_method *method, wm_sensing sensing, wm_error *error)
{
    if (method->needs_surfaces && sensing.modality != WM_LASER)
        return WM_FAIL(error, WM_INVALID,
                       "%s needs dense surfaces, and the modality is %s. Use the default method for that",
                       method->name, wm_modality_name(sensing.modality));
    if (method->needs_scale && sensing.unknown_scale)
        return WM_FAIL(error, WM_INVALID,
                       "%s compares lengths, so it needs them in metres. Only %s and the other structural "
                       "descriptors search for an unknown scale",
                       method->name, wm_root_density_method.name);
    return WM_OK;
}

wm_status wm_map_check_streaming(const wm_map *map, wm_error *error)
{
    if (!map->method->extend)
        return WM_FAIL(error, WM_INVALID,
                       "the map is indexed for %s, which takes a whole survey at once and cannot grow. "
                       "To stream into it, add it again with the method %s",
                       map->method->name, wm_root_density_method.name);
    return WM_OK;
}
