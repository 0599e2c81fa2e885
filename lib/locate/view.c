#include "locate/view.h"

#include "geometry/input.h"

wm_status wm_view_of(const wm_query *query, wm_job *job, wm_view *view)
{
    WM_TRY(wm_modality_check(query->sensing.modality, job->error));
    WM_TRY(wm_cloud_check(&query->cloud, job->error));
    WM_TRY(wm_path_check(query->path, job->error));
    if (query->cloud.count == 0)
        return WM_FAIL(job->error, WM_INVALID, "the query has no points");
    if (query->cloud.count > INT32_MAX || query->path.count > INT32_MAX)
        return WM_FAIL(job->error, WM_TOO_LARGE, "the query has more than 2^31 points or poses");

    uint32_t *poses;
    WM_NEW(job, poses, query->cloud.count);
    *view = (wm_view){query->cloud, poses, query->path, query->sensing};
    if (query->path.count < 2)
        return WM_OK;

    wm_track track;
    WM_TRY(wm_track_create(query->path, wm_sim3_identity(), &job->arena, job->error, &track));
    return wm_track_tie(&track, query->path, &query->cloud, job, poses);
}

wm_status wm_view_cut(const wm_view *view, uint32_t first, uint32_t last, wm_job *job, wm_view *stretch)
{
    size_t count = 0;
    for (size_t i = 0; i < view->cloud.count; i++)
        count += view->poses[i] >= first && view->poses[i] <= last;

    wm_cloud cloud = {0};
    uint32_t *poses;
    WM_NEW(job, cloud.points, count);
    WM_NEW(job, poses, count);
    if (view->cloud.labels)
        WM_NEW(job, cloud.labels, count);
    for (size_t i = 0; i < view->cloud.count; i++) {
        if (view->poses[i] >= first && view->poses[i] <= last) {
            poses[cloud.count] = view->poses[i] - first;
            if (cloud.labels)
                cloud.labels[cloud.count] = view->cloud.labels[i];
            cloud.points[cloud.count++] = view->cloud.points[i];
        }
    }
    *stretch = (wm_view){cloud, poses, {view->path.poses + first, last - first + 1}, view->sensing};
    return wm_job_check(job);
}
