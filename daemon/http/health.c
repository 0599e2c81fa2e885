/* For a supervisor or a load balancer. */
#include "page.h"

wm_status write_health(page *p)
{
    if (p->service->stuck)
        return WM_FAIL(&p->error, WM_UNAVAILABLE, "a thread is stuck");
    fputs("ok\n", p->body);
    return WM_OK;
}

wm_status write_readiness(page *p)
{
    if (p->service->stopping || !p->service->ready)
        return WM_FAIL(&p->error, WM_UNAVAILABLE, "%s",
                       p->service->stopping ? "stopping" : "loading the maps");
    return write_health(p);
}
