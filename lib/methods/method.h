/* A method indexes a map's patches and proposes poses for a query's. All that follows is shared. */
#ifndef WM_METHODS_METHOD_H
#define WM_METHODS_METHOD_H

#include "features/descriptor.h"
#include "map/tiles.h"
#include "search/matcher.h"
#include "voting/votes.h"

/* The part of a map to search. */
typedef struct wm_scope {
    const bool *hidden; /* for each submap, or NULL */
    wm_vec3 centre;     /* the sensor is within `radius` of here, horizontally */
    double radius;      /* 0: anywhere */
} wm_scope;

/* Most queries are settled by a quick look. The rest get a thorough one. */
typedef enum wm_effort {
    WM_QUICK,
    WM_THOROUGH,
} wm_effort;

enum {
    WM_MAX_PROPOSALS = 64
};

/* What a method is asked about one scene. */
typedef struct wm_ask {
    const wm_patch *patch;
    wm_vec3 sensor;
    double reach;
    bool has_path, has_sensor;
    void **memo; /* NULL at first; the method may keep work there, in the job's memory, for a later look */
    wm_scope scope;
    wm_effort effort;
} wm_ask;

/* A proposal that holds for part of a long query: from `start` to `end` along its path. */
typedef struct wm_lead {
    wm_proposal proposal;
    double start, end;
} wm_lead;

typedef struct wm_leads {
    wm_lead *items;
    size_t count;
    wm_votes votes; /* all that were cast */
} wm_leads;

/* What may follow a method's name, each after a colon. docs/methods.md explains them. */
enum {
    WM_KITTI = 1 << 0,
    WM_MACHINE_HALL = 1 << 1,
    WM_LRT_LASER = 1 << 2,
    WM_LRT_VISION = 1 << 3,
    WM_LRT_BOTH = 1 << 4,
    WM_DENSITY_FILTER = 1 << 5,
    WM_NORMAL_AXIS = 1 << 6,
    WM_FRAME_VOTING = 1 << 7,
    WM_NO_GROUND = 1 << 8,
    WM_FGR = 1 << 9,

    WM_PRESETS = WM_KITTI | WM_MACHINE_HALL,
    WM_LRT = WM_LRT_LASER | WM_LRT_VISION | WM_LRT_BOTH,
};
typedef unsigned wm_variants;

typedef struct wm_method {
    const char *name;
    wm_variants variants;                           /* those that it takes */
    const wm_descriptor *descriptor;                /* of a structural method */
    double radius;                                  /* of any other's descriptor */
    const struct wm_surface_recipe *surface_recipe; /* of one that describes surfaces any way up */
    bool needs_surfaces;                            /* it cannot use landmarks or objects */
    bool needs_scale;

    /* Says why the method, with its variants, cannot use a survey. May be NULL. */
    wm_status (*check_survey)(const wm_map_info *info, wm_error *error);
    /* NULL: wm_survey_cell. */
    wm_status (*derive_cell)(const wm_survey *survey, wm_modality modality, wm_job *job, double *cell_m);
    /* For a method that reads the survey itself, and has no `index`. Sets `*map`, even on failure, to a whole
     * map but for its `method`. */
    wm_status (*build)(wm_survey *survey, wm_map_info info, wm_job *job, wm_map **map);
    /* Sets `map->index`, even on failure, from the patches of all its submaps; to NULL if they have no
     * structure. */
    wm_status (*index)(wm_map *map, const wm_patches *patches, const wm_matcher *matcher, wm_job *job);
    /* The same, from an earlier snapshot's index and the patches of the submaps that have been added since.
     * NULL for a method whose maps take no sessions. */
    wm_status (*extend)(wm_map *map, const wm_shared *earlier, const wm_patches *patches, wm_job *job);
    wm_status (*propose)(const wm_map *map, const wm_ask *ask, wm_job *job, wm_proposals *proposals);
    /* As `propose`, for all of a long path at once, in a map that has paths too. May be NULL. */
    wm_status (*propose_along)(const wm_map *map, const wm_ask *ask, wm_job *job, wm_leads *leads);
    /* Writes a survey's index, or reads one as `index` would make it. May be NULL. */
    wm_status (*archive)(wm_map *map, wm_archive *archive);
} wm_method;

extern const wm_method wm_root_density_method, wm_nbld_method, wm_gestalt_method, wm_boxli_method,
    wm_planes_method, wm_fpfh_method, wm_shot_method, wm_narf_method, wm_objects_method;

typedef struct wm_choice {
    const wm_method *method;
    wm_variants variants;
    char name[WM_NAME_SIZE]; /* with the variants in one fixed order */
} wm_choice;

/* Reads a name such as "nbld:kitti". NULL or "" names the default for the map's modality. */
wm_status wm_choose_method(const char *name, wm_modality modality, wm_choice *choice, wm_error *error);

/* The method alone, of a name that may have variants. */
wm_status wm_method_named(const char *name, const wm_method **method, wm_error *error);

wm_variants wm_variants_of(const wm_map_info *info);

/* How far a map's descriptors reach, in cells. */
double wm_descriptor_radius(const wm_method *method, const wm_map_info *info);

/* Fails, with the reason, when the method cannot use such data, as a map or as a query. */
wm_status wm_method_check_sensing(const wm_method *method, wm_sensing sensing, wm_error *error);

#endif
