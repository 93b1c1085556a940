/* Sparse matrices, stored and built row by row. */
#ifndef AMBIT_BASE_SPARSE_H
#define AMBIT_BASE_SPARSE_H

#include <stddef.h>

struct entry {
    int index;
    double value;
};

/* Row i is entries[start[i]] up to entries[start[i + 1]]. A zeroed matrix has no rows. */
struct sparse {
    size_t rows, count;
    size_t *start;
    struct entry *entries;
    size_t row_capacity, capacity;
};

/* Adds to the row being built; a zero is skipped. */
void sparse_add(struct sparse *matrix, int index, double value);
void sparse_end_row(struct sparse *matrix);

/* `dense` is row-major. */
struct sparse sparse_from_dense(const double *dense, size_t rows, size_t columns);
struct sparse sparse_copy(const struct sparse *matrix);
struct sparse sparse_transpose(const struct sparse *matrix, size_t columns);
double sparse_row_dot(const struct sparse *matrix, size_t row, const double *x);
void sparse_free(struct sparse *matrix);

#define SPARSE_EACH(e, matrix, row)                                                                \
    for (const struct entry *(e) = (matrix)->entries + (matrix)->start[row];                       \
         (e) < (matrix)->entries + (matrix)->start[(row) + 1]; (e)++)

#endif
