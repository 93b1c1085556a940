/* Kernels for k-means and silhouettes; kernels.h says what each does. */
#ifndef AMBIT_LEARN_VECTOR_DISTANCES_H
#define AMBIT_LEARN_VECTOR_DISTANCES_H

#include "engine/learn/vector.h"

/* Squared distances to a point from the strip that starts at vector `at` of a block. */
INLINE void strip_distances(const double *block, size_t at, size_t d, const double *point,
                            vec *squares)
{
    UNROLLED
    for (size_t s = 0; s < STRIP; s++) {
        vec offset = ((const vec *)block)[at + s] - point[0];
        squares[s] = offset * offset;
    }
    for (size_t j = 1; j < d; j++) {
        const vec *column = (const vec *)(block + j * BLOCK_ROWS) + at;
        UNROLLED
        for (size_t s = 0; s < STRIP; s++) {
            vec offset = column[s] - point[j];
            squares[s] += offset * offset;
        }
    }
}

/* Adds in the same order whatever the width of a vector. */
INLINE double line_sum(const double *line)
{
    double sums[MOST_LANES] = {0}, sum = 0;
    for (size_t row = 0; row < BLOCK_ROWS; row += MOST_LANES) {
        UNROLLED
        for (size_t lane = 0; lane < MOST_LANES; lane += LANES)
            *(vec *)(sums + lane) += *(const vec *)(line + row + lane);
    }
    for (size_t lane = 0; lane < MOST_LANES; lane++)
        sum += sums[lane];
    return sum;
}

KERNEL double lower_distances(const double *block, size_t d, const double *centre,
                              const double *nearest, double *lowered)
{
    for (size_t at = 0; at < LINE_VECTORS; at += STRIP) {
        vec squares[STRIP];
        strip_distances(block, at, d, centre, squares);
        UNROLLED
        for (size_t s = 0; s < STRIP; s++)
            ((vec *)lowered)[at + s] = vec_min(squares[s], ((const vec *)nearest)[at + s]);
    }
    return line_sum(lowered);
}

INLINE void assign_rows(size_t d, const double *block, struct points centres, int *labels,
                        double *distances)
{
    for (size_t at = 0; at < LINE_VECTORS; at += STRIP) {
        vec least[STRIP], label[STRIP] = {0}, squares[STRIP];
        strip_distances(block, at, d, centres.values, least);
        for (size_t c = 1; c < centres.count; c++) {
            strip_distances(block, at, d, centres.values + c * d, squares);
            UNROLLED
            for (size_t s = 0; s < STRIP; s++) {
                label[s] = vec_choose(squares[s] < least[s], vec_all((int)c), label[s]);
                least[s] = vec_min(squares[s], least[s]);
            }
        }
        UNROLLED
        for (size_t s = 0; s < STRIP; s++) {
            ((vec_int *)labels)[at + s] = __builtin_convertvector(label[s], vec_int);
            ((vec *)distances)[at + s] = least[s];
        }
    }
}

KERNEL void assign(const double *block, struct points centres, int *labels, double *distances)
{
    WITH_COLUMNS(assign_rows, centres.dimension, block, centres, labels, distances);
}

KERNEL void sum_distances(const double *block, struct points others, double *sums)
{
    for (size_t at = 0; at < LINE_VECTORS; at += STRIP) {
        vec total[STRIP] = {0}, squares[STRIP];
        for (size_t i = 0; i < others.count; i++) {
            strip_distances(block, at, others.dimension, others.values + i * others.dimension,
                            squares);
            UNROLLED
            for (size_t s = 0; s < STRIP; s++)
                total[s] += vec_sqrt(squares[s]);
        }
        UNROLLED
        for (size_t s = 0; s < STRIP; s++)
            ((vec *)sums)[at + s] = total[s];
    }
}

#endif
