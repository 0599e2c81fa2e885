/* The methods that differ only in their structural descriptor. */
#include "methods/structural.h"

#define STRUCTURAL(its_name, its_descriptor)                                                                 \
    {                                                                                                        \
        .name = (its_name), .descriptor = &(its_descriptor), .index = wm_structural_index,                   \
        .extend = wm_structural_extend, .propose = wm_structural_propose,                                    \
        .propose_along = wm_structural_propose_along, .archive = wm_structural_archive                       \
    }

const wm_method wm_root_density_method = STRUCTURAL("root-density", wm_root_density);
const wm_method wm_nbld_method = STRUCTURAL("nbld", wm_nbld);
