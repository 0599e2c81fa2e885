/* From labelled points to objects, the vertices of a semantic graph (Gawel 2018, Papers V and VI). */
#ifndef WM_FEATURES_OBJECTS_H
#define WM_FEATURES_OBJECTS_H

#include "geometry/points.h"

enum {
    WM_MAX_CLASSES = 256
};

/* The labels that a map knows. A label's place among them is its class. */
typedef struct wm_classes {
    uint32_t *labels; /* room for WM_MAX_CLASSES while they are learnt */
    size_t count;
} wm_classes;

/* The label's class, or WM_NONE. */
uint32_t wm_class_of(const wm_classes *classes, uint32_t label);

typedef struct wm_labelled {
    wm_points points;
    uint8_t *classes; /* one for each point */
} wm_labelled;

typedef struct wm_object {
    wm_point centre;
    float scatter; /* how far its centre may be off along each axis, depending on where it was seen from */
    uint16_t sightings;
    uint8_t kind; /* its class */
} wm_object;

typedef struct wm_objects {
    wm_object *items;
    size_t count;
} wm_objects;

/* With WM_OBJECTS the points are detections, and those of one object are merged. Otherwise they sample
 * surfaces, and each compact, connected piece of one class is an object. */
wm_status wm_objects_from(wm_labelled labelled, wm_modality modality, wm_job *job, wm_objects *objects);

#endif
