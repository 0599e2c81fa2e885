/* What a snapshot remembers of its fleet, so that any thread can list, export and draw it. */
#ifndef WM_FLEET_LEDGER_H
#define WM_FLEET_LEDGER_H

#include "fleet/state.h"

enum {
    WM_SKETCH_POSES = 3
};

/* How one submap's odometry is corrected. */
typedef struct wm_correction {
    uint64_t id;
    uint32_t session; /* WM_NONE until it is taken in */
    uint32_t before, after;
    double time_s;
    wm_sim3 T_frame_odometry;
    wm_stamped_pose sketch[WM_SKETCH_POSES]; /* of its odometry, evenly up to its last pose */
} wm_correction;

struct wm_ledger {
    wm_session_info *sessions;
    size_t session_count;
    wm_constraint_info *constraints;
    size_t constraint_count;
    wm_correction *corrections; /* one a node */
    wm_graph graph;             /* its first factors are the constraints */
};

/* Corrects a cloud and a path in the odometry frame of `own`, which is among the ledger's corrections. */
void wm_ledger_place(const struct wm_ledger *ledger, const wm_correction *own, wm_cloud *cloud, wm_path path);

#endif
