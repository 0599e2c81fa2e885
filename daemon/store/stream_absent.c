/* Stands in for the follower in a build without the NATS client. */
#include "internal.h"

static wm_status refuse(wm_error *error)
{
    return WM_FAIL(error, WM_INVALID,
                   "this waymarkd was built without NATS. Install libnats-dev, and build it again");
}

wm_status follower_create(store *s, const store_options *options, wm_error *error)
{
    (void)s;
    (void)options;
    return refuse(error);
}

void follower_destroy(struct follower *f)
{
    (void)f;
}

bool follower_is_in_reach(struct follower *f)
{
    (void)f;
    return false;
}

wm_status follower_sync(struct follower *f, double patience_ms, wm_error *error)
{
    (void)f;
    (void)patience_ms;
    return refuse(error);
}

wm_status follower_append(struct follower *f, store_record record, wm_error *error)
{
    (void)f;
    (void)record;
    return refuse(error);
}

wm_status follower_erase(struct follower *f, const char *log, const char *group, wm_error *error)
{
    (void)f;
    (void)log;
    (void)group;
    return refuse(error);
}
