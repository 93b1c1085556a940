/* Covariances, principal axes and the extent of rows along them. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/memory.h"
#include "engine/base/parallel.h"
#include "engine/learn/columns.h"

enum { BATCH_ROWS = 512 };

/* The first call of parallel_threads stops OpenBLAS from splitting sums among its own threads. */
static void hold_blas_to_one_thread(void)
{
    parallel_threads();
}

/* Copies a batch of rows less the origin, and returns how many there were. */
static size_t centre_batch(struct points points, size_t first, const double *origin, double *batch)
{
    size_t d = points.dimension;
    size_t rows = points.count - first < BATCH_ROWS ? points.count - first : BATCH_ROWS;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < d; j++)
            batch[i * d + j] = points.values[(first + i) * d + j] - origin[j];
    return rows;
}

void moments_compute(struct points points, double *mean, double *covariance)
{
    hold_blas_to_one_thread();
    size_t d = points.dimension;
    columns_mean(points, mean);
    memset(covariance, 0, d * d * sizeof *covariance);
    if (points.count < 2)
        return;
    double *batch = mem_alloc(BATCH_ROWS * d, sizeof *batch);
    for (size_t first = 0; first < points.count; first += BATCH_ROWS) {
        size_t rows = centre_batch(points, first, mean, batch);
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, d, rows, 1, batch, d, 1, covariance, d);
    }
    free(batch);
    for (size_t i = 0; i < d; i++)
        for (size_t j = 0; j <= i; j++) {
            covariance[i * d + j] /= (double)(points.count - 1);
            covariance[j * d + i] = covariance[i * d + j];
        }
}

void moments_extent(struct points points, const double *origin, const double *axes, size_t count,
                    double *low, double *high)
{
    if (!count)
        return;
    hold_blas_to_one_thread();
    size_t d = points.dimension;
    struct pool pool = {0};
    double *batch = pool_doubles(&pool, BATCH_ROWS * d);
    double *along = pool_doubles(&pool, BATCH_ROWS * count);
    double *least = pool_doubles(&pool, count), *most = pool_doubles(&pool, count);
    for (size_t first = 0; first < points.count; first += BATCH_ROWS) {
        size_t rows = centre_batch(points, first, origin, batch);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, count, d, 1, batch, d, axes, d,
                    0, along, count);
        columns_range((struct points){along, rows, count}, least, most);
        for (size_t a = 0; a < count; a++) {
            low[a] = first ? fmin(low[a], least[a]) : least[a];
            high[a] = first ? fmax(high[a], most[a]) : most[a];
        }
    }
    pool_free(&pool);
}

/* Lists the indices of non-zero rows and then those of zero rows; returns the number of the first.
 */
static size_t list_live_first(const double *matrix, size_t order, size_t *indices)
{
    size_t live = 0, dead = order;
    for (size_t i = 0; i < order; i++) {
        size_t j = 0;
        while (j < order && matrix[i * order + j] == 0)
            j++;
        indices[j < order ? live++ : --dead] = i;
    }
    return live;
}

static void place_vector(const double *packed, const size_t *indices, size_t count, double *vector)
{
    double sign = packed[cblas_idamax(count, packed, 1)] < 0 ? -1 : 1;
    for (size_t j = 0; j < count; j++)
        vector[indices[j]] = sign * packed[j] + 0.0; /* adding zero turns -0 into 0 */
}

bool moments_eigen(const double *matrix, size_t order, double *values, double *vectors,
                   struct error *err)
{
    for (size_t i = 0; i < order * order; i++)
        if (!isfinite(matrix[i]))
            return error_set(err, "the numbers are too large to find their principal axes; "
                                  "try scale=standard");
    hold_blas_to_one_thread();
    struct pool pool = {0};
    size_t *indices = pool_alloc(&pool, order, sizeof *indices);
    size_t live = list_live_first(matrix, order, indices);
    double *packed = pool_doubles(&pool, live * live), *rising = pool_doubles(&pool, live);
    for (size_t i = 0; i < live; i++)
        for (size_t j = 0; j < live; j++)
            packed[i * live + j] = matrix[indices[i] * order + indices[j]];
    bool ok = !live || !LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', live, packed, live, rising);

    memset(vectors, 0, order * order * sizeof *vectors);
    for (size_t i = 0, left = live, dead = order; ok && i < order; i++)
        if (left && (dead == live || rising[left - 1] >= 0)) {
            values[i] = rising[--left];
            place_vector(packed + left * live, indices, live, vectors + i * order);
        } else {
            values[i] = 0;
            vectors[i * order + indices[--dead]] = 1;
        }
    pool_free(&pool);
    return ok || error_set(err, "the search for principal axes did not converge");
}
