/* Kernels for the two steps of EM; kernels.h says what each does. */
#ifndef AMBIT_LEARN_VECTOR_MIXTURE_H
#define AMBIT_LEARN_VECTOR_MIXTURE_H

#include "engine/learn/vector.h"

INLINE void fill_log_density(size_t d, const double *block, const double *whitener,
                             const double *shift, double peak, double *line)
{
    for (size_t at = 0; at < LINE_VECTORS; at += STRIP) {
        vec squares[STRIP] = {0}, white[STRIP];
        OVER_COLUMNS
        for (size_t i = 0; i < d; i++) {
            UNROLLED
            for (size_t s = 0; s < STRIP; s++)
                white[s] = vec_all(-shift[i]);
            OVER_COLUMNS
            for (size_t j = 0; j <= i; j++) {
                const vec *column = (const vec *)(block + j * BLOCK_ROWS) + at;
                UNROLLED
                for (size_t s = 0; s < STRIP; s++)
                    white[s] = vec_multiply_add(vec_all(whitener[i * d + j]), column[s], white[s]);
            }
            UNROLLED
            for (size_t s = 0; s < STRIP; s++)
                squares[s] = vec_multiply_add(white[s], white[s], squares[s]);
        }
        UNROLLED
        for (size_t s = 0; s < STRIP; s++)
            ((vec *)line)[at + s] = vec_multiply_add(squares[s], vec_all(-0.5), vec_all(peak));
    }
}

KERNEL void log_density(const double *block, size_t d, const double *whitener, const double *shift,
                        double peak, double *line)
{
    WITH_COLUMNS(fill_log_density, d, block, whitener, shift, peak, line);
}

INLINE double sum_of_logs(vec v)
{
    double sum = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        sum += log(v[lane]);
    return sum;
}

/* Σ top + log(total) over the rows. Totals lie between 1 and k, so that many can be multiplied
 * before one logarithm is taken. */
INLINE double line_likelihood(const vec *top, const vec *total)
{
    vec tops = vec_all(0), product = vec_all(1);
    double logs = 0;
    for (size_t at = 0; at < LINE_VECTORS; at++) {
        tops += top[at];
        product *= total[at];
        if (vec_any_less(vec_all(1e250), product)) {
            logs += sum_of_logs(product);
            product = vec_all(1);
        }
    }
    return vec_sum(tops) + logs + sum_of_logs(product);
}

KERNEL double share_out(double *lines, size_t k, size_t rows)
{
    vec *shares = (vec *)lines;
    _Alignas(sizeof(vec)) vec top[LINE_VECTORS], total[LINE_VECTORS], scale[LINE_VECTORS];
    for (size_t at = 0; at < LINE_VECTORS; at++) {
        vec most = shares[at];
        for (size_t c = 1; c < k; c++)
            most = vec_max(most, shares[c * LINE_VECTORS + at]);
        top[at] = most;
        total[at] = vec_all(0);
    }
    for (vec *line = shares; line < shares + k * LINE_VECTORS; line += LINE_VECTORS)
        for (size_t at = 0; at < LINE_VECTORS; at += STRIP) {
            vec densities[STRIP];
            UNROLLED
            for (size_t s = 0; s < STRIP; s++)
                densities[s] = line[at + s] - top[at + s];
            strip_exp(densities);
            UNROLLED
            for (size_t s = 0; s < STRIP; s++) {
                line[at + s] = densities[s];
                total[at + s] += densities[s];
            }
        }
    for (size_t at = 0; at < LINE_VECTORS; at++)
        scale[at] = 1 / total[at];
    for (size_t row = rows; row < BLOCK_ROWS; row++) {
        scale[row / LANES][row % LANES] = top[row / LANES][row % LANES] = 0;
        total[row / LANES][row % LANES] = 1;
    }
    for (vec *line = shares; line < shares + k * LINE_VECTORS; line += LINE_VECTORS) {
        UNROLLED
        for (size_t at = 0; at < LINE_VECTORS; at++)
            line[at] *= scale[at];
    }
    return line_likelihood(top, total);
}

/* The sum of a line, each number first multiplied by its factor unless those are NULL. */
INLINE double line_dot(const vec *line, const vec *factors)
{
    vec sums[STRIP] = {0};
    for (size_t at = 0; at < LINE_VECTORS; at += STRIP) {
        UNROLLED
        for (size_t s = 0; s < STRIP; s++)
            sums[s] =
                vec_multiply_add(line[at + s], factors ? factors[at + s] : vec_all(1), sums[s]);
    }
    UNROLLED
    for (size_t s = 1; s < STRIP; s++)
        sums[0] += sums[s];
    return vec_sum(sums[0]);
}

/* With two columns, all six sums stay in registers through one pass. */
INLINE void add_plane_moments(const vec *block, const vec *shares, const double *origin,
                              double *sums)
{
    vec weight = {0}, x = {0}, y = {0}, xx = {0}, xy = {0}, yy = {0};
    for (size_t at = 0; at < LINE_VECTORS; at++) {
        vec across = block[at] - origin[0], up = block[LINE_VECTORS + at] - origin[1];
        vec weighted_across = shares[at] * across, weighted_up = shares[at] * up;
        weight += shares[at];
        x += weighted_across;
        y += weighted_up;
        xx = vec_multiply_add(weighted_across, across, xx);
        xy = vec_multiply_add(weighted_up, across, xy);
        yy = vec_multiply_add(weighted_up, up, yy);
    }
    sums[0] += vec_sum(weight);
    sums[3] += vec_sum(x);
    sums[4] += vec_sum(xx);
    sums[6] += vec_sum(y);
    sums[7] += vec_sum(xy);
    sums[8] += vec_sum(yy);
}

KERNEL void add_moments(const double *block, size_t d, const double *shares, const double *origin,
                        double *sums, double *scratch)
{
    if (d == 2) {
        add_plane_moments((const vec *)block, (const vec *)shares, origin, sums);
        return;
    }
    double weight = line_dot((const vec *)shares, NULL);
    if (weight == 0)
        return;
    sums[0] += weight;
    vec *weighted = (vec *)scratch;
    for (size_t i = 1; i <= d; i++) {
        const vec *column = (const vec *)(block + (i - 1) * BLOCK_ROWS);
        vec *centred = (vec *)(scratch + i * BLOCK_ROWS), shift = vec_all(origin[i - 1]);
        UNROLLED
        for (size_t at = 0; at < LINE_VECTORS; at++) {
            vec offset = column[at] - shift;
            centred[at] = offset;
            weighted[at] = offset * ((const vec *)shares)[at];
        }
        sums[i * (d + 1)] += line_dot(weighted, NULL);
        for (size_t j = 1; j <= i; j++)
            sums[i * (d + 1) + j] += line_dot(weighted, (const vec *)(scratch + j * BLOCK_ROWS));
    }
}

#endif
