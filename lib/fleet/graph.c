/* Levenberg-Marquardt, with robust factors reweighted at each step. */
#include "fleet/graph.h"

#include "base/table.h"
#include "fleet/sparse.h"

#include <string.h>

/* A robust factor has half its weight at this squared error, and is rejected past the gate. */
static const double CAUCHY_CHI2 = 16;
static const double GATE_CHI2 = 100;
/* It stops once a step gains less than this share of the cost, or than this much. */
static const double RELATIVE_GAIN = 1e-5;
static const double ABSOLUTE_GAIN = 1e-5;
/* Damping starts too small to slow a good step, and only keeps the matrix regular. */
static const double LEAST_DAMPING = 1e-12;
static const double MOST_DAMPING = 1e4;
static const int MAX_STEPS = 100;

typedef struct solver {
    wm_graph *graph;
    wm_sparse matrix;
    wm_motion *step; /* by row */
    wm_graph_node *before;
} solver;

static double total_cost(const wm_graph *graph)
{
    double cost = 0;
    for (const wm_factor *f = graph->factors; f < graph->factors + graph->factor_count; f++) {
        const double chi2 = f->rejected ? 0 : wm_factor_chi2(graph, f);
        cost += f->robust ? CAUCHY_CHI2 * log1p(chi2 / CAUCHY_CHI2) : chi2;
    }
    return cost;
}

/* block += weight * a^T b */
static void add_product(wm_block7 *block, const wm_block7 *a, const wm_block7 *b, double weight)
{
    for (int k = 0; k < WM_DOF; k++)
        for (int i = 0; i < WM_DOF; i++)
            for (int j = 0; j < 8; j++)
                block->m[i][j] += weight * a->m[k][i] * b->m[k][j];
}

/* The first `columns` of a matrix. The rest, which a node is not free in, are zero. */
static wm_block7 padded(const wm_mat7 *matrix, int columns)
{
    wm_block7 block = {0};
    for (int i = 0; i < WM_DOF; i++)
        for (int j = 0; j < columns; j++)
            block.m[i][j] = matrix->m[i][j];
    return block;
}

static void add_factor(solver *s, const wm_factor *f)
{
    const wm_linear_factor linear = wm_factor_linearise(s->graph, f);
    const double weight = f->robust ? 1 / (1 + wm_factor_chi2(s->graph, f) / CAUCHY_CHI2) : 1;
    const wm_block7 information = padded(&f->information, WM_DOF);
    const uint32_t rows[2] = {s->matrix.row_of[f->from],
                              f->kind == WM_BETWEEN ? s->matrix.row_of[f->to] : WM_NONE};
    const wm_block7 jacobians[2] = {padded(&linear.by_from, s->graph->nodes[f->from].freedom),
                                    padded(&linear.by_to, s->graph->nodes[f->to].freedom)};

    for (int b = 0; b < 2; b++) {
        if (rows[b] == WM_NONE)
            continue;
        wm_block7 weighted = {0};
        add_product(&weighted, &information, &jacobians[b], weight);
        for (int k = 0; k < WM_DOF; k++)
            for (int j = 0; j < WM_DOF; j++)
                s->step[rows[b]].v[j] -= linear.error.v[k] * weighted.m[k][j];
        for (int a = 0; a < 2; a++)
            if (rows[a] <= rows[b])
                add_product(wm_sparse_block(&s->matrix, rows[a], rows[b]), &jacobians[a], &weighted, 1);
    }
}

static bool find_step(solver *s, double damping)
{
    wm_sparse_clear(&s->matrix);
    memset(s->step, 0, s->matrix.size * sizeof *s->step);
    for (const wm_factor *f = s->graph->factors; f < s->graph->factors + s->graph->factor_count; f++)
        if (!f->rejected)
            add_factor(s, f);

    for (uint32_t row = 0; row < s->matrix.size; row++) {
        wm_block7 *diagonal = wm_sparse_block(&s->matrix, row, row);
        for (int i = 0; i < WM_DOF; i++)
            diagonal->m[i][i] = diagonal->m[i][i] > 0 ? diagonal->m[i][i] * (1 + damping) : 1;
    }
    if (!wm_sparse_factor(&s->matrix))
        return false;
    wm_sparse_solve(&s->matrix, s->step);
    return true;
}

static void take_step(solver *s)
{
    for (size_t i = 0; i < s->graph->node_count; i++) {
        wm_graph_node *node = &s->graph->nodes[i];
        s->before[i] = *node;
        if (!node->freedom)
            continue;
        node->pose = wm_sim3_nudge(node->pose, s->step[s->matrix.row_of[i]], 1);
        node->pose.rotation = wm_rotation_from_quaternion(wm_rotation_to_quaternion(node->pose.rotation));
    }
}

/* Says in `*factored` whether the matrix is left as a Cholesky factor. */
static wm_status descend(solver *s, wm_job *job, bool *factored)
{
    double cost = total_cost(s->graph);
    double damping = LEAST_DAMPING;
    for (int steps = 0; steps < MAX_STEPS && damping < MOST_DAMPING; steps++) {
        WM_TRY(wm_job_check(job));
        *factored = find_step(s, damping);
        if (!*factored) {
            damping *= 1000;
            continue;
        }

        take_step(s);
        const double gain = cost - total_cost(s->graph);
        if (!(gain >= 0))
            memcpy(s->graph->nodes, s->before, s->graph->node_count * sizeof *s->before);
        if (fabs(gain) < fmax(ABSOLUTE_GAIN, RELATIVE_GAIN * cost))
            break;
        damping = gain > 0 ? fmax(damping / 10, LEAST_DAMPING) : fmax(damping * 10, 1e-7);
        cost -= gain > 0 ? gain : 0;
    }
    return WM_OK;
}

wm_status wm_graph_optimise(wm_graph *graph, const uint32_t *wanted, size_t count, wm_job *job,
                            wm_mat7 *marginals)
{
    const wm_arena mark = job->arena;
    solver s = {.graph = graph};
    bool factored = false;
    WM_TRY(wm_sparse_create(graph, job, &s.matrix));
    WM_NEW(job, s.step, s.matrix.size);
    WM_NEW(job, s.before, graph->node_count);
    WM_TRY(descend(&s, job, &factored));

    wm_motion *scratch;
    WM_NEW(job, scratch, count ? WM_DOF * s.matrix.size : 0);
    for (size_t i = 0; i < count; i++) {
        const int freedom = graph->nodes[wanted[i]].freedom;
        marginals[i] = factored && freedom
                           ? wm_sparse_marginal(&s.matrix, s.matrix.row_of[wanted[i]], scratch)
                           : (wm_mat7){0};
        for (int d = 0; d < WM_DOF; d++)
            marginals[i].m[d][d] = d >= freedom ? 0 : factored ? marginals[i].m[d][d] : 1e6;
    }
    wm_arena_rewind(&job->arena, mark);
    return WM_OK;
}

wm_status wm_graph_solve(wm_graph *graph, const uint32_t *wanted, size_t count, wm_job *job,
                         wm_mat7 *marginals)
{
    /* The Cauchy kernel never lets go, so a true loop draws a drifted path in however far off it starts. A
     * false one only tugs, and is left with a large error. */
    WM_TRY(wm_graph_optimise(graph, wanted, count, job, marginals));

    bool any = false;
    for (wm_factor *f = graph->factors; f < graph->factors + graph->factor_count; f++)
        if (f->robust && !f->rejected && !(wm_factor_chi2(graph, f) < GATE_CHI2))
            any = f->rejected = true;
    return any ? wm_graph_optimise(graph, wanted, count, job, marginals) : WM_OK;
}
