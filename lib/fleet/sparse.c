#include "fleet/sparse.h"

#include "base/cpu.h"
#include "base/table.h"

#include <stdlib.h>
#include <string.h>
#include <suitesparse/amd.h>

/* Which free nodes the factors join, as lists of neighbours. */
typedef struct adjacency {
    int *starts, *neighbours;
} adjacency;

static bool joins_free_nodes(const wm_factor *factor, const uint32_t *number_of)
{
    return !factor->rejected && factor->from != factor->to && number_of[factor->from] != WM_NONE &&
           number_of[factor->to] != WM_NONE;
}

static wm_status find_neighbours(const wm_graph *graph, const uint32_t *number_of, size_t size, wm_job *job,
                                 adjacency *a)
{
    WM_NEW(job, a->starts, size + 2);
    WM_NEW(job, a->neighbours, 2 * graph->factor_count + 1);
    for (const wm_factor *f = graph->factors; f < graph->factors + graph->factor_count; f++) {
        if (joins_free_nodes(f, number_of)) {
            a->starts[number_of[f->from] + 2]++;
            a->starts[number_of[f->to] + 2]++;
        }
    }
    for (size_t i = 2; i < size + 2; i++)
        a->starts[i] += a->starts[i - 1];
    for (const wm_factor *f = graph->factors; f < graph->factors + graph->factor_count; f++) {
        if (joins_free_nodes(f, number_of)) {
            a->neighbours[a->starts[number_of[f->from] + 1]++] = (int)number_of[f->to];
            a->neighbours[a->starts[number_of[f->to] + 1]++] = (int)number_of[f->from];
        }
    }
    return WM_OK;
}

static wm_status order_rows(const wm_graph *graph, wm_job *job, wm_sparse *matrix)
{
    WM_NEW(job, matrix->row_of, graph->node_count);
    for (size_t i = 0; i < graph->node_count; i++)
        matrix->row_of[i] = graph->nodes[i].freedom ? (uint32_t)matrix->size++ : WM_NONE;

    adjacency a;
    int *order;
    uint32_t *place_of;
    WM_TRY(find_neighbours(graph, matrix->row_of, matrix->size, job, &a));
    WM_NEW(job, order, matrix->size);
    WM_NEW(job, place_of, matrix->size);
    if (amd_order((int)matrix->size, a.starts, a.neighbours, order, NULL, NULL) < AMD_OK)
        return WM_FAIL(job->error, WM_NO_MEMORY, "out of memory");

    for (uint32_t i = 0; i < matrix->size; i++)
        place_of[order[i]] = i;
    for (size_t i = 0; i < graph->node_count; i++)
        if (matrix->row_of[i] != WM_NONE)
            matrix->row_of[i] = place_of[matrix->row_of[i]];
    return WM_OK;
}

/* Column k has a block in every row on the way up the elimination tree from each of its earlier neighbours.
 * Counts them in `ends`, and lists them too once `columns` is given. */
static void trace_fill(const adjacency *a, size_t size, uint32_t *parent, uint32_t *seen_by, size_t *ends,
                       uint32_t *columns)
{
    for (uint32_t k = 0; k < size; k++) {
        parent[k] = WM_NONE;
        seen_by[k] = k;
        if (columns)
            columns[ends[k]] = k;
        ends[k]++;

        for (int at = a->starts[k]; at < a->starts[k + 1]; at++) {
            for (uint32_t row = (uint32_t)a->neighbours[at]; row < k && seen_by[row] != k;
                 row = parent[row]) {
                parent[row] = WM_MIN(parent[row], k);
                seen_by[row] = k;
                if (columns)
                    columns[ends[row]] = k;
                ends[row]++;
            }
        }
    }
}

wm_status wm_sparse_create(const wm_graph *graph, wm_job *job, wm_sparse *matrix)
{
    *matrix = (wm_sparse){0};
    WM_TRY(order_rows(graph, job, matrix));

    adjacency a;
    uint32_t *parent;
    uint32_t *seen_by;
    WM_TRY(find_neighbours(graph, matrix->row_of, matrix->size, job, &a));
    WM_NEW(job, parent, matrix->size);
    WM_NEW(job, seen_by, matrix->size);
    WM_NEW(job, matrix->starts, matrix->size + 2);

    trace_fill(&a, matrix->size, parent, seen_by, matrix->starts + 2, NULL);
    for (size_t i = 2; i < matrix->size + 2; i++)
        matrix->starts[i] += matrix->starts[i - 1];
    WM_NEW(job, matrix->columns, matrix->starts[matrix->size + 1]);
    WM_NEW(job, matrix->blocks, matrix->starts[matrix->size + 1]);
    trace_fill(&a, matrix->size, parent, seen_by, matrix->starts + 1, matrix->columns);
    return WM_OK;
}

void wm_sparse_clear(wm_sparse *matrix)
{
    memset(matrix->blocks, 0, matrix->starts[matrix->size] * sizeof *matrix->blocks);
}

wm_block7 *wm_sparse_block(const wm_sparse *matrix, uint32_t row, uint32_t column)
{
    size_t at = matrix->starts[row];
    while (matrix->columns[at] != column)
        at++;
    return &matrix->blocks[at];
}

/* Gaussian elimination on one row of blocks, which leaves its diagonal block upper triangular. */
static bool factor_row(wm_block7 *row, size_t count)
{
    for (int i = 0; i < WM_DOF; i++) {
        if (!(row->m[i][i] > 0))
            return false;
        const double per_pivot = 1 / sqrt(row->m[i][i]);
        for (wm_block7 *block = row; block < row + count; block++)
            for (int j = 0; j < 8; j++)
                block->m[i][j] *= per_pivot;

        for (int below = i + 1; below < WM_DOF; below++) {
            const double factor = row->m[i][below];
            for (wm_block7 *block = row; block < row + count; block++)
                for (int j = 0; j < 8; j++)
                    block->m[below][j] -= factor * block->m[i][j];
        }
    }
    return true;
}

/* Takes a finished row's part out of the rows after it: nearly all of the work. It is plain C, compiled once
 * for each instruction set. */
static inline __attribute__((always_inline)) void update_later_rows(wm_sparse *matrix, size_t row)
{
    typedef double half_row __attribute__((vector_size(32), may_alias));
    const size_t end = matrix->starts[row + 1];
    for (size_t a = matrix->starts[row] + 1; a < end; a++) {
        const wm_block7 left = matrix->blocks[a];
        size_t at = matrix->starts[matrix->columns[a]];
        for (size_t b = a; b < end; b++) {
            while (matrix->columns[at] != matrix->columns[b])
                at++;
            const half_row *right = (const half_row *)&matrix->blocks[b];
            half_row *target = (half_row *)&matrix->blocks[at];
            for (size_t i = 0; i < WM_DOF; i++) {
                half_row low = target[2 * i];
                half_row high = target[2 * i + 1];
                for (size_t k = 0; k < WM_DOF; k++) {
                    low -= left.m[k][i] * right[2 * k];
                    high -= left.m[k][i] * right[2 * k + 1];
                }
                target[2 * i] = low;
                target[2 * i + 1] = high;
            }
        }
    }
}

static void update_plain(wm_sparse *matrix, size_t row)
{
    update_later_rows(matrix, row);
}

#ifdef WM_X86
WM_AVX2 static void update_avx2(wm_sparse *matrix, size_t row)
{
    update_later_rows(matrix, row);
}
#endif

bool wm_sparse_factor(wm_sparse *matrix)
{
    void (*update)(wm_sparse *, size_t) = update_plain;
#ifdef WM_X86
    if (wm_simd_best() >= WM_SIMD_AVX2)
        update = update_avx2;
#endif
    for (size_t row = 0; row < matrix->size; row++) {
        if (!factor_row(&matrix->blocks[matrix->starts[row]], matrix->starts[row + 1] - matrix->starts[row]))
            return false;
        update(matrix, row);
    }
    return true;
}

static void solve_forward(const wm_sparse *factor, size_t row, wm_motion *x)
{
    const wm_block7 *diagonal = &factor->blocks[factor->starts[row]];
    double *y = x[row].v;
    bool zero = true;
    for (int i = 0; i < WM_DOF; i++) {
        for (int k = 0; k < i; k++)
            y[i] -= diagonal->m[k][i] * y[k];
        y[i] /= diagonal->m[i][i];
        zero = zero && y[i] == 0;
    }
    for (size_t at = factor->starts[row] + 1; at < factor->starts[row + 1] && !zero; at++)
        for (int k = 0; k < WM_DOF; k++)
            for (int j = 0; j < WM_DOF; j++)
                x[factor->columns[at]].v[j] -= factor->blocks[at].m[k][j] * y[k];
}

static void solve_backward(const wm_sparse *factor, size_t row, wm_motion *x)
{
    const wm_block7 *diagonal = &factor->blocks[factor->starts[row]];
    wm_motion y = x[row];
    for (size_t at = factor->starts[row] + 1; at < factor->starts[row + 1]; at++)
        for (int i = 0; i < WM_DOF; i++)
            for (int j = 0; j < WM_DOF; j++)
                y.v[i] -= factor->blocks[at].m[i][j] * x[factor->columns[at]].v[j];
    for (int i = WM_DOF - 1; i >= 0; i--) {
        for (int k = i + 1; k < WM_DOF; k++)
            y.v[i] -= diagonal->m[i][k] * y.v[k];
        y.v[i] /= diagonal->m[i][i];
    }
    x[row] = y;
}

void wm_sparse_solve(const wm_sparse *factor, wm_motion *x)
{
    for (size_t row = 0; row < factor->size; row++)
        solve_forward(factor, row, x);
    for (size_t row = factor->size; row-- > 0;)
        solve_backward(factor, row, x);
}

wm_mat7 wm_sparse_marginal(const wm_sparse *factor, uint32_t row, wm_motion *scratch)
{
    /* The block of (U^T U)^-1 is Y^T Y, where U^T Y picks the row out. Y is zero off the row's path to the
     * root of the elimination tree, and a row's parent is its second column. */
    wm_mat7 covariance = {0};
    for (int i = 0; i < WM_DOF; i++)
        scratch[i * factor->size + row].v[i] = 1;

    for (size_t at = row; at < factor->size;) {
        for (size_t i = 0; i < WM_DOF; i++)
            solve_forward(factor, at, scratch + i * factor->size);
        for (size_t i = 0; i < WM_DOF; i++)
            for (size_t j = 0; j < WM_DOF; j++)
                for (int k = 0; k < WM_DOF; k++)
                    covariance.m[i][j] +=
                        scratch[i * factor->size + at].v[k] * scratch[j * factor->size + at].v[k];
        for (size_t i = 0; i < WM_DOF; i++)
            scratch[i * factor->size + at] = (wm_motion){0};
        at = factor->starts[at] + 1 < factor->starts[at + 1] ? factor->columns[factor->starts[at] + 1]
                                                             : factor->size;
    }
    return covariance;
}
