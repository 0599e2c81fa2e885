/* What one call into the library carries with it: scratch memory, a deadline, threads and an error. */
#ifndef WM_BASE_JOB_H
#define WM_BASE_JOB_H

#include "base/arena.h"
#include "base/clock.h"

#include <waymark/map.h>

typedef struct wm_job {
    wm_arena arena;
    wm_error *error;
    wm_executor executor;
    wm_supervisor supervisor;
    double started_ms;
    double expires_ms; /* on the same clock; 0: never */
    double lap_ms;
    double stage_ms[WM_STAGE_COUNT];
} wm_job;

/* Points `pointer` at zeroed scratch memory that lasts until the job ends, or returns from the caller. */
#define WM_NEW(job, pointer, count) WM_ALLOC(&(job)->arena, (job)->error, pointer, count)

wm_job wm_job_begin(const wm_control *control, wm_error *error);
void wm_job_end(wm_job *job);

/* Fails once the deadline has passed, or the supervisor objects. */
wm_status wm_job_check(wm_job *job);

/* The same, at every so many turns of a loop whose turns are short. */
static inline wm_status wm_job_check_at(wm_job *job, size_t turn)
{
    return turn % 256 ? WM_OK : wm_job_check(job);
}

/* Books the time since the last lap to `stage`, then checks the deadline. */
wm_status wm_job_lap(wm_job *job, wm_stage stage);

/* One of many independent pieces of work. Its job, and so its scratch memory, is its own. */
typedef wm_status wm_task(void *argument, size_t index, wm_job *job);

/* Runs `count` tasks on the job's executor, and reports the first failure. */
wm_status wm_job_spread(wm_job *job, size_t count, wm_task *task, void *argument);

#endif
