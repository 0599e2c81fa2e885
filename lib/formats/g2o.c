#include "formats/g2o.h"

#include "geometry/pose.h"

#include <stdlib.h>

wm_status wm_g2o_open(wm_g2o *out, wm_error *error)
{
    *out = (wm_g2o){.plain = newlocale(LC_ALL_MASK, "C", NULL)};
    out->stream = out->plain ? open_memstream(&out->text, &out->size) : NULL;
    if (!out->stream) {
        if (out->plain)
            freelocale(out->plain);
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    }
    out->previous = uselocale(out->plain);
    return WM_OK;
}

static void write_pose(wm_g2o *out, wm_se3 pose)
{
    const wm_quaternion q = wm_rotation_to_quaternion(pose.rotation);
    fprintf(out->stream, " %.6f %.6f %.6f %.12f %.12f %.12f %.12f", pose.translation.x, pose.translation.y,
            pose.translation.z, q.x, q.y, q.z, q.w);
}

void wm_g2o_write_vertex(wm_g2o *out, uint32_t id, wm_se3 pose, bool fixed)
{
    fprintf(out->stream, "VERTEX_SE3:QUAT %u", id);
    write_pose(out, pose);
    fputc('\n', out->stream);
    if (fixed)
        fprintf(out->stream, "FIX %u\n", id);
}

void wm_g2o_write_edge(wm_g2o *out, const wm_g2o_edge *edge)
{
    fprintf(out->stream, "EDGE_SE3:QUAT %u %u", edge->first, edge->second);
    write_pose(out, edge->T_first_second);

    /* g2o's rotation error is the vector part of a quaternion, which is half a rotation vector. */
    for (int i = 0; i < 6; i++)
        for (int j = i; j < 6; j++)
            fprintf(out->stream, " %.9g", edge->information[i][j] * (i < 3 ? 1 : 2) * (j < 3 ? 1 : 2));
    fputc('\n', out->stream);
}

wm_status wm_g2o_close(wm_g2o *out, char **text, wm_error *error)
{
    uselocale(out->previous);
    freelocale(out->plain);
    bool whole = !ferror(out->stream);
    whole &= fclose(out->stream) == 0;
    if (!whole)
        free(out->text);
    *text = whole ? out->text : NULL;
    return whole ? WM_OK : WM_FAIL(error, WM_NO_MEMORY, "out of memory");
}
