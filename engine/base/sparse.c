#include "engine/base/sparse.h"

#include <stdlib.h>

#include "engine/base/memory.h"

void sparse_add(struct sparse *matrix, int index, double value)
{
    if (value == 0)
        return;
    MEM_GROW(matrix->entries, matrix->capacity, matrix->count + 1);
    matrix->entries[matrix->count++] = (struct entry){index, value};
}

void sparse_end_row(struct sparse *matrix)
{
    MEM_GROW(matrix->entries, matrix->capacity, matrix->count);
    MEM_GROW(matrix->start, matrix->row_capacity, matrix->rows + 2);
    matrix->start[0] = 0;
    matrix->start[++matrix->rows] = matrix->count;
}

struct sparse sparse_from_dense(const double *dense, size_t rows, size_t columns)
{
    struct sparse matrix = {0};
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < columns; j++)
            sparse_add(&matrix, (int)j, dense[i * columns + j]);
        sparse_end_row(&matrix);
    }
    return matrix;
}

struct sparse sparse_copy(const struct sparse *matrix)
{
    struct sparse copy = {.rows = matrix->rows,
                          .count = matrix->count,
                          .row_capacity = matrix->rows ? matrix->rows + 1 : 0,
                          .capacity = matrix->count};
    copy.start = mem_copy(matrix->start, copy.row_capacity, sizeof *copy.start);
    copy.entries = mem_copy(matrix->entries, copy.count, sizeof *copy.entries);
    return copy;
}

struct sparse sparse_transpose(const struct sparse *matrix, size_t columns)
{
    struct sparse out = {.rows = columns,
                         .count = matrix->count,
                         .start = mem_alloc(columns + 2, sizeof(size_t)),
                         .entries = mem_alloc(matrix->count, sizeof(struct entry)),
                         .row_capacity = columns + 2,
                         .capacity = matrix->count};
    /* Counts go two places ahead, so that filling moves each start to where it belongs. */
    for (size_t e = 0; e < matrix->count; e++)
        out.start[matrix->entries[e].index + 2]++;
    for (size_t j = 2; j < columns + 2; j++)
        out.start[j] += out.start[j - 1];
    for (size_t i = 0; i < matrix->rows; i++)
        SPARSE_EACH (e, matrix, i)
            out.entries[out.start[e->index + 1]++] = (struct entry){(int)i, e->value};
    return out;
}

double sparse_row_dot(const struct sparse *matrix, size_t row, const double *x)
{
    double sum = 0;
    SPARSE_EACH (e, matrix, row)
        sum += e->value * x[e->index];
    return sum;
}

void sparse_free(struct sparse *matrix)
{
    free(matrix->start);
    free(matrix->entries);
    *matrix = (struct sparse){0};
}
