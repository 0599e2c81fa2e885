#include "base/job.h"

#include <stdatomic.h>

wm_job wm_job_begin(const wm_control *control, wm_error *error)
{
    const double now_ms = wm_now_ms();
    wm_job job = {.error = error, .started_ms = now_ms, .lap_ms = now_ms};
    if (control) {
        job.executor = control->executor;
        job.supervisor = control->supervisor;
        job.expires_ms = control->deadline_ms > 0 ? now_ms + control->deadline_ms : 0;
    }
    return job;
}

void wm_job_end(wm_job *job)
{
    wm_arena_free(&job->arena);
}

wm_status wm_job_check(wm_job *job)
{
    if (job->expires_ms > 0 && wm_now_ms() > job->expires_ms)
        return WM_FAIL(job->error, WM_DEADLINE, "the deadline passed after %.1f ms of work. Allow more time",
                       wm_now_ms() - job->started_ms);
    return job->supervisor.check ? job->supervisor.check(job->supervisor.context, job->error) : WM_OK;
}

wm_status wm_job_lap(wm_job *job, wm_stage stage)
{
    const double now_ms = wm_now_ms();
    job->stage_ms[stage] += now_ms - job->lap_ms;
    job->lap_ms = now_ms;
    return wm_job_check(job);
}

typedef struct spread {
    const wm_job *parent;
    wm_task *task;
    void *argument;
    atomic_bool failed;
    wm_error failure;
} spread;

static void run_task(void *argument, size_t index)
{
    spread *all = argument;
    if (atomic_load(&all->failed))
        return;

    wm_error error = {0};
    wm_job job = {.error = &error,
                  .supervisor = all->parent->supervisor,
                  .started_ms = all->parent->started_ms,
                  .expires_ms = all->parent->expires_ms};
    wm_status status = wm_job_check(&job);
    if (status == WM_OK)
        status = all->task(all->argument, index, &job);
    wm_job_end(&job);

    if (status != WM_OK && !atomic_exchange(&all->failed, true))
        all->failure = error;
}

wm_status wm_job_spread(wm_job *job, size_t count, wm_task *task, void *argument)
{
    spread all = {.parent = job, .task = task, .argument = argument};
    if (job->executor.run && count > 0) {
        job->executor.run(job->executor.context, count, run_task, &all);
    } else {
        for (size_t i = 0; i < count; i++)
            run_task(&all, i);
    }

    if (atomic_load(&all.failed))
        return WM_FAIL(job->error, all.failure.status, "%s", all.failure.message);
    return WM_OK;
}
