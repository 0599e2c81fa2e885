/* The methods that differ only in their structural descriptor, and what their variants change. */
#include "methods/structural.h"

/* Table I of Gawel et al. 2016. Its temporal windows of 50 and 20 s are taken at a car's pace and at a walk.
 */
typedef struct preset {
    double radius_m, height_m, pass_m;
    int layers;
    double place_share;
} preset;

static const preset KITTI = {20, 18, 400, 8, 0.05};
static const preset MACHINE_HALL = {6, 6, 20, 6, 0.03};
static const size_t PRESET_NEIGHBOURS = 10;
static const size_t PRESET_COMPONENTS = 50;
static const double PRESET_SITE_SHARE = 0.1;

static void apply_preset(const preset *p, double cell_m, wm_structural_setup *setup)
{
    wm_descriptor *d = &setup->descriptor;
    d->cylinder =
        (wm_cylinder){.radius = (float)(p->radius_m / cell_m * (d->square ? M_SQRT2 : 1)),
                      .height = isinf(d->cylinder.height) ? INFINITY : (float)(p->height_m / cell_m),
                      .pass = (float)(p->pass_m / cell_m),
                      .layers = p->layers};
    setup->neighbours = PRESET_NEIGHBOURS;
    setup->components = PRESET_COMPONENTS;
    setup->site_share = PRESET_SITE_SHARE;
    setup->place_share = p->place_share;
}

wm_structural_setup wm_structural_setup_of(const wm_method *method, const wm_map_info *info)
{
    wm_structural_setup setup = {.variants = wm_variants_of(info),
                                 .descriptor = *method->descriptor,
                                 .components = WM_CODE_SIZE,
                                 .place_share = 1};
    setup.descriptor.normal_axis = setup.variants & WM_NORMAL_AXIS;
    setup.descriptor.density_filtered = setup.variants & WM_DENSITY_FILTER;
    if ((setup.variants & WM_PRESETS) && info->cell_m > 0)
        apply_preset(setup.variants & WM_KITTI ? &KITTI : &MACHINE_HALL, info->cell_m, &setup);
    return setup;
}

wm_status wm_structural_sites(const wm_structural_setup *setup, const wm_patch *patch, float spacing,
                              double reach, wm_job *job, wm_points *sites)
{
    if (setup->site_share == 0)
        return wm_choose_sites(patch, spacing, reach, job, sites);
    WM_TRY(wm_patch_near(patch, patch->structure, reach, job, sites));
    WM_TRY(wm_points_crop(*sites, patch->own, job, sites));
    wm_points_shuffle(*sites);
    sites->count = (size_t)ceil(setup->site_share * (double)sites->count);
    return WM_OK;
}

static wm_status check_survey(const wm_map_info *info, wm_error *error)
{
    /* A descriptor needs a cell for each ring, and must not reach across a whole tile. */
    const double least_radius = WM_RINGS;
    const double most_radius = 100;
    const wm_variants variants = wm_variants_of(info);
    if ((variants & (WM_LRT_LASER | WM_LRT_BOTH)) && info->modality != WM_LASER)
        return WM_FAIL(error, WM_INVALID,
                       "%s trains on a laser's points, and the survey has none. Use lrt-vision",
                       info->method);
    if ((variants & WM_FRAME_VOTING) && info->path_m == 0)
        return WM_FAIL(
            error, WM_INVALID,
            "%s votes for frames of the survey's path, and it has none. Give it poses, or leave out "
            "\":frames\"",
            info->method);

    const double radius = info->descriptor_radius_m / info->cell_m;
    if (radius < least_radius || radius > most_radius)
        return WM_FAIL(
            error, WM_INVALID,
            "%s reaches %.0f m, which does not suit a map with a cell of %.2f m. Use the other preset, "
            "or none",
            info->method, info->descriptor_radius_m, info->cell_m);
    return WM_OK;
}

#define STRUCTURAL(its_name, its_descriptor)                                                                 \
    {                                                                                                        \
        .name = (its_name), .descriptor = &(its_descriptor),                                                 \
        .variants = WM_PRESETS | WM_LRT | WM_DENSITY_FILTER | WM_NORMAL_AXIS | WM_FRAME_VOTING,              \
        .check_survey = check_survey, .index = wm_structural_index, .extend = wm_structural_extend,          \
        .propose = wm_structural_propose, .propose_along = wm_structural_propose_along,                      \
        .archive = wm_structural_archive                                                                     \
    }

const wm_method wm_root_density_method = STRUCTURAL("root-density", wm_root_density);
const wm_method wm_nbld_method = STRUCTURAL("nbld", wm_nbld);
const wm_method wm_gestalt_method = STRUCTURAL("gestalt", wm_gestalt);
const wm_method wm_boxli_method = STRUCTURAL("boxli", wm_boxli);
