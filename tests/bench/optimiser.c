/* Optimises a g2o file with its first pose fixed. Prints the milliseconds taken, and then each pose.
 *
 *     wm-optimiser < graph.g2o
 *
 * The information matrices are read as GTSAM reads them, over a rotation vector, so that costs compare. */
#include "load.h"

#include "fleet/graph.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST = 1 << 16,
    EDGE_NUMBERS = 30
};

static wm_sim3 pose_from(const double *v)
{
    return (wm_sim3){
        wm_rotation_from_quaternion((wm_quaternion){v[3], v[4], v[5], v[6]}), {v[0], v[1], v[2]}, 1};
}

static void read_line(char *line, wm_graph *graph)
{
    double v[EDGE_NUMBERS] = {0};
    char *at = line + strcspn(line, " ");
    for (size_t i = 0; i < EDGE_NUMBERS; i++)
        v[i] = strtod(at, &at);

    if (line[0] == 'V' && graph->node_count < MOST) {
        graph->nodes[graph->node_count] = (wm_graph_node){pose_from(v + 1), graph->node_count ? 6 : 0};
        graph->node_count++;
    } else if (line[0] == 'E' && graph->factor_count < MOST) {
        wm_factor *factor = &graph->factors[graph->factor_count++];
        *factor = (wm_factor){WM_BETWEEN, (uint32_t)v[1], (uint32_t)v[0], pose_from(v + 2), .robust = false};
        const double *upper = v + 9;
        for (int i = 0; i < 6; i++)
            for (int j = i; j < 6; j++)
                factor->information.m[i][j] = factor->information.m[j][i] = *upper++;
    }
}

int main(void)
{
    static wm_graph_node nodes[MOST];
    static wm_factor factors[MOST];
    wm_graph graph = {.nodes = nodes, .factors = factors};
    for (char line[4096]; fgets(line, sizeof line, stdin);)
        read_line(line, &graph);

    wm_job job = wm_job_begin(NULL, &bench_error);
    must(wm_graph_optimise(&graph, NULL, 0, &job, NULL));
    printf("%f\n", wm_now_ms() - job.started_ms);
    wm_job_end(&job);

    for (size_t i = 0; i < graph.node_count; i++) {
        const wm_vec3 t = nodes[i].pose.translation;
        const wm_quaternion q = wm_rotation_to_quaternion(nodes[i].pose.rotation);
        printf("%.17g %.17g %.17g %.17g %.17g %.17g %.17g\n", q.w, q.x, q.y, q.z, t.x, t.y, t.z);
    }
    return 0;
}
