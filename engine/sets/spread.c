#include "engine/sets/spread.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "engine/sets/frame.h"

static void find_varying(struct spread *spread)
{
    size_t m = spread->points.dimension;
    const double *row = spread->points.values;
    spread->least = pool_copy_doubles(&spread->pool, row, m);
    spread->most = pool_copy_doubles(&spread->pool, row, m);
    for (size_t r = 0; r < spread->points.count; r++, row += m)
        for (size_t i = 0; i < m; i++) {
            spread->least[i] = row[i] < spread->least[i] ? row[i] : spread->least[i];
            spread->most[i] = row[i] > spread->most[i] ? row[i] : spread->most[i];
        }
    spread->varying = pool_alloc(&spread->pool, m, sizeof(size_t));
    for (size_t i = 0; i < m; i++)
        if (spread->least[i] < spread->most[i])
            spread->varying[spread->count++] = i;
}

static bool find_axes(struct spread *spread, const double *units, struct error *err)
{
    struct pool *pool = &spread->pool;
    size_t m = spread->points.dimension, n = spread->count, *at = spread->varying;
    double *covariance = pool_doubles(pool, m * m), *scaled = pool_doubles(pool, n * n);
    double *vectors = pool_doubles(pool, n * n);
    spread->mean = pool_doubles(pool, m);
    moments_compute(spread->points, spread->mean, covariance);
    for (size_t a = 0; a < n; a++)
        for (size_t b = 0; b < n; b++) {
            scaled[a * n + b] = covariance[at[a] * m + at[b]] / units[at[a]] / units[at[b]];
            if (!isfinite(scaled[a * n + b]))
                return error_set(err, "the values are too large to take their covariance");
        }
    spread->variances = pool_doubles(pool, n);
    if (!moments_eigen(scaled, n, spread->variances, vectors, err))
        return false;
    spread->axes = pool_doubles(pool, m * n);
    for (size_t a = 0; a < n; a++)
        for (size_t j = 0; j < n; j++)
            spread->axes[at[a] * n + j] = vectors[j * n + a] * units[at[a]];
    return true;
}

/* The axes are inverted, not transposed: the transpose is too coarse for a column that is tiny in
 * the chosen units. */
static bool measure_axes(struct spread *spread, struct error *err)
{
    size_t m = spread->points.dimension, n = spread->count, rank;
    struct sparse frame = frame_from_dense(spread->axes, m, n, &rank);
    struct frame_inverse inverted;
    bool ok = rank == n && frame_invert(&frame, n, false, &inverted);
    sparse_free(&frame);
    if (!ok)
        return error_set(err, "the columns differ too much in size; try scale=standard");
    spread->readers = pool_keep(&spread->pool, frame_to_dense(&inverted.inverse, m));
    sparse_free(&inverted.inverse);
    double *low = spread->middle = pool_doubles(&spread->pool, n);
    double *high = spread->half = pool_doubles(&spread->pool, n);
    moments_extent(spread->points, spread->mean, spread->readers, n, low, high);
    for (size_t j = 0; j < n; j++) {
        spread->half[j] = (high[j] - low[j]) / 2;
        spread->middle[j] += spread->half[j];
    }
    return true;
}

/* The half-width that rounding alone could give an axis. */
static double noise_along(const struct spread *spread, size_t axis)
{
    size_t m = spread->points.dimension;
    double noise = 0;
    for (size_t i = 0; i < m; i++)
        noise += fabs(spread->readers[axis * m + i]) *
                 (PIECE_TOLERANCE / 100 * (spread->most[i] - spread->least[i]) +
                  2 * DBL_EPSILON * fabs(spread->mean[i]));
    return noise;
}

struct piece *spread_piece(struct spread *spread, const double *middle, const double *half,
                           struct norm_limits limits, struct error *err)
{
    size_t m = spread->points.dimension, n = spread->count, rank;
    double *center = pool_doubles(&spread->pool, m), *shape = pool_doubles(&spread->pool, m * n);
    for (size_t i = 0; i < m; i++) {
        const double *row = spread->axes + i * n;
        center[i] = spread->mean[i] + (middle ? frame_dot(row, middle, n) : 0);
        for (size_t j = 0; j < n; j++)
            shape[i * n + j] = row[j] * half[j];
    }
    struct sparse frame = frame_from_dense(shape, m, n, &rank);
    return norm_piece(center, frame, rank, limits, err);
}

static bool holds_all(const struct piece *piece, struct points points)
{
    struct error ignored;
    bool *inside = mem_alloc(points.count, sizeof *inside);
    bool all = piece_mark_members(piece, points.values, points.count, inside, NULL, &ignored);
    for (size_t r = 0; all && r < points.count; r++)
        all = inside[r];
    free(inside);
    return all;
}

/* Axes no wider than rounding lose their width, if the box still holds every point. */
static struct piece *flattened_box(struct spread *spread, struct error *err)
{
    double *flat = pool_doubles(&spread->pool, spread->count);
    for (size_t j = 0; j < spread->count; j++)
        flat[j] = spread->half[j] <= noise_along(spread, j) ? 0 : spread->half[j];
    struct piece *piece = spread_piece(spread, spread->middle, flat, NORM_CUBE, err);
    if (piece && piece->rank < spread->count && !holds_all(piece, spread->points)) {
        piece_free(piece);
        return spread_piece(spread, spread->middle, spread->half, NORM_CUBE, err);
    }
    spread->half = flat;
    return piece;
}

static struct piece *column_box(const struct spread *spread, struct error *err)
{
    return norm_piece_in_box(spread->least, spread->most, spread->points.dimension, NORM_CUBE, err);
}

bool spread_find(struct spread *spread, struct points points, const double *units,
                 struct error *err)
{
    *spread = (struct spread){.points = points};
    find_varying(spread);
    if (spread->count == 0)
        spread->mean = spread->axes = spread->least;
    else if (!find_axes(spread, units, err) || !measure_axes(spread, err))
        return false;
    spread->box = spread->count <= 1 ? column_box(spread, err) : flattened_box(spread, err);
    return spread->box != NULL;
}

void spread_free(struct spread *spread)
{
    piece_free(spread->box);
    pool_free(&spread->pool);
}

void spread_scores(const struct spread *spread, size_t axis, double *scores)
{
    size_t m = spread->points.dimension;
    const double *row = spread->points.values, *reader = spread->readers + axis * m;
    for (size_t r = 0; r < spread->points.count; r++, row += m) {
        double sum = 0;
        for (size_t i = 0; i < m; i++)
            sum += reader[i] * (row[i] - spread->mean[i]);
        scores[r] = sum;
    }
}

/* An eigenvalue far below the largest is mostly rounding, so thin axes are measured on the points.
 */
double *spread_deviations(struct spread *spread)
{
    size_t rows = spread->points.count;
    double *deviations = pool_doubles(&spread->pool, spread->count);
    double *scores = mem_alloc(rows, sizeof *scores);
    for (size_t j = 0; j < spread->count; j++) {
        double variance = spread->variances[j];
        if (!(variance > 1e-6 * spread->variances[0])) {
            spread_scores(spread, j, scores);
            variance = frame_dot(scores, scores, rows) / (double)(rows - 1);
        }
        deviations[j] = spread->half[j] > 0 ? sqrt(variance) : 0;
    }
    free(scores);
    return deviations;
}

struct piece *enclose_in_box(struct points points, const double *units, struct error *err)
{
    struct spread spread = {.points = points};
    struct piece *piece = NULL;
    find_varying(&spread);
    if (spread.count <= 1)
        piece = column_box(&spread, err);
    else if (find_axes(&spread, units, err) && measure_axes(&spread, err))
        piece = flattened_box(&spread, err);
    spread_free(&spread);
    return piece;
}
