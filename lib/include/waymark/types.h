/* The plain values that libwaymark, the daemon and the robot client share. Nothing here needs linking.
 *
 * Metres, radians, seconds, z up. `T_a_b` maps coordinates in b to a. Zero is the default of every optional
 * field, so fill structs with designated initialisers: later releases may append fields. */
#ifndef WAYMARK_TYPES_H
#define WAYMARK_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WM_API __attribute__((visibility("default")))

/* Bytes in the name of a map, session, frame or method, its terminator included. */
#define WM_NAME_SIZE 128
/* Bytes in a message for a person, its terminator included. */
#define WM_MESSAGE_SIZE 512

typedef enum wm_status {
    WM_OK = 0,
    WM_INVALID = 1,     /* the input is wrong; sending it again will not help */
    WM_NO_SUCH = 2,     /* no such map, session or file */
    WM_EXISTS = 3,      /* the name is taken */
    WM_TOO_LARGE = 4,   /* past a documented limit */
    WM_BUSY = 5,        /* the daemon's queue is full; try again */
    WM_DEADLINE = 6,    /* the time allowed ran out */
    WM_NO_MEMORY = 7,   /* an allocation failed */
    WM_IO = 8,          /* a file or the store failed */
    WM_UNAVAILABLE = 9, /* no daemon answered, or it is stopping */
    WM_INTERNAL = 10,   /* a fault in Waymark or a library under it */
    WM_DENIED = 11,     /* the client's key is unknown, or does not allow it */
} wm_status;

/* Filled by any call that fails: the thing, the cause and, where there is one, the cure. */
typedef struct wm_error {
    wm_status status;
    char message[WM_MESSAGE_SIZE];
} wm_error;

typedef struct wm_vec3 {
    double x, y, z;
} wm_vec3;

/* Row-major. */
typedef struct wm_mat3 {
    double m[3][3];
} wm_mat3;

typedef struct wm_se3 {
    wm_mat3 rotation;
    wm_vec3 translation;
} wm_se3;

typedef enum wm_modality {
    WM_LASER = 0,   /* dense samples of surfaces: lidar, depth cameras, photogrammetry */
    WM_VISION = 1,  /* sparse landmarks from visual SLAM */
    WM_OBJECTS = 2, /* centroids of detected objects */
} wm_modality;

typedef struct wm_cloud {
    wm_vec3 *points;
    double *times_s; /* when each point was seen, on the path's clock; or NULL */
    size_t count;
    wm_vec3 sensor; /* the sensor's position in the cloud's frame */

    /* Each of these is NULL, or has one value for each point. */
    float *intensities; /* in the sensor's own units */
    uint32_t *colours;  /* 0xRRGGBB */
    uint32_t *labels;   /* semantic classes */
} wm_cloud;

typedef struct wm_stamped_pose {
    double time_s;
    wm_se3 pose;
} wm_stamped_pose;

/* A sensor's poses, in order of time. */
typedef struct wm_path {
    wm_stamped_pose *poses;
    size_t count;
} wm_path;

/* What a user knows about the source of some points. */
typedef struct wm_sensing {
    wm_modality modality;
    bool no_gravity;    /* z is not known to point up */
    bool unknown_scale; /* lengths are not known to be metres */
} wm_sensing;

/* The sensor is known to be within `radius_m` of `position`, in the map's frame, measured horizontally. */
typedef struct wm_prior {
    wm_vec3 position;
    double radius_m; /* 0: there is no prior */
} wm_prior;

/* A question to a map. It borrows its arrays. */
typedef struct wm_query {
    wm_cloud cloud;
    wm_path path; /* optional, in the cloud's frame; its last pose then stands for `cloud.sensor` */
    wm_sensing sensing;
    wm_prior prior;
    const char *method; /* NULL: the one that the map was indexed for */
} wm_query;

typedef enum wm_outcome {
    WM_NOT_FOUND = 0,
    WM_FOUND = 1,
    WM_AMBIGUOUS = 2,
} wm_outcome;

typedef enum wm_stage {
    WM_STAGE_PREPARE,
    WM_STAGE_DESCRIBE,
    WM_STAGE_PROJECT,
    WM_STAGE_MATCH,
    WM_STAGE_VOTE,
    WM_STAGE_SEGMENT,
    WM_STAGE_REFINE,
    WM_STAGE_VERIFY,
    WM_STAGE_DECIDE,
    WM_STAGE_COUNT,
} wm_stage;

/* One way to lay a query, or a stretch of it, on a map: p_map = T_map_query * (scale * p_query). */
typedef struct wm_alignment {
    wm_se3 T_map_query;
    double scale;
    double confidence;       /* the chance that this pose is right */
    double covariance[6][6]; /* at `sensor`, along the map's axes, translation first */
    wm_vec3 sensor;          /* in the query's frame */
    double fit;              /* how well the points lie on surfaces, from 0 to 1 */
    double start_s, end_s;   /* the part of the query's path that was aligned */
    char frame[WM_NAME_SIZE];
} wm_alignment;

#define WM_MAX_RIVALS 8

typedef struct wm_answer {
    wm_outcome outcome;
    wm_alignment best;                  /* when found */
    wm_alignment rivals[WM_MAX_RIVALS]; /* when ambiguous, the best fit first */
    size_t rival_count;
    wm_alignment
        *stretches; /* for a long query, each stretch that was found, in order; owned by the answer */
    size_t stretch_count;
    char reason[WM_MESSAGE_SIZE]; /* when not found or ambiguous */
    double stage_ms[WM_STAGE_COUNT];
    double elapsed_ms;
} wm_answer;

/* How to index a survey. */
typedef struct wm_map_options {
    wm_modality modality;
    const char *method;  /* may have variants, as "nbld:kitti"; NULL: the modality's default */
    const char *matcher; /* NULL: "lists" */
    double cell_m;       /* the length that all others are multiples of; 0: derived from the survey */
} wm_map_options;

typedef struct wm_map_info {
    char name[WM_NAME_SIZE]; /* empty outside a daemon */
    char method[WM_NAME_SIZE];
    char matcher[WM_NAME_SIZE];
    wm_modality modality;
    uint64_t points, submaps, keypoints, memory_bytes;
    double path_m;
    double cell_m, descriptor_radius_m;
    wm_vec3 low, high; /* corners of the bounding box */
} wm_map_info;

/* The name of a map's imported part, as a session and as a frame. */
#define WM_SURVEY_NAME "survey"

/* One run of one robot: all that it saw under one odometry frame. */
typedef struct wm_run_name {
    char session[WM_NAME_SIZE]; /* the robot's name in the map */
    char run[WM_NAME_SIZE];     /* different each time that its odometry starts again */
    wm_sensing sensing;
} wm_run_name;

/* A position in the map's coordinates, as from GNSS. */
typedef struct wm_fix {
    wm_vec3 position;
    double sigma_m; /* 0: there is no fix */
} wm_fix;

/* What a robot saw along a short piece of its path, in its odometry frame. It borrows its arrays. */
typedef struct wm_odometry_submap {
    uint32_t number; /* rises along the path */
    wm_cloud cloud;  /* may be empty */
    wm_path path;    /* at least one pose */
    wm_fix fix;      /* optional, of the last pose */
} wm_odometry_submap;

typedef struct wm_session_info {
    wm_run_name run;
    uint32_t submaps, waiting; /* taken into the map, and queued */
    uint32_t next_number;      /* one past the highest of those */
    uint32_t constraints;      /* accepted, to or from it */
    bool linked;               /* it shares its frame with the survey or another run */
    wm_alignment alignment;    /* T_map_odom at its newest submap, without confidence or fit */
} wm_session_info;

typedef struct wm_constraint_info {
    uint64_t id;
    char from[WM_NAME_SIZE], to[WM_NAME_SIZE]; /* sessions, with "#2" and so on for their later runs */
    uint32_t from_number, to_number;
    double margin; /* the strength of its evidence; at least 1 */
    bool accepted; /* false while other constraints contradict it, or none bears it out */
} wm_constraint_info;

/* An upright cylinder of a map, without top or bottom. */
typedef struct wm_region {
    wm_vec3 centre;
    double radius_m; /* 0: everywhere */
} wm_region;

#endif
